//! Ranking a selection again under a what-if.

use corepick_core::{View, what_if};

use crate::{Error, Request, Selection, Selector, Warning, WhatIf};

impl Selector {
    /// What `selection`, the answer to `request`, would be with a what-if laid over the present
    /// health and load. Nothing is stored, and DNS is not asked. Each name that matches nothing in
    /// the selection gives a warning.
    ///
    /// ```
    /// use corepick::{Config, Request, Selector, Tac, WhatIf};
    ///
    /// let selector = Selector::new(Config::demo())?;
    /// let request = Request::sgw(Tac::new(1));
    /// let selection = selector.select_blocking(&request)?;
    /// let site_down = WhatIf::new().down("north.node".parse()?);
    /// let (supposed, unmatched) = selector.suppose(&site_down, &request, &selection)?;
    /// assert!(supposed.first().node().as_str().starts_with("sgw4.") && unmatched.is_empty());
    /// # Ok::<(), corepick::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`ErrorKind::AllDown`](crate::ErrorKind::AllDown) if no candidate would be left.
    pub fn suppose(
        &self,
        what_if: &WhatIf,
        request: &Request,
        selection: &Selection,
    ) -> Result<(Selection, Vec<Warning>), Error> {
        let outcome = selection.whole().outcome();
        let hosts: Vec<_> = outcome.hosts().collect();
        let named = what_if::with_nodes_named(what_if, |address| self.node_at(address));
        let (supposed, unmatched) = what_if::state(
            &named,
            &hosts,
            request,
            &self.shared.engine.tables.selection,
        );
        let mut state = self.shared.engine.health.copy_of_state();
        state.overlay(supposed);
        match View::new(outcome.clone(), &state) {
            Ok(view) => Ok((
                Selection::from_view(view, selection.seed(), selection.is_stale()),
                unmatched,
            )),
            Err(error) => Err(error.with_warnings(unmatched)),
        }
    }
}
