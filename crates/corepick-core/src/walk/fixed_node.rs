//! Reading the name of a node that is already fixed.

use super::ask::Asker;
use crate::Name;
use crate::dns::{Answer, RecordType};
use crate::error::WarningKind;
use crate::explain::Notes;
use crate::host::{Form, Host};
use crate::host_tree::HostTree;
use crate::identity::NodeName;

/// The node that is already fixed, as a host to measure closeness from.
pub(super) fn read(
    near: &NodeName,
    domains: &[Name],
    tree: Option<&HostTree>,
    asker: &mut Asker<'_>,
) -> Host {
    let hosts = || tree.into_iter().flat_map(HostTree::hosts);
    let top = |name: &Name| name.labels().next_back().map(str::to_owned);
    // A name whose last label is that of the list's hosts is written in full.
    let in_full = hosts().any(|host| top(&host.name) == top(near.as_written()));
    let readings = near.readings(
        domains.iter().filter(|_| !in_full),
        &asker.settings.root_domain,
    );
    let listed = readings
        .iter()
        .find(|name| hosts().any(|host| host.node == Host::new((*name).clone()).node));
    let mut host = Host::new(
        listed
            .or(readings.first())
            .unwrap_or(near.as_written())
            .clone(),
    );
    if hosts().any(|other| other.name == host.name) || near.is_absolute() && host.form != Form::Bare
    {
        return host;
    }
    let quiet = &mut Notes::new(false);
    // A name without `topon` or `topoff` is a node name if the list has that node, or if it has no
    // address. It then counts as `topon`, or naming it could not make any host close.
    if host.form == Form::Bare
        && (hosts().any(|other| other.node == host.name)
            || matches!(asker.addresses(&host.name, quiet), (none, None) if none.is_empty()))
    {
        host.form = Form::Topon;
    }
    if matches!(
        asker.ask(&host.name, RecordType::A, quiet),
        Ok(Answer::NoName)
    ) && !hosts().any(|other| other.is_collocated_with(&host))
    {
        asker.warn(
            WarningKind::UnknownNode,
            format!(
                "{} matches no host or node; closeness goes by its spelling",
                host.name
            ),
        );
    }
    host
}
