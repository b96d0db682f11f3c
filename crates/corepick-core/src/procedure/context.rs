//! What the procedures have in common: PLMNs, locations, suffixes and the checks on inputs.

use super::{FixedNodes, ListSpec, Second, SelectionSpec, Start, Topology};
use crate::error::WarningKind;
use crate::fqdn::{Class, Names, classify};
use crate::host::Host;
use crate::identity::{Lac, NodeName, Plmn, Rac, UsageType};
use crate::request::{Common, Input, Networks, Request, Requester, Rest};
use crate::service::{Capability, Service};
use crate::settings::{Partner, Settings};
use crate::{Error, Name, Warning};

/// The inputs that give the UE's location to an MME, and to an SGSN.
const EPS_LOCATION: &[Input] = &[Input::Tac, Input::Enb];
const GPRS_LOCATION: &[Input] = &[Input::Lac, Input::Rac, Input::Rnc];
pub(super) const LOCATION: &[Input] = &[Input::Tac, Input::Enb, Input::Lac, Input::Rac, Input::Rnc];

/// A request, with what follows from it and from the settings.
#[derive(Clone)]
pub(super) struct Context<'a> {
    request: &'a Request,
    pub(super) common: &'a Common,
    pub(super) rest: &'a Rest,
    pub(super) settings: &'a Settings,
    serving: Option<Plmn>,
    /// Only if the request shows it.
    pub(super) home: Option<Plmn>,
    pub(super) usage_type: Option<UsageType>,
    /// Capabilities that the subscription bars.
    pub(super) barred: Vec<Capability>,
}

pub(super) fn invalid(input: Input, message: &str) -> Error {
    Error::invalid(message).in_field(input.name())
}

impl<'a> Context<'a> {
    pub(super) fn new(request: &'a Request, settings: &'a Settings) -> Result<Self, Error> {
        let Networks { serving, home } = request.networks(settings)?;
        Ok(Self {
            request,
            common: &request.common,
            rest: request.rest(),
            settings,
            serving,
            home,
            usage_type: request.common.usage_type,
            barred: Vec::new(),
        })
    }

    pub(super) fn serving(&self) -> Result<Plmn, Error> {
        self.serving.ok_or_else(|| {
            invalid(
                Input::Plmn,
                "`plmn` is missing; give the serving network, as in 001-01",
            )
        })
    }

    /// Whether `plmn` is the serving operator's own.
    pub(super) fn is_own(&self, plmn: Plmn) -> bool {
        // With no PLMN configured, the operator is that of the request's serving network.
        let main = self.settings.plmn.or(self.serving);
        let ours = |plmn| Some(plmn) == main || self.settings.equivalent_plmns.contains(&plmn);
        self.serving
            .is_none_or(|serving| serving == plmn || ours(serving) && ours(plmn))
    }

    pub(super) fn is_roaming(&self) -> bool {
        self.home.is_some_and(|home| !self.is_own(home))
    }

    /// What is agreed with a roamer's home network.
    pub(super) fn agreement(&self) -> Option<&Partner> {
        self.settings
            .partner(self.home.filter(|_| self.is_roaming())?)
    }

    /// Whether the agreement with the home network lets its subscribers use our gateways.
    pub(super) fn breakout_is_agreed(&self) -> bool {
        self.agreement().and_then(|partner| partner.local_breakout) != Some(false)
    }

    pub(super) fn names_in(&self, plmn: Plmn) -> Names {
        Names::new(plmn, &self.settings.root_domain)
    }

    pub(super) fn names(&self) -> Result<Names, Error> {
        Ok(self.names_in(self.serving()?))
    }

    pub(super) fn need<T>(&self, value: Option<T>, input: Input) -> Result<T, Error> {
        value.ok_or_else(|| {
            let procedure = self.request.procedure();
            invalid(
                input,
                &format!("`{}` is missing; {procedure} needs it here", input.name()),
            )
        })
    }

