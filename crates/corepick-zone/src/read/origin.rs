//! Names, and the origin that completes the relative ones.

use corepick_core::Name;

use super::{Reader, field};
use crate::code::{self, Fault};

#[derive(Clone, Default)]
pub(super) struct Origin {
    name: Option<Name>,
    pub(super) basis: Basis,
    /// Equal for equal origins.
    pub(super) id: u32,
}

/// Where an origin came from, weakest first.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Basis {
    #[default]
    Assumed,
    Given,
    Stated,
}

impl Reader {
    pub(super) fn owner(&mut self, written: &str) -> Result<u32, Fault> {
        let name = self.name(written)?;
        let Origin {
            name: origin,
            basis,
            ..
        } = &self.scope.origin;
        let relied_on = *basis > Basis::Assumed || field::is_relative(written);
        if let Some(origin) = origin
            .as_ref()
            .filter(|o| relied_on && !o.is_root() && name.is_within(o))
            && self.unit.origins.last() != Some(origin)
        {
            self.unit.origins.insert(origin.clone());
        }
        Ok(self.store.owner(name))
    }

    pub(super) fn name(&mut self, written: &str) -> Result<Name, Fault> {
        self.expect_ascii(written);
        if !field::is_relative(written) {
            return field::name(written, None);
        }
        let Some(origin) = &self.scope.origin.name else {
            let message =
                format!("`{written}` has no final dot, and no origin is known; pass --origin");
            return Err(code::NO_ORIGIN.fault(message));
        };
        let name = field::name(written, Some(origin));
        if self.scope.origin.basis == Basis::Assumed {
            let message = format!("the file has no $ORIGIN, so {origin} was assumed");
            let origin = origin.clone();
            self.report(code::ASSUMED_ORIGIN.fault(message));
            self.set_origin(Some(origin), Basis::Given);
        }
        name
    }

    pub(super) fn set_origin(&mut self, name: Option<Name>, basis: Basis) {
        let id = self.origins.insert_full((name.clone(), basis)).0 as u32;
        self.scope.origin = Origin { name, basis, id };
        self.scope.spelling.clear();
    }

    pub(super) fn expect_ascii(&mut self, written: &str) {
        if let Some(found) = written.chars().find(|c| !matches!(c, ' '..='~' | '\t')) {
            let field = field::unquoted(written);
            let point = u32::from(found);
            let message =
                format!("`{field}` has the character U+{point:04X}, which no client will ask for");
            self.report(code::NON_ASCII.fault(message));
        }
    }
}
