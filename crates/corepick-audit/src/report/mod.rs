//! One HTML page about a network. It has no script, and loads nothing.

mod flow;
mod layout;
mod page;
mod tables;

use askama::Template;
use corepick_core::{Error, Procedure, Request, Settings, Warning, WhatIf};
use corepick_zone::Zones;

use crate::diff::Comparison;
use crate::lint::{Levels, lint};
use crate::simulate::{Asked, Simulation, Study, provisioned};

/// What a report is made from.
#[derive(Debug)]
pub struct Report<'a> {
    /// The network.
    pub zones: &'a Zones,
    /// The selection settings, and the PLMN if it is known.
    pub settings: &'a Settings,
    /// The traffic.
    pub asked: Asked,
    /// Whether to leave addresses out.
    pub names_only: bool,
    /// The name of an earlier version of the zones, and what has changed since.
    pub against: Option<(String, Comparison)>,
}

impl Report<'_> {
    /// The page, and what was wrong on the way.
    pub fn html(&self) -> Result<(String, Vec<Warning>), Error> {
        let traffic = self.traffic()?;
        let findings = lint(self.zones, self.settings, &Levels::default());
        let page = page::Page::new(self, traffic.as_ref(), &findings);
        let html = page
            .render()
            .map_err(|why| Error::invalid(format!("cannot write the page: {why}")))?;
        Ok((
            html,
            traffic
                .map(|(_, simulation)| simulation.warnings)
                .unwrap_or_default(),
        ))
    }

    /// Attaches, in the first PLMN that has any; else whichever half of one the zones provision.
    fn traffic(&self) -> Result<Option<(Study, Simulation)>, Error> {
        let found = || {
            Vec::from_iter(provisioned::plmns(
                &[self.zones],
                &self.settings.root_domain,
            ))
        };
        let plmns = self.settings.plmn.map_or_else(found, |plmn| vec![plmn]);
        let mut unserved = None;
        for procedure in [Procedure::Attach, Procedure::Pgw, Procedure::Sgw] {
            for &plmn in &plmns {
                let mut study = Study {
                    request: Request::new(procedure)
                        .plmn(plmn)
                        .names_only(self.names_only),
                    settings: self.settings.clone(),
                    what_if: WhatIf::default(),
                    n_minus_1: true,
                    each_site: false,
                    fallback: None,
                };
                let mut asked = Asked {
                    holes: true,
                    ..self.asked.clone()
                };
                match procedure {
                    Procedure::Pgw => asked.tacs = Default::default(),
                    Procedure::Sgw => asked.apns.clear(),
                    _ => {}
                }
                let demand = match study.demand(asked, Some(self.zones)) {
                    Err(error) if self.is_unprovisioned(&error) => continue,
                    demand => demand?,
                };
                let simulation = study.on_zones(self.zones, &demand)?;
                if !simulation.groups.is_empty() {
                    return Ok(Some((study, simulation)));
                }
                unserved.get_or_insert((study, simulation));
            }
            if unserved.is_some() {
                break;
            }
        }
        Ok(unserved)
    }

    /// Whether an error is about an input that was left to the zones.
    fn is_unprovisioned(&self, error: &Error) -> bool {
        let Asked {
            tacs, apns, rows, ..
        } = &self.asked;
        match error.field() {
            Some("tac") => tacs.is_empty() && rows.iter().all(|row| row.tacs.is_empty()),
            Some("apn") => apns.is_empty() && rows.iter().all(|row| row.apn.is_none()),
            _ => false,
        }
    }
}