    fn first_given(&self, inputs: &[Input]) -> Option<Input> {
        inputs
            .iter()
            .copied()
            .find(|input| self.request.has(*input))
    }

    /// Which one of several groups of inputs the request uses, named by that group's first input.
    pub(super) fn one_of(&self, groups: &[&[Input]]) -> Result<Input, Error> {
        let mut used = groups
            .iter()
            .filter_map(|group| Some((*group.first()?, self.first_given(group)?)));
        match (used.next(), used.next()) {
            (Some((lead, _)), None) => Ok(lead),
            (Some((_, one)), Some((_, other))) => Err(invalid(
                other,
                &format!(
                    "`{}` and `{}` are different ways to find the node; give one",
                    one.name(),
                    other.name()
                ),
            )),
            (None, _) => {
                let leads: Vec<_> = groups
                    .iter()
                    .filter_map(|group| Some(group.first()?.name()))
                    .collect();
                let message = format!(
                    "{} needs `{}`",
                    self.request.procedure(),
                    leads.join("` or `")
                );
                Err(Error::invalid(message).in_field(leads.first().copied().unwrap_or_default()))
            }
        }
    }

    /// Refuses inputs that have no effect in this case.
    pub(super) fn refuse(&self, inputs: &[Input], why: &str) -> Result<(), Error> {
        match self.first_given(inputs) {
            Some(input) => Err(invalid(
                input,
                &format!("`{}` does not apply {why}; leave it out", input.name()),
            )),
            None => Ok(()),
        }
    }

    pub(super) fn has_location(&self) -> bool {
        self.first_given(LOCATION).is_some()
    }

    pub(super) fn rai(&self) -> Result<(Lac, Rac), Error> {
        Ok((
            self.need(self.rest.lac, Input::Lac)?,
            self.need(self.rest.rac, Input::Rac)?,
        ))
    }

    /// The names of the UE's location, the more exact first (5.2.1).
    pub(super) fn location(&self) -> Result<Vec<Start>, Error> {
        let names = self.names()?;
        let rest = self.rest;
        let starts = if self.one_of(&[EPS_LOCATION, GPRS_LOCATION])? == Input::Tac {
            [
                rest.enb.map(|enb| names.enb(enb)),
                self.common.tac.map(|tac| names.tai(tac)),
            ]
        } else {
            let rai = self
                .first_given(&[Input::Lac, Input::Rac])
                .map(|_| self.rai())
                .transpose()?;
            [
                rest.rnc.map(|rnc| names.rnc(rnc)),
                rai.map(|(lac, rac)| names.rai(lac, rac)),
            ]
        };
        starts
            .into_iter()
            .flatten()
            .map(|name| name.map(Start::Naptr))
            .collect()
    }

    /// The same for an SGW, where the area's SGWs back up those of the eNodeB or RNC.
    pub(super) fn sgw_location(&self) -> Result<Vec<Start>, Error> {
        let mut starts = self.location()?;
        if let [_, Start::Naptr(area)] = &starts[..] {
            starts[1] = Start::Backup(area.clone());
        }
        Ok(starts)
    }

    /// Who selects a gateway: as stated, or else by the kind of location.
    pub(super) fn gateway_requester(&self) -> Requester {
        let by_location = if self.first_given(GPRS_LOCATION).is_some() {
            Requester::S4Sgsn
        } else {
            Requester::Mme
        };
        self.rest.requester.unwrap_or(by_location)
    }

    fn domains(&self) -> Vec<Name> {
        self.settings
            .domains(self.serving.into_iter().chain(self.home))
    }

    /// Where the interfaces of a known node are listed (4.3.3.2). `plmn` says whose it is.
    pub(super) fn node_starts(&self, node: &NodeName, plmn: Option<Plmn>) -> Vec<Start> {
        let own = plmn.into_iter().flat_map(|plmn| self.names_in(plmn).epc());
        let mut domains: Vec<_> = own.chain(self.domains()).collect();
        domains.dedup();
        let mut nodes = node
            .readings(&domains, &self.settings.root_domain)
            .into_iter()
            .map(|name| Host::new(name).node);
        nodes
            .next()
            .map(Start::Naptr)
            .into_iter()
            .chain(nodes.map(Start::Guess))
            .collect()
    }

