//! State as an engineer types it, to see what an outage or a load would do.

use std::collections::{BTreeMap, BTreeSet};

use crate::host::Host;
use crate::identity::Apn;
use crate::request::NodeName;
use crate::{Error, Load, Name, Request, Settings, State, Status, Warning};

/// `--down`, `--load` and `--apn-load`.
#[derive(Clone, Debug, Default)]
pub struct WhatIf(Vec<(NodeName, Effect)>);

#[derive(Clone, Copy, Debug)]
enum Effect {
    Down,
    Load(u8),
    ApnLoad(Apn, u8, u8),
}

fn percent(text: &str, least: u8) -> Result<u8, Error> {
    let value = text
        .trim_end_matches('%')
        .parse()
        .ok()
        .filter(|value| (least..=100).contains(value));
    value.ok_or_else(|| {
        Error::invalid(format!(
            "\"{text}\" is not a percentage; give a whole number from {least} to 100"
        ))
    })
}

impl WhatIf {
    /// Reads `NAME`, `NAME=PCT` and `NAME:APN=LOAD/CAPACITY`.
    pub fn parse(down: &[String], load: &[String], apn_load: &[String]) -> Result<Self, Error> {
        let read_down = |text: &str| Ok((text.parse()?, Effect::Down));
        let read_load = |text: &str| {
            let malformed =
                || Error::invalid(format!("\"{text}\" is not NAME=PERCENT, as in gw1.node=40"));
            let (name, load) = text.split_once('=').ok_or_else(malformed)?;
            Ok((name.parse()?, Effect::Load(percent(load, 0)?)))
        };
        let read_apn_load = |text: &str| {
            let malformed = || {
                Error::invalid(format!(
                    "\"{text}\" is not NAME:APN=LOAD/CAPACITY, as in gw1.node:ims=60/50"
                ))
            };
            let (name, rest) = text.split_once(':').ok_or_else(malformed)?;
            let (apn, rest) = rest.split_once('=').ok_or_else(malformed)?;
            let (load, capacity) = rest.split_once('/').ok_or_else(malformed)?;
            Ok((
                name.parse()?,
                Effect::ApnLoad(apn.parse()?, percent(load, 0)?, percent(capacity, 1)?),
            ))
        };
        let named =
            |field| move |result: Result<_, Error>| result.map_err(|error| error.in_field(field));
        let effects = (down.iter().map(|text| read_down(text)).map(named("down")))
            .chain(load.iter().map(|text| read_load(text)).map(named("load")))
            .chain(
                apn_load
                    .iter()
                    .map(|text| read_apn_load(text))
                    .map(named("apn_load")),
            );
        effects.collect::<Result<_, _>>().map(Self)
    }

    /// The state in which each name means the first of its readings that one of `hosts` has, with a
    /// warning for each name that matches none.
    pub fn state(
        &self,
        hosts: &[&Host],
        request: &Request,
        settings: &Settings,
    ) -> (State, Vec<Warning>) {
        let domains = settings.domains(request.plmns(settings));
        let (mut state, mut warnings) = (State::default(), Vec::new());
        let mut reports = BTreeMap::<Name, Vec<Effect>>::new();
        for (typed, effect) in &self.0 {
            let readings = typed.readings(&domains, &settings.root_domain);
            let names = readings
                .iter()
                .map(|reading| named_by(reading, hosts))
                .find(|names| !names.is_empty());
            let Some(names) = names else {
                let message = format!(
                    "{typed} matches no host, node or site here, so it has no effect; check the spelling"
                );
                Warning::merge(&mut warnings, [Warning::new("unknown-node", message)]);
                continue;
            };
            for name in names.into_iter().cloned() {
                match effect {
                    Effect::Down => drop(state.marks.insert(name, Status::Down)),
                    _ => reports.entry(name).or_default().push(*effect),
                }
            }
        }
        for (name, effects) in reports {
            let stated = effects.iter().rev().find_map(|effect| {
                if let Effect::Load(load) = effect {
                    Some(*load)
                } else {
                    None
                }
            });
            let node = Load::new(stated.unwrap_or(0));
            let load = effects.iter().fold(node, |report, effect| match effect {
                Effect::ApnLoad(apn, load, capacity) => report.apn(*apn, *load, *capacity),
                _ => report,
            });
            state.report_load(name, load);
        }
        (state, warnings)
    }
}

/// The host of this name, and every node at or below it: a site is a name above its nodes.
fn named_by<'a>(name: &Name, hosts: &[&'a Host]) -> BTreeSet<&'a Name> {
    let named = |host: &&'a Host| {
        if host.node.is_within(name) {
            Some(&host.node)
        } else {
            (host.name == *name).then_some(&host.name)
        }
    };
    hosts.iter().filter_map(named).collect()
}
