//! Which view is read. A server gives each client one view, so two are never merged.

use crate::code;
use crate::diagnostic::{Log, Position};
use crate::store::Set;

/// No view was chosen among several, or one that does not exist. It has been reported.
pub(crate) struct Undecided;

/// The view to read, out of those that are declared.
pub(crate) fn choose(
    declared: &[(&str, Position)],
    asked: Option<&str>,
    log: &mut Log,
) -> Result<Option<String>, Undecided> {
    let Some(&(first, position)) = declared.first() else {
        return Ok(None);
    };
    let names: Set<&str> = declared.iter().map(|(name, _)| *name).collect();
    let listed = || names.iter().copied().collect::<Vec<_>>().join(", ");
    let message = match asked {
        None if names.len() == 1 => return Ok(Some(first.into())),
        None => format!(
            "there are {} views, which answer differently: {}",
            names.len(),
            listed()
        ),
        Some(asked) => {
            let alike = || names.iter().find(|name| name.eq_ignore_ascii_case(asked));
            if let Some(&name) = names.get(asked).or_else(alike) {
                return Ok(Some(name.into()));
            }
            format!("there is no view {asked}, only {}", listed())
        }
    };
    log.add(position, code::WHICH_VIEW.fault(message));
    Err(Undecided)
}
