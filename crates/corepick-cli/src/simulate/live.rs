//! A simulation on live servers.

use corepick::{Error, ErrorKind, Selector};
use corepick_audit::simulate::{Demand, Simulation, Study, Tally};
use futures_util::{StreamExt, stream};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// Every TAC of the EPS on 64 APNs.
const MAX_SELECTIONS: u64 = 1 << 22;

pub(super) fn simulate(
    study: &Study,
    demand: &Demand,
    selector: &Selector,
    concurrency: usize,
) -> Result<Simulation, Error> {
    let size = demand.size();
    if size > MAX_SELECTIONS {
        return Err(Error::invalid(format!(
            "that is {size} selections, and servers are asked for at most {MAX_SELECTIONS}; \
             narrow `tac` or `apn`, or work on a copy of the zone with `axfr`"
        )));
    }
    // The bar draws itself only on a terminal.
    let style = ProgressStyle::with_template("{wide_bar} {pos}/{len} selections, {eta} left");
    let bar = ProgressBar::new(size)
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
        .with_finish(ProgressFinish::AndClear);
    let select = async |cell| {
        let selection = selector.select(&study.request_for(&cell)).await;
        (
            cell,
            selection.map(|selection| selection.view().outcome().clone()),
        )
    };
    let mut answers = stream::iter(demand.cells())
        .map(select)
        .buffered(concurrency);
    let mut tally = Tally::new(study, demand);
    let mut answered = false;
    while let Some((cell, walked)) = pollster::block_on(answers.next()) {
        bar.inc(1);
        match &walked {
            // A dead server would take a deadline for each of the rest.
            Err(error) if error.kind() == ErrorKind::DnsFailure => {
                if !answered
                    && bar.position() >= give_up_after(concurrency)
                    && selector.cache().is_empty()
                {
                    return Err(error.clone());
                }
            }
            _ => answered = true,
        }
        tally.add(&cell, walked)?;
    }
    Ok(tally.finish())
}

fn give_up_after(concurrency: usize) -> u64 {
    2 * concurrency as u64
}
