//! A simulation as text.

use anstyle::Style;
use corepick::{Apn, Name, Procedure};
use corepick_audit::simulate::{Domain, Outage, Role, Simulation, Tacs, Unserved, count, percent};

use crate::output::{BOLD, DIM};
use crate::table::Table;

const PLAIN: Style = Style::new();

pub(super) fn simulation(simulation: &Simulation, procedure: Procedure, all: bool) -> String {
    let outages = simulation.n_minus_1.iter().flatten();
    let nodes = simulation.totals.iter().map(|total| &total.node);
    let page = Page {
        simulation,
        domain: Domain::of(nodes.chain(outages.map(|outage| &outage.node))),
        paired: simulation
            .totals
            .iter()
            .any(|total| total.role == Role::Partner)
            .then_some(procedure),
        rows: if all { usize::MAX } else { 40 },
        ranges: if all { usize::MAX } else { 3 },
    };
    let sections = [
        page.groups(),
        page.totals(),
        page.refused("Unserved", &simulation.unserved),
        page.refused("Unknown, as DNS failed", &simulation.failed),
        simulation
            .n_minus_1
            .as_deref()
            .and_then(|outages| page.outages(outages, "node")),
        simulation.sites.as_deref().map(|sites| {
            let none = || "No node's name shows a site.".into();
            page.outages(sites, "site").unwrap_or_else(none)
        }),
        page.domain.note().map(|note| format!("{DIM}{note}{DIM:#}")),
    ];
    sections
        .into_iter()
        .flatten()
        .collect::<Vec<_>>()
        .join("\n\n")
}

struct Page<'a> {
    simulation: &'a Simulation,
    domain: Domain,
    paired: Option<Procedure>,
    rows: usize,
    ranges: usize,
}

impl Page<'_> {
    fn role(&self, role: Role) -> &'static str {
        self.paired.map_or("", |procedure| role.title(procedure))
    }

    fn name(&self, name: &Name) -> String {
        self.domain.short(name).into()
    }

    fn subject(&self, tacs: &Tacs, apn: Option<Apn>) -> String {
        tacs.with_apns(apn.map(|apn| apn.to_string()).as_slice(), self.ranges)
    }

    fn rest(&self, length: usize, what: &str) -> String {
        match length.saturating_sub(self.rows) {
            0 => String::new(),
            more => format!(
                "\n{DIM}and {}; --all or --json shows them{DIM:#}",
                count(more, what)
            ),
        }
    }

    fn groups(&self) -> Option<String> {
        let groups = &self.simulation.groups;
        let first = self.paired.map_or("HOST", |_| self.role(Role::Host));
        let mut table = Table::new(&[
            "TAC",
            "APN",
            "SHARE",
            first,
            self.role(Role::Partner),
            "NOTE",
        ]);
        for group in groups.iter().take(self.rows) {
            let mut lead = Some(group);
            for share in &group.shares {
                let lead = lead.take();
                table.row(
                    PLAIN,
                    [
                        lead.map(|group| group.tacs.brief(self.ranges))
                            .unwrap_or_default(),
                        lead.and_then(|group| group.apn)
                            .map(|apn| apn.to_string())
                            .unwrap_or_default(),
                        format!("{:>6}", percent(share.share)),
                        self.name(&share.host),
                        share
                            .partner
                            .as_ref()
                            .map(|host| self.name(host))
                            .unwrap_or_default(),
                        lead.filter(|group| group.incomplete)
                            .map_or("", |_| "incomplete")
                            .into(),
                    ],
                );
            }
        }
        (!groups.is_empty()).then(|| format!("{table}{}", self.rest(groups.len(), "more group")))
    }

    fn totals(&self) -> Option<String> {
        let mut table = Table::new(&["ROLE", "NODE", "TRAFFIC"]);
        for total in &self.simulation.totals {
            let traffic = format!("{:>7}", percent(total.traffic));
            table.row(
                PLAIN,
                [
                    self.role(total.role).into(),
                    self.name(&total.node),
                    traffic,
                ],
            );
        }
        (!self.simulation.totals.is_empty()).then(|| format!("{BOLD}Totals{BOLD:#}\n{table}"))
    }

    fn refused(&self, title: &str, all: &[Unserved]) -> Option<String> {
        let traffic = percent(all.iter().map(|one| one.traffic).sum());
        let mut text = format!("{BOLD}{title}: {traffic} of the traffic{BOLD:#}");
        for one in all.iter().take(self.rows) {
            text += &format!(
                "\n{} ({})\n  {}",
                self.subject(&one.tacs, one.apn),
                one.code,
                one.message
            );
        }
        (!all.is_empty()).then(|| text + &self.rest(all.len(), "more reason"))
    }

    fn outages(&self, outages: &[Outage], what: &str) -> Option<String> {
        let mut table = Table::new(&["DOWN", "CARRIED", "EFFECT"]);
        for outage in outages.iter().take(self.rows) {
            let lost = outage.unserved.iter().map(|lost| {
                let subject = self.subject(&lost.tacs, lost.apn);
                (
                    BOLD,
                    format!("nothing left for {subject} ({})", percent(lost.traffic)),
                )
            });
            let gains = outage
                .shifts
                .iter()
                .filter(|shift| shift.after > shift.before)
                .map(|shift| {
                    let role = self.role(shift.role);
                    let node = self.name(&shift.node);
                    let text = format!(
                        "{role} {node}: {} -> {}",
                        percent(shift.before),
                        percent(shift.after)
                    );
                    (PLAIN, text.trim_start().to_owned())
                });
            let mut effects: Vec<_> = lost.chain(gains).collect();
            let most = self.ranges.saturating_mul(2);
            if effects.len() > most.saturating_add(1) {
                let more = effects.drain(most..).count();
                effects.push((DIM, format!("and {more} more")));
            } else if effects.is_empty() {
                effects.push((DIM, "none".into()));
            }
            let mut lead = [
                self.name(&outage.node),
                format!("{:>7}", percent(outage.traffic)),
            ];
            for (style, effect) in effects {
                table.row(style, std::mem::take(&mut lead).into_iter().chain([effect]));
            }
        }
        let rest = self.rest(outages.len(), &format!("more {what}"));
        (!outages.is_empty())
            .then(|| format!("{BOLD}Each {what} down in turn{BOLD:#}\n{table}{rest}"))
    }
}