    /// The same for the request's `node`.
    pub(super) fn given_node(&self) -> Result<Vec<Start>, Error> {
        Ok(self.node_starts(self.need(self.rest.node.as_ref(), Input::Node)?, None))
    }

    /// A start name as given. `internet.apn` and the like are first read in the PLMN's domains.
    pub(super) fn name_starts(&self, name: &Name) -> Vec<Start> {
        let root = &self.settings.root_domain;
        let is_defined = |full: &Name| matches!(classify(full, root), Class::Defined(parsed) if parsed.plmn().is_some());
        if !name.is_root() && !name.is_within(root) {
            let domains = self.domains();
            let mut readings = domains.iter().flat_map(|domain| name.under(domain));
            if let Some(full) = readings.find(is_defined) {
                return vec![Start::Naptr(full), Start::Guess(name.clone())];
            }
        }
        vec![Start::Naptr(name.clone())]
    }

    /// A list with the request's suffixes.
    pub(super) fn list(
        &self,
        label: &'static str,
        starts: Vec<Start>,
        services: Vec<Service>,
    ) -> ListSpec {
        let steps = self.steps(services.first());
        ListSpec {
            steps,
            ..self.plain_list(label, starts, services)
        }
    }

    /// The hosts of a node that is already chosen. It is found whatever its suffixes (4.3.3).
    pub(super) fn known_list(
        &self,
        label: &'static str,
        starts: Vec<Start>,
        services: Vec<Service>,
    ) -> ListSpec {
        ListSpec {
            is_known_node: true,
            ..self.plain_list(label, starts, services)
        }
    }

    pub(super) fn plain_list(
        &self,
        label: &'static str,
        starts: Vec<Start>,
        services: Vec<Service>,
    ) -> ListSpec {
        let domains = if self.rest.exclude.is_empty() {
            Vec::new()
        } else {
            self.domains()
        };
        let excluded = self
            .rest
            .exclude
            .iter()
            .flat_map(|name| name.readings(&domains, &self.settings.root_domain));
        ListSpec {
            label,
            starts,
            services,
            usage_type: self.usage_type,
            excluded: excluded.collect(),
            names_only: self.rest.names_only,
            advisable: self.advisable(),
            ..ListSpec::default()
        }
    }

    fn advisable(&self) -> Vec<Input> {
        let given = [
            (Input::Interface, self.request.has(Input::Interface)),
            (Input::UsageType, self.usage_type.is_some()),
            (
                Input::Capability,
                self.first_given(&[Input::Capability, Input::RequireCapability])
                    .is_some(),
            ),
        ];
        let open = given
            .into_iter()
            .filter(|(input, given)| !given && self.request.procedure().has_input(*input));
        open.map(|(input, _)| input).collect()
    }

    /// Keeps a list to the protocols of the fixed node, if there is one, and ranks it against that
    /// node if `closeness` applies (C.4).
    pub(super) fn near(&self, mut list: ListSpec, closeness: bool) -> SelectionSpec {
        let near = self.rest.near.clone();
        if near.is_empty() {
            return list.into();
        }
        let domains = self.domains();
        if list
            .services
            .iter()
            .any(|service| !service.peer_services().is_empty())
        {
            list.fixed = Some(FixedNodes {
                names: near.clone(),
                domains: domains.clone(),
            });
        }
        if closeness {
            SelectionSpec {
                second: Second::Fixed { near, domains },
                topology: Topology::Closest,
                ..list.into()
            }
        } else {
            let message = "closeness does not apply on this interface or across networks, so the fixed node has no effect on the order";
            SelectionSpec {
                warnings: vec![Warning::of(WarningKind::NearIgnored, message)],
                ..list.into()
            }
        }
    }
}
