//! One candidate list, with every fall-back that may fill it.
//!
//! From the outside in: the fall-back zones (here), the protocols of a fixed node (`fixed`), each
//! start name (`starts`), and each suffix step (`steps`). A DNS failure ends the fall-back at every
//! level, since the wanted host may be on the branch that failed.

mod assemble;
mod conditions;
mod control_only;
mod fixed;
mod interfaces;
mod record_suffixes;
mod starts;
mod steps;
mod why_empty;

use super::ask::Asker;
use crate::error::WarningKind;
use crate::explain::Notes;
use crate::outcome::HostList;
use crate::procedure::{ListSpec, OptIn, Start};
use crate::{Error, ErrorKind};

/// One search for a list's hosts. It is repeated with other values to find a partner, or to see
/// whether a setting would have helped.
#[derive(Clone, Copy)]
struct ListSearch<'a> {
    list: &'a ListSpec,
    /// How many of the list's suffix steps to pass over.
    skipped_steps: usize,
    /// The list's [`OptIn`] rule, if it is in force.
    opt_in: Option<OptIn>,
}

/// `skipped_steps` is how many of the list's suffix steps to pass over.
pub(super) fn resolve(
    list: &ListSpec,
    skipped_steps: usize,
    asker: &mut Asker<'_>,
    notes: &mut Notes,
) -> Result<HostList, Error> {
    let opt_in = list.opt_in.filter(|rule| rule.is_set(asker.settings));
    let search = ListSearch {
        list,
        skipped_steps,
        opt_in,
    };
    let mut below = notes.below();
    let result = match search.on_shared_protocols(asker, &mut below) {
        // Steps are passed over only when the list had hosts but no partner. That is no reason to
        // turn to the fall-back zones.
        Err(error)
            if error.kind().is_no_candidate() && skipped_steps == 0 && !asker.is_pending() =>
        {
            search
                .in_fallback_zones(error, asker, &mut below)
                .map_err(|error| search.advise_opt_in(error, asker))
        }
        result => result,
    };
    notes.group(|| format!("{} list", list.label), below);
    result
}

impl ListSearch<'_> {
    /// The list from the fall-back zones if that is allowed, or else DNS's own `error`.
    fn in_fallback_zones(
        self,
        error: Error,
        asker: &mut Asker<'_>,
        notes: &mut Notes,
    ) -> Result<HostList, Error> {
        let start = self.list.starts.first().and_then(Start::name);
        if self.list.has_next_rule || !start.is_some_and(|name| asker.has_fallback_zones(name)) {
            return Err(error);
        }
        let checkpoint = asker.checkpoint();
        let mut below = notes.below();
        let result = asker.with_fallback_zones(|asker| self.on_shared_protocols(asker, &mut below));
        match result {
            Ok(hosts) if asker.settings.fallback_on_no_candidate => {
                notes.group(|| "in the fall-back zones".into(), below);
                let label = self.list.label;
                asker.warn(
                    WarningKind::Fallback,
                    format!(
                        "DNS gives no {label} ({}), so the fall-back zones are used",
                        error.kind()
                    ),
                );
                Ok(hosts)
            }
            Ok(_) => {
                asker.restore(checkpoint);
                Err(error.advised("The fall-back zones have one: to use it, set selection.fallback_on_no_candidate"))
            }
            Err(_) => {
                asker.restore(checkpoint);
                Err(error)
            }
        }
    }

    /// Names the setting that is off and would have filled the list.
    fn advise_opt_in(self, error: Error, asker: &mut Asker<'_>) -> Error {
        // A name that does not exist has no other records either, so DNS is spared the questions.
        let has_second_name = self
            .list
            .starts
            .iter()
            .any(|start| matches!(start, Start::DefaultApn(_)));
        let is_absent = error.kind() == ErrorKind::NoSuchName && !has_second_name;
        let unset = self
            .list
            .opt_in
            .filter(|_| self.opt_in.is_none() && !is_absent);
        let Some(rule) = unset else {
            return error;
        };
        let opted_in = Self {
            opt_in: Some(rule),
            ..self
        };
        match asker.quietly(|asker, notes| opted_in.on_shared_protocols(asker, notes)) {
            Ok(_) => error.advised(&why_empty::opt_in_advice(rule, self.list)),
            Err(_) => error,
        }
    }
}
