//! A simulation on zones: one walk for each distinct pair of record sets.

use std::collections::HashMap;
use std::sync::Arc;

use corepick_core::dns::{Answer, Question, RecordType, Records};
use corepick_core::identity::Apn;
use corepick_core::settings::Family;
use corepick_core::{Error, Outcome, Procedure, Request};
use corepick_zone::Zones;
use indexmap::IndexMap;
use rayon::prelude::*;

use super::demand::{Block, count};
use super::provisioned::TacBoundaries;
use super::sharing::{self, Sharing};
use super::{Cell, Demand, Simulation, Study, Tally, walk_now};
use crate::progress;

/// Results are handed on this many at a time, so that memory does not grow with the zone.
const BATCH: usize = 1024;

/// Each of the cells with each group of APNs is one walk.
struct Distinct {
    cells: Vec<Cell>,
    apn_groups: Vec<Vec<Option<Apn>>>,
}

impl Study {
    /// Runs the whole demand on zones.
    ///
    /// # Errors
    ///
    /// If the request is not valid for one of the TACs or APNs.
    pub fn on_zones(&self, zones: &Zones, demand: &Demand) -> Result<Simulation, Error> {
        let mut tally = Tally::new(self, demand);
        let sharing = Sharing::new(zones, &self.settings);
        self.each_outcome(
            zones,
            demand,
            |request, walked| self.choices(request, walked, &sharing),
            |cell, apn, choices| tally.count(cell, apn, choices),
        )?;
        Ok(tally.finish())
    }

    /// Walks for every request of the demand, once for all that have equal records.
    ///
    /// `work` runs in parallel, on each walk. `take` then gets its result in order, for each cell and
    /// APN that the walk stands for. The hosts may lack their addresses.
    pub(crate) fn each_outcome<T: Send>(
        &self,
        zones: &Zones,
        demand: &Demand,
        work: impl Fn(&Request, Result<Arc<Outcome>, Error>) -> T + Sync,
        mut take: impl FnMut(&Cell, Option<Apn>, &T) -> Result<(), Error>,
    ) -> Result<(), Error> {
        // Most questions of a walk are for addresses, whose only part in a share is to exist.
        let starts_at_host = matches!(
            self.request.procedure(),
            Procedure::Oam | Procedure::Pdn | Procedure::Pgw
        );
        let mut study = self.clone();
        let needs_addresses = starts_at_host
            || self.fallback.is_some()
            || corepick_core::what_if::has_address(&self.what_if);
        if !needs_addresses && self.every_host_has_an_address(zones) {
            study.request = study.request.names_only(true);
        }
        let run = |cell: &Cell, apn| {
            let request = study.request_at(cell.spans.first().map(|span| span.0), apn);
            let (walked, is_own) = study.walk_on(zones, &request, apn);
            (work(&request, walked), is_own)
        };
        let distinct = self.distinct(zones, demand);
        progress::expect(distinct.iter().map(Distinct::walks).sum());
        for Distinct { cells, apn_groups } in &distinct {
            let mut walks =
                (apn_groups.iter()).flat_map(|apns| cells.iter().map(move |cell| (cell, apns)));
            loop {
                let batch: Vec<_> = walks.by_ref().take(BATCH).collect();
                if batch.is_empty() {
                    break;
                }
                let results = batch.par_iter().map(|(cell, apns)| run(cell, apns[0]));
                let results: Vec<_> = results.inspect(|_| progress::advance(1)).collect();
                for ((cell, apns), (first, is_own)) in batch.into_iter().zip(&results) {
                    for &apn in apns {
                        let again = (*is_own && apn != apns[0]).then(|| run(cell, apn).0);
                        take(cell, apn, again.as_ref().unwrap_or(first))?;
                    }
                }
            }
        }
        Ok(())
    }

    /// How many walks [`Study::each_outcome`] makes at the least.
    pub(crate) fn walks(&self, zones: &Zones, demand: &Demand) -> usize {
        self.distinct(zones, demand)
            .iter()
            .map(Distinct::walks)
            .sum()
    }

