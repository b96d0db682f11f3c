//! The fall-back over `+ue-` and `+nc-` (our reading of 5.8.2 and 5.12.1).

use super::{Context, SuffixFilter};
use crate::service::{Capability, PGW, Service, Suffixes};
use crate::settings::SuffixStep;

impl Context<'_> {
    /// The steps for a list of `service`, or none if the request has no suffix for it.
    ///
    /// A mandatory capability is in every step. A step with several capabilities is followed by
    /// steps that let a host lack one of them, then two, and so on.
    pub(super) fn steps(&self, service: Option<&Service>) -> Vec<SuffixFilter> {
        let all = self.capabilities(service);
        if all.is_empty() && self.usage_type.is_none() {
            return Vec::new();
        }
        let mut mandatory = all.clone();
        mandatory.retain(|c| {
            self.rest.require_capability.contains(c)
                || self.settings.mandatory_capabilities.contains(c)
        });
        let suffixes = |step: SuffixStep| {
            let usage = self
                .usage_type
                .filter(|_| matches!(step, SuffixStep::Both | SuffixStep::Usage));
            let capable = matches!(step, SuffixStep::Both | SuffixStep::Capabilities);
            Suffixes {
                usage_types: usage.into_iter().collect(),
                capabilities: if capable {
                    all.clone()
                } else {
                    mandatory.clone()
                },
            }
        };
        let configured = &self.settings.suffix_fallback;
        let mut steps: Vec<SuffixFilter> = Vec::new();
        for &step in configured {
            let suffixes = suffixes(step);
            // A step that is about something the request lacks must not stand in for "plain".
            let stands_in = suffixes.is_empty() && step != SuffixStep::Plain;
            if stands_in || steps.iter().any(|earlier| earlier.suffixes == suffixes) {
                continue;
            }
            steps.push(suffixes.clone().into());
            // A configuration of one step forbids every fall-back.
            let optional = if configured.len() > 1 {
                suffixes.capabilities.len() - mandatory.len()
            } else {
                0
            };
            steps.extend((1..optional).map(|may_lack| SuffixFilter {
                suffixes: suffixes.clone(),
                may_lack,
                mandatory: mandatory.clone(),
            }));
        }
        // With no step that fits the request there is no fall-back, but its suffixes still hold.
        if steps.is_empty() {
            steps.push(suffixes(SuffixStep::Both).into());
        }
        steps
    }

    fn capabilities(&self, service: Option<&Service>) -> Vec<Capability> {
        // A PGW-C/SMF is the only node that `smf` describes (5.12.3.2).
        let is_pgw = service.is_some_and(|service| service.app_service() == PGW.service);
        let asked = self
            .common
            .capability
            .iter()
            .chain(&self.rest.require_capability);
        let mut all: Vec<_> = asked
            .filter(|c| !self.barred.contains(c) && (is_pgw || **c != Capability::SMF))
            .cloned()
            .collect();
        all.sort();
        all.dedup();
        all
    }
}
