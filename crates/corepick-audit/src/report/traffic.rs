//! The simulations that a report rests on.

use corepick_core::identity::Plmn;
use corepick_core::{Error, Procedure, Warning};
use corepick_zone::Zones;

use crate::simulate::{
    Asked, Domain, SessionClass, Sessions, Simulation, SinglePoint, Weighed, single_points,
};

pub(super) struct Traffic {
    pub(super) plmn: Option<Plmn>,
    /// Says that the zones hold other networks too.
    pub(super) other_plmns: Option<Warning>,
    /// Plain S5 sessions, with each node and each site failed in turn.
    pub(super) plain: Simulation,
    /// Every class, the plain one first. `procedures` runs parallel to this.
    pub(super) classes: Vec<(SessionClass, Weighed)>,
    pub(super) procedures: Vec<Procedure>,
    pub(super) single_points: Vec<SinglePoint>,
    pub(super) domain: Domain,
}

impl Traffic {
    /// `None` if the zones provision no session.
    pub(super) fn new(zones: &Zones, sessions: &Sessions<'_>) -> Result<Option<Self>, Error> {
        // TACs that a wildcard fails to reach are shown as unserved.
        let asked = &Asked {
            holes: true,
            ..sessions.asked.clone()
        };
        let studies = Sessions { asked, ..*sessions }.classes(&[zones])?;
        let Some(first) = studies.first() else {
            return Ok(None);
        };
        let mut study = first.study.clone();
        study.n_minus_1 = true;
        study.each_site = true;
        let plain = study.on_zones(zones, &first.demand)?;
        let weighed = studies
            .iter()
            .map(|one| Ok((one.class.clone(), one.weigh(zones)?)));
        let classes: Vec<_> = weighed.collect::<Result<_, Error>>()?;
        let totals = classes.iter().flat_map(|(_, weighed)| &weighed.totals);
        Ok(Some(Self {
            plmn: study.request.plmns(&study.settings).first().copied(),
            other_plmns: first.warning.clone(),
            plain,
            procedures: studies
                .iter()
                .map(|one| one.study.request.procedure())
                .collect(),
            single_points: single_points(&classes),
            domain: Domain::of(totals.map(|total| &total.node)),
            classes,
        }))
    }

    pub(super) fn warnings(self) -> Vec<Warning> {
        self.other_plmns
            .into_iter()
            .chain(self.plain.warnings)
            .collect()
    }
}