    /// Also says whether the result is the APN's own, and does not hold for others with equal NAPTR
    /// records. That is so if the APN has a part in an error, a fall-back name or a load report.
    fn walk_on(
        &self,
        zones: &Zones,
        request: &Request,
        apn: Option<Apn>,
    ) -> (Result<Arc<Outcome>, Error>, bool) {
        let id = apn.as_ref().map(Apn::network_id);
        let mut about_the_apn = 0;
        let mut records = |question: &Question| {
            let rest = id.and_then(|id| question.name.as_str().strip_prefix(id));
            about_the_apn += usize::from(rest.is_some_and(|rest| rest.starts_with('.')));
            Some(zones.answer(question))
        };
        let mut fallback = (self.fallback.as_deref())
            .map(|zones| move |question: &Question| Some(zones.answer(question)));
        let fallback = fallback.as_mut().map(|records| records as &mut dyn Records);
        let walked = walk_now(request, &self.settings, &mut records, fallback);
        let has_load = |outcome: &Arc<Outcome>| {
            let hosts: Vec<_> = outcome.hosts().collect();
            let (state, _) =
                corepick_core::what_if::state(&self.what_if, &hosts, request, &self.settings);
            !state.loads().is_empty()
        };
        let is_own = about_the_apn > 1 || walked.as_ref().map_or(true, has_load);
        (walked, is_own)
    }

    fn every_host_has_an_address(&self, zones: &Zones) -> bool {
        sharing::hosts(zones).all(|host| {
            let mut families = self.settings.families.iter();
            families.any(|family| {
                let rtype = if *family == Family::Ipv4 {
                    RecordType::A
                } else {
                    RecordType::Aaaa
                };
                matches!(
                    zones.answer(&Question::new(host.clone(), rtype)),
                    Answer::Addresses(_)
                )
            })
        })
    }

    fn distinct(&self, zones: &Zones, demand: &Demand) -> Vec<Distinct> {
        let all: Vec<_> = [zones]
            .into_iter()
            .chain(self.fallback.as_deref())
            .collect();
        let cuts = TacBoundaries::new(&all, self.space());
        let distinct = |block| Distinct {
            cells: self.cells_by_records(&all, &cuts, block),
            apn_groups: self.apns_by_records(&all, block),
        };
        demand.blocks.iter().map(distinct).collect()
    }

    fn cells_by_records(&self, zones: &[&Zones], cuts: &TacBoundaries, block: &Block) -> Vec<Cell> {
        let answers = self.answers_by_tac(zones, &self.request_at(None, block.apns[0]));
        // An OAM name is itself the host, so no two TACs have the same outcome.
        let apart = self.request.procedure() == Procedure::Oam;
        let mut cells = IndexMap::<_, Cell, foldhash::fast::RandomState>::default();
        for &(span, weight) in &block.spans {
            let whole = span.into_iter().flat_map(|span| cuts.split(span));
            let pieces = whole.flat_map(|(first, last)| {
                let step = if apart { 1 } else { last - first + 1 };
                (first..=last)
                    .step_by(step as usize)
                    .map(move |tac| Some((tac, tac + step - 1)))
            });
            for piece in pieces.chain(span.is_none().then_some(None)) {
                let key = piece.map(|(tac, _)| (answers(tac), apart.then_some(tac)));
                let cell = cells.entry(key).or_default();
                cell.spans.extend(piece);
                cell.weight += weight * f64::from(count(piece));
            }
        }
        cells.into_values().collect()
    }

    /// The APNs in groups with equal records. A subscription treats each APN in its own way.
    fn apns_by_records(&self, zones: &[&Zones], block: &Block) -> Vec<Vec<Option<Apn>>> {
        let tac = block
            .spans
            .first()
            .and_then(|(span, _)| Some(span.as_ref()?.0));
        let mut groups = Vec::<Vec<_>>::new();
        let mut indexes = HashMap::new();
        for &apn in &block.apns {
            let request = self.request_at(tac, apn);
            let index = match self.start_questions(&request) {
                Ok(questions) if request.procedure() != Procedure::Pdn => *indexes
                    .entry((
                        self.answers(zones, &questions),
                        request.plmns(&self.settings),
                    ))
                    .or_insert(groups.len()),
                _ => groups.len(),
            };
            match groups.get_mut(index) {
                Some(group) => group.push(apn),
                None => groups.push(vec![apn]),
            }
        }
        groups
    }
}

impl Distinct {
    fn walks(&self) -> usize {
        self.cells.len() * self.apn_groups.len()
    }
}
