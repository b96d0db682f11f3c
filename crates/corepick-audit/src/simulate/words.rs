//! Figures and names, as people read them.

use corepick_core::Name;
use corepick_core::fqdn::PlmnDomain;

/// A fraction in percent. Only exactly none and exactly all read as 0 and 100.
pub fn percent(fraction: f64) -> String {
    match fraction {
        ..1e-9 => "0%".into(),
        ..0.0005 => "<0.1%".into(),
        ..0.9995 => format!("{:.1}%", 100.0 * fraction),
        ..0.999_999_999 => ">99.9%".into(),
        _ => "100%".into(),
    }
}

/// A number with its noun: "1 node", "2 nodes".
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// The PLMN domain that is left off names, to keep them short.
#[derive(Debug, Default)]
pub struct Domain(Option<String>);

impl Domain {
    /// The domain, such as `epc.mnc001.mcc001.3gppnetwork.org`, of the first name that has one.
    pub fn of<'a>(names: impl IntoIterator<Item = &'a Name>) -> Self {
        Self(names.into_iter().find_map(|name| {
            let found = PlmnDomain::of(name).filter(|found| found.domain != found.network)?;
            Some(format!(".{}", found.domain))
        }))
    }

    /// The name less the domain, if it is in it.
    pub fn short<'a>(&self, name: &'a Name) -> &'a str {
        let front = self
            .0
            .as_ref()
            .and_then(|domain| name.as_str().strip_suffix(domain));
        front.unwrap_or(name.as_str())
    }

    /// A sentence that says what was left off.
    pub fn note(&self) -> Option<String> {
        Some(format!("Names are relative to {}.", &self.0.as_ref()?[1..]))
    }
}
