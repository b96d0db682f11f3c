//! Reports of failure, success and load, draining, and the state that they add up to.

use std::net::{IpAddr, SocketAddr};

use corepick::{Apn, Load, Name, NodeName, Status, Target, Warning};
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
    /// A whole node, by its node name or any of its host names.
    node: Option<Text<NodeName>>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct NameBody {
    /// One host, in full or relative to the PLMN's domain.
    host: Option<Text<NodeName>>,
    /// A whole node, by its node name or any of its host names.
    node: Option<Text<NodeName>>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct LoadBody {
    /// One host, in full or relative to the PLMN's domain.
    host: Option<Text<NodeName>>,
    /// A whole node, by its node name or any of its host names.
    node: Option<Text<NodeName>>,
    /// The load, in percent.
    #[schemars(required)]
    load: Option<Number<u8, 0, 100>>,
    /// The Load Control Sequence Number. A report that is not newer than the stored one is ignored.
    sequence: Option<Number<u32, 0, { u32::MAX }>>,
    /// The load of single APNs. TS 29.274 12.2.5.1 allows ten.
    apns: Option<List<ApnLoadBody, 10>>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct ApnLoadBody {
    /// The APN.
    #[schemars(required)]
    apn: Option<Text<Apn>>,
    /// The load, in percent.
    #[schemars(required)]
    load: Option<Number<u8, 0, 100>>,
    /// The part of the node that the APN may use, in percent.
    #[schemars(required)]
    capacity: Option<Number<u8, 1, 100>>,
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
    let mut load = Load::new(required(body.load, "load")?.0);
    if let Some(Number(sequence)) = body.sequence {
        load = load.sequence(sequence);
    }
    for each in body.apns.into_iter().flat_map(|list| list.0) {
        load = load.apn(
            required(each.apn, "apn")?.0,
            required(each.load, "load")?.0,
            required(each.capacity, "capacity")?.0,
        );
    }
    let (name, receipt) = full_name(call, body.host, body.node)?;
    let stored = call.loaded.selector.report_load(&name, load)?;
    Ok(LoadReceipt { receipt, stored })
}

pub(super) fn forget_load(call: &Call, body: NameBody) -> Result<Receipt, Refusal> {
    let (name, receipt) = full_name(call, body.host, body.node)?;
    call.loaded.selector.forget_load(&name);
    Ok(receipt)
}

pub(super) fn drain(call: &Call, body: NameBody) -> Result<Receipt, Refusal> {
    mark(call, body, Status::Drained)
}

pub(super) fn undrain(call: &Call, body: NameBody) -> Result<Receipt, Refusal> {
    mark(call, body, Status::Up)
}

pub(super) fn list(call: &Call) -> Result<Nodes, Refusal> {
    let nodes = call.loaded.selector.nodes();
    let nodes = nodes.iter().map(|node| Node {
        name: node.name().to_string(),
        status: node.status().as_str(),
        failures: node.failures(),
        quarantine_ms: node.remaining().map(|left| left.as_millis() as u64),
        load: node.load().map(Load::percent),
    });
    Ok(Nodes {
        nodes: nodes.collect(),
    })
}

fn mark(call: &Call, body: NameBody, status: Status) -> Result<Receipt, Refusal> {
    let (name, receipt) = full_name(call, body.host, body.node)?;
    call.loaded.selector.set_status(&name, status)?;
    tracing::info!("{name} is marked {status}");
    Ok(receipt)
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
            (None, host @ Some(_), None) => {
                let (name, mut receipt) = full_name(call, host, None)?;
                if Host::new(name.clone()).form == Form::Bare {
                    let message = format!(
                        "{name} has no topon or topoff, so only a host of just this name is affected; report a node as `node`"
                    );
                    receipt.warnings.push(Warning::new("bare-host", message));
                }
                Ok((Target::Host(name), receipt))
            }
            (None, None, node @ Some(_)) => {
                let (name, receipt) = full_name(call, None, node)?;
                Ok((Target::Node(name), receipt))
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
) -> Result<(Name, Receipt), Refusal> {
    let selector = &call.loaded.selector;
    let (name, known) = match (host, node) {
        (Some(Text(host)), None) => selector.full_name(&host),
        (None, Some(Text(node))) => {
            let (name, known) = selector.full_name(&node);
            (Host::new(name).node, known)
        }
        _ => {
            let remedy = "give exactly one of `host`, `node`";
            return Err(Refusal::of_field("node", remedy));
        }
    };
    let unknown = (!known).then(|| {
        let message = format!("{name} is in no zone or cached selection, so this may have no effect; check the spelling");
        Warning::new("unknown-node", message)
    });
    let receipt = Receipt {
        name: name.to_string(),
        warnings: unknown.into_iter().collect(),
    };
    Ok((name, receipt))
}
