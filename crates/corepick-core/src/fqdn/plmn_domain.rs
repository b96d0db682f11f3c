//! The part of a name that says whose it is.

use crate::Name;
use crate::identity::Plmn;

/// The end of a name, from the labels of its PLMN on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct PlmnDomain<'a> {
    /// The network. A name does not show the length of its MNC, so one below 100 has two digits.
    pub plmn: Plmn,
    /// From the `mnc` label on: `mnc001.mcc001.3gppnetwork.org` or `mnc001.mcc001.gprs`.
    pub network: &'a str,
    /// The same, with the label `epc`, `5gc` or `oam` if one stands in front.
    pub domain: &'a str,
}

impl<'a> PlmnDomain<'a> {
    /// Finds the rightmost `mncNNN.mccNNN`, as the labels in front are the operator's to choose.
    pub fn of(name: &'a Name) -> Option<Self> {
        let text = name.as_str();
        text.rmatch_indices("mnc").find_map(|(at, _)| {
            let (front, network) = text.split_at(at);
            let before = match front {
                "" => "",
                _ => front.strip_suffix('.')?.rsplit('.').next()?,
            };
            let mut labels = network.split('.');
            let plmn = Plmn::from_labels(labels.next()?, labels.next()?)?;
            let domain = match before {
                "epc" | "5gc" | "oam" if labels.next() != Some("gprs") => {
                    &text[at - before.len() - 1..]
                }
                _ => network,
            };
            Some(Self {
                plmn,
                network,
                domain,
            })
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rightmost_whole_labels_name_the_network() {
        for (name, expected) in [
            (
                "a.epc.mnc015.mcc234.3gppnetwork.org",
                Some("234-15 epc.mnc015.mcc234.3gppnetwork.org"),
            ),
            (
                "mnc001.mcc001.5gc.mnc990.mcc311.lab",
                Some("311-990 5gc.mnc990.mcc311.lab"),
            ),
            ("epc.mnc015.mcc234.gprs", Some("234-15 mnc015.mcc234.gprs")),
            ("mnc015.mcc234", Some("234-15 mnc015.mcc234")),
            ("a.xmnc015.mcc234.gprs", None),
            ("a.mnc15.mcc234.gprs", None),
        ] {
            let name = name.parse().unwrap();
            let found =
                PlmnDomain::of(&name).map(|found| format!("{} {}", found.plmn, found.domain));
            assert_eq!(found.as_deref(), expected, "{name}");
        }
    }
}
