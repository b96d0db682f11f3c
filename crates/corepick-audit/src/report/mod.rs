//! One HTML page about a network. It has no script, and loads nothing.

mod changes;
mod flow;
mod layout;
mod list;
mod page;
mod panels;
mod tables;
mod traffic;

use askama::Template;
use corepick_core::{Error, Warning};
use corepick_zone::Zones;

use self::page::Page;
use self::traffic::Traffic;
use crate::diff::Comparison;
use crate::lint::{Levels, lint_with_fallback, unread};
use crate::simulate::Sessions;

/// What a report is made from.
#[derive(Debug)]
pub struct Report<'a> {
    /// The network.
    pub zones: &'a Zones,
    /// The traffic, and how it selects.
    pub sessions: Sessions<'a>,
    /// What was not read, beyond what the zones say themselves. The page gives it beside its figures.
    pub unread: Vec<Warning>,
    /// The name of an earlier version of the zones, and what has changed since.
    pub against: Option<(String, Comparison)>,
}

impl Report<'_> {
    /// The page, and what was wrong on the way.
    ///
    /// # Errors
    ///
    /// If the TACs or APNs that were asked for are not valid inputs.
    pub fn html(&self) -> Result<(String, Vec<Warning>), Error> {
        let Sessions {
            settings, fallback, ..
        } = self.sessions;
        let traffic = Traffic::new(self.zones, &self.sessions)?;
        let findings = lint_with_fallback(
            self.zones,
            fallback.map(AsRef::as_ref),
            settings,
            &Levels::default(),
        );
        let mut page = Page::new(
            self.zones,
            &[unread(self.zones), self.unread.clone()].concat(),
        );
        if let Some((name, comparison)) = &self.against {
            page.add_changes(name, comparison);
        }
        if let Some(traffic) = &traffic {
            page.add_traffic(traffic, self.sessions.asked);
        }
        page.add_findings(&findings);
        let html = page
            .render()
            .map_err(|why| Error::invalid(format!("cannot write the page: {why}")))?;
        Ok((html, traffic.map(Traffic::warnings).unwrap_or_default()))
    }
}
