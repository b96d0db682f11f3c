//! Reports of failure, success and load, draining, and the state that they add up to.

use std::net::{IpAddr, SocketAddr};

use corepick::{Apn, FullName, GatewayRole, Load, NodeName, PathStatus, Status, Target, Warning};
use corepick_core::host::{Form, Host};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::body::required;
use super::reply::Refusal;
use super::route::Call;
use super::values::{List, Number, Text};

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct TargetBody {
    /// One IP address, on whichever host. A port is ignored.
    address: Option<String>,
    /// One host, in full or relative to the PLMN's domain.
    host: Option<Text<NodeName>>,
    /// A whole node, by its node name, any of its host names or any of its addresses.
    node: Option<Text<NodeName>>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct NameBody {
    /// One host, in full or relative to the PLMN's domain.
    host: Option<Text<NodeName>>,
    /// A whole node, by its node name, any of its host names or any of its addresses.
    node: Option<Text<NodeName>>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct AddressBody {
    /// One IP address, on whichever host. A port is ignored.
    #[schemars(required)]
    address: Option<String>,
}

/// A load or capacity as a peer sent it. One that is out of range counts as 0.
type Percent = Number<u32, 0, { u32::MAX }>;

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct LoadBody {
    /// One host, in full or relative to the PLMN's domain.
    host: Option<Text<NodeName>>,
    /// A whole node, by its node name, any of its host names or any of its addresses.
    node: Option<Text<NodeName>>,
    /// The load, in percent. Above 100 it counts as 0 (TS 29.274 8.113).
    #[schemars(required)]
    load: Option<Percent>,
    /// sgw or pgw, for one role of a combined node. Without it the report applies to both.
    role: Option<Text<GatewayRole>>,
    /// The Load Control Sequence Number. A report that is not newer than its role's last is ignored.
    sequence: Option<Number<u32, 0, { u32::MAX }>>,
    /// The load of single APNs. The first ten count (TS 29.274 12.2.5.1).
    apns: Option<List<ApnLoadBody, 256>>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct ApnLoadBody {
    /// The APN.
    #[schemars(required)]
    apn: Option<Text<Apn>>,
    /// The load, in percent. Above 100 it counts as 0 (TS 29.274 8.113).
    #[schemars(required)]
    load: Option<Percent>,
    /// The part of the node that the APN may use, in percent. Outside 1 to 100 it counts as 0.
    #[schemars(required)]
    capacity: Option<Percent>,
}

#[derive(Serialize, JsonSchema)]
pub(super) struct Receipt {
    /// The address or full name that the request was taken to mean.
    name: String,
    /// Why it may have no effect.
    warnings: Vec<Warning>,
}

#[derive(Serialize, JsonSchema)]
pub(super) struct LoadReceipt {
    #[serde(flatten)]
    receipt: Receipt,
    /// False if a report with this or a later sequence number is stored.
    stored: bool,
}

#[derive(Serialize, JsonSchema)]
pub(super) struct Nodes {
    /// By name.
    nodes: Vec<Node>,
}

#[derive(Serialize, JsonSchema)]
#[schemars(inline)]
struct Node {
    /// The address, host or node.
    name: String,
    /// Its status now.
    status: &'static str,
    /// How many quarantines in a row it has had.
    failures: u32,
    /// What is left of its quarantine.
    quarantine_ms: Option<u64>,
    /// Its last reported load, in percent.
    load: Option<u8>,
    /// The load that applies to it as an SGW.
    sgw_load: Option<u8>,
    /// The load that applies to it as a PGW.
    pgw_load: Option<u8>,
    /// For a probed address: up, silent, unconfirmed or never-answered.
    path: Option<&'static str>,
    /// The round-trip time of its last probe, if that was answered.
    rtt_ms: Option<f64>,
}

pub(super) fn failure(call: &Call, body: TargetBody) -> Result<Receipt, Refusal> {
    let (target, receipt) = body.resolve(call)?;
    call.loaded.selector.report_failure(target);
    Ok(receipt)
}

pub(super) fn success(call: &Call, body: TargetBody) -> Result<Receipt, Refusal> {
    let (target, receipt) = body.resolve(call)?;
    call.loaded.selector.report_success(target);
    Ok(receipt)
}

pub(super) fn load(call: &Call, body: LoadBody) -> Result<LoadReceipt, Refusal> {
    let mut load = Load::new(percent(body.load, "load")?);
    if let Some(Text(role)) = body.role {
        load = load.role(role);
    }
    if let Some(Number(sequence)) = body.sequence {
        load = load.sequence(sequence);
    }
    for each in body.apns.into_iter().flat_map(|list| list.0) {
        load = load.apn(
            required(each.apn, "apn")?.0,
            percent(each.load, "load")?,
            percent(each.capacity, "capacity")?,
        );
    }
    let (name, receipt) = full_name(call, body.host, body.node)?;
    let stored = call.loaded.selector.report_load(&name.name, load)?;
    Ok(LoadReceipt { receipt, stored })
}

/// Leaves it to the library to judge the range.
fn percent(given: Option<Percent>, field: &'static str) -> Result<u8, Refusal> {
    Ok(required(given, field)?.0.try_into().unwrap_or(u8::MAX))
}

pub(super) fn forget_load(call: &Call, body: NameBody) -> Result<Receipt, Refusal> {
    let (name, receipt) = full_name(call, body.host, body.node)?;
    call.loaded.selector.forget_load(&name.name);
    Ok(receipt)
}

pub(super) fn drain(call: &Call, body: NameBody) -> Result<Receipt, Refusal> {
    mark(call, body, Status::Drained)
}

pub(super) fn undrain(call: &Call, body: NameBody) -> Result<Receipt, Refusal> {
    mark(call, body, Status::Up)
}

pub(super) fn down(call: &Call, body: AddressBody) -> Result<Receipt, Refusal> {
    mark_address(call, body, Status::Down)
}

pub(super) fn up(call: &Call, body: AddressBody) -> Result<Receipt, Refusal> {
    mark_address(call, body, Status::Up)
}

pub(super) fn list(call: &Call) -> Result<Nodes, Refusal> {
    let nodes = call.loaded.selector.nodes();
    let nodes = nodes.iter().map(|node| Node {
        name: node.name().to_string(),
        status: node.status().as_str(),
        failures: node.failures(),
        quarantine_ms: node.remaining().map(|left| left.as_millis() as u64),
        load: node.load().map(Load::percent),
        sgw_load: node.load_as(GatewayRole::Sgw).map(Load::percent),
        pgw_load: node.load_as(GatewayRole::Pgw).map(Load::percent),
        path: node.path().map(PathStatus::as_str),
        rtt_ms: node.rtt().map(|rtt| rtt.as_micros() as f64 / 1000.0),
    });
    Ok(Nodes {
        nodes: nodes.collect(),
    })
}

fn mark(call: &Call, body: NameBody, status: Status) -> Result<Receipt, Refusal> {
    let (name, receipt) = full_name(call, body.host, body.node)?;
    call.loaded.selector.mark(&name, status)?;
    tracing::info!("{} is marked {status}", name.name);
    Ok(receipt)
}

fn mark_address(call: &Call, body: AddressBody, status: Status) -> Result<Receipt, Refusal> {
    let address = address(&required(body.address, "address")?)?;
    call.loaded.selector.set_address_status(address, status)?;
    tracing::info!("{address} is marked {status}");
    Ok(Receipt {
        name: address.to_string(),
        warnings: Vec::new(),
    })
}

impl TargetBody {
    fn resolve(self, call: &Call) -> Result<(Target, Receipt), Refusal> {
        const ONE: &str = "give exactly one of `address`, `host`, `node`";
        match (self.address, self.host, self.node) {
            (Some(text), None, None) => {
                let address = address(&text)?;
                let receipt = Receipt {
                    name: address.to_string(),
                    warnings: Vec::new(),
                };
                Ok((Target::Address(address), receipt))
            }
            (None, Some(Text(host)), None) if host.address().is_none() => {
                let host = Some(Text(host));
                let (FullName { name, .. }, mut receipt) = full_name(call, host, None)?;
                if Host::new(name.clone()).form == Form::Bare {
                    let message = format!(
                        "{name} has no topon or topoff, so only a host of just this name is affected; report a node as `node`"
                    );
                    receipt.warnings.push(Warning::new("bare-host", message));
                }
                Ok((Target::Host(name), receipt))
            }
            (None, host @ Some(_), node @ None) | (None, host @ None, node @ Some(_)) => {
                let (name, receipt) = full_name(call, host, node)?;
                Ok((Target::Node(name.name), receipt))
            }
            (Some(_), Some(_), _) => Err(Refusal::of_field("host", ONE)),
            _ => Err(Refusal::of_field("node", ONE)),
        }
    }
}

fn address(text: &str) -> Result<IpAddr, Refusal> {
    let with_port = |_| text.parse().map(|socket: SocketAddr| socket.ip());
    let address: IpAddr = text.parse().or_else(with_port).map_err(|_| {
        let cause = format!("\"{text}\" is not an IP address; report a name as `host` or `node`");
        Refusal::of_field("address", cause)
    })?;
    // A dual-stack socket gives an IPv4 peer as ::ffff:a.b.c.d.
    Ok(address.to_canonical())
}

/// The full name of the host or node, with a warning if nothing is known by it.
fn full_name(
    call: &Call,
    host: Option<Text<NodeName>>,
    node: Option<Text<NodeName>>,
) -> Result<(FullName, Receipt), Refusal> {
    let selector = &call.loaded.selector;
    let complete = |typed, field| selector.complete(&typed).map_err(|why| why.in_field(field));
    let full = match (host, node) {
        (Some(Text(host)), None) => complete(host, "host")?,
        (None, Some(Text(node))) => complete(node, "node")?.node(),
        _ => {
            let remedy = "give exactly one of `host`, `node`";
            return Err(Refusal::of_field("node", remedy));
        }
    };
    let name = &full.name;
    let unknown = (!full.known).then(|| {
        let message = format!("{name} is in no zone or cached selection, so this may have no effect; check the spelling");
        Warning::new("unknown-node", message)
    });
    let receipt = Receipt {
        name: name.to_string(),
        warnings: unknown.into_iter().collect(),
    };
    Ok((full, receipt))
}
