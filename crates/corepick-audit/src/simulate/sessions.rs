//! A study for each class of session in a network.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::sync::Arc;

use corepick_core::fqdn::Names;
use corepick_core::identity::Plmn;
use corepick_core::{Error, Procedure, Request, Settings, Warning};
use corepick_zone::Zones;
use indexmap::IndexSet;

use super::classes::{self, Access};
use super::{Asked, Demand, SessionClass, Study, Tacs, provisioned};

/// The sessions that `diff`, `report` and `uses` look at, and how they select.
#[derive(Clone, Copy, Debug)]
pub struct Sessions<'a> {
    /// The selection settings, and the PLMN if it is known.
    pub settings: &'a Settings,
    /// The traffic. The zones fill in what it lacks.
    pub asked: &'a Asked,
    /// Whether to leave addresses out.
    pub names_only: bool,
    /// As [`Study::fallback`].
    pub fallback: Option<&'a Arc<Zones>>,
}

/// One class of session, ready to be run on zones.
#[derive(Debug)]
pub struct ClassStudy {
    /// The class.
    pub class: SessionClass,
    /// Its request. No failure is switched on.
    pub study: Study,
    /// All the traffic for the plain class. For another, the part whose TAC or APN offers it.
    pub demand: Demand,
    /// Says which network was taken, if the zones hold several. Only the plain class has one.
    pub warning: Option<Warning>,
}

impl<'a> Sessions<'a> {
    /// The classes that any of these zones provision, the plain one first. There is none if the
    /// zones have neither a tracking area nor an APN.
    ///
    /// # Errors
    ///
    /// If the TACs, APNs or table that were asked for are not valid inputs.
    pub fn classes(&self, zones: &[&Zones]) -> Result<Vec<ClassStudy>, Error> {
        let zones: Vec<_> = zones
            .iter()
            .copied()
            .chain(self.serving_fallback())
            .collect();
        let zones = &zones[..];
        let Some((plmn, plain)) = self.plain(zones)? else {
            return Ok(Vec::new());
        };
        let attach = plain.study.request.procedure();
        let names = Names::new(plmn, &self.settings.root_domain);
        // Each of these has a `.gprs` name or NAPTR records, perhaps those of a wildcard.
        let apns: Vec<_> = plain.demand.apns().collect();
        let mut demands = HashMap::from([(attach, Some(plain.demand.clone()))]);
        let mut all = vec![plain];
        for (class, offered) in classes::find(zones, &names, &apns, self.settings) {
            let request = class.request(attach);
            let procedure = request.procedure();
            let whole = match demands.entry(procedure) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(new) => new.insert(self.demand(procedure, plmn, zones)?),
            };
            let tacs = Tacs::from_iter(offered.tacs);
            let demand = whole.as_ref().map(|all| all.part(&tacs, &offered.apns));
            if let Some(demand) = demand.filter(|part| !class.is_plain() && part.size() > 0) {
                let study = self.study(request, plmn);
                all.push(ClassStudy {
                    class,
                    study,
                    demand,
                    warning: None,
                });
            }
        }
        Ok(all)
    }

    /// The fall-back zones, if they serve what the others lack.
    pub(crate) fn serving_fallback(&self) -> Option<&'a Zones> {
        let zones = self
            .fallback
            .filter(|_| self.settings.fallback_on_no_candidate)?;
        Some(zones)
    }

    /// Attaches, or else whichever half of one the zones provision, in the first PLMN that has any.
    fn plain(&self, zones: &[&Zones]) -> Result<Option<(Plmn, ClassStudy)>, Error> {
        let plmns: IndexSet<_> = match self.settings.plmn {
            Some(plmn) => [plmn].into(),
            None => provisioned::plmns(zones, &self.settings.root_domain),
        };
        for procedure in [Procedure::Attach, Procedure::Pgw, Procedure::Sgw] {
            let mut found = None;
            for &plmn in &plmns {
                let demand = self.demand(procedure, plmn, zones)?;
                let is_own = self.settings.plmn.is_some() || self.has_own(procedure, plmn, zones);
                found = found.or(demand.filter(|_| is_own).map(|demand| (plmn, demand)));
            }
            let Some((plmn, demand)) = found else {
                continue;
            };
            let has_sessions = |other: &&Plmn| {
                let has = |half| self.provisions(half, **other, zones);
                **other != plmn && (has(Procedure::Pgw) || has(Procedure::Sgw))
            };
            let others: Vec<_> = plmns
                .iter()
                .filter(has_sessions)
                .map(ToString::to_string)
                .collect();
            let warning = (!others.is_empty()).then(|| {
                let message = format!(
                    "the traffic figures are those of {plmn}, not of {}; choose with --plmn",
                    others.join(", ")
                );
                Warning::new("several-plmns", message)
            });
            let plain = ClassStudy {
                class: SessionClass::plain(Access::S5),
                study: self.study(Request::new(procedure), plmn),
                demand,
                warning,
            };
            return Ok(Some((plmn, plain)));
        }
        Ok(None)
    }

    /// Whether a network has the lists of a procedure, whatever TACs and APNs were asked for. A
    /// roaming partner's zone has APNs, but no tracking area.
    fn has_own(&self, procedure: Procedure, plmn: Plmn, zones: &[&Zones]) -> bool {
        !self.asked.is_given() || self.provisions(procedure, plmn, zones)
    }

    fn provisions(&self, procedure: Procedure, plmn: Plmn, zones: &[&Zones]) -> bool {
        let unasked = Sessions {
            asked: &Asked::default(),
            ..*self
        };
        matches!(unasked.demand(procedure, plmn, zones), Ok(Some(_)))
    }

    fn study(&self, request: Request, plmn: Plmn) -> Study {
        let request = request.plmn(plmn).names_only(self.names_only);
        Study {
            fallback: self.fallback.cloned(),
            ..Study::new(request, self.settings.clone())
        }
    }

    /// `None` if the zones provision nothing for an input that was left to them.
    fn demand(
        &self,
        procedure: Procedure,
        plmn: Plmn,
        zones: &[&Zones],
    ) -> Result<Option<Demand>, Error> {
        let mut asked = self.asked.clone();
        match procedure {
            Procedure::Pgw | Procedure::PgwU => asked.tacs = Tacs::default(),
            Procedure::Sgw => asked.apns.clear(),
            _ => {}
        }
        let mut study = self.study(Request::new(procedure), plmn);
        Ok(study.demand_if_provisioned(asked, zones)?.ok())
    }
}
