//! Inputs that name a node by one of its addresses.

use std::net::IpAddr;

use super::{NodeName, Request};
use crate::{Error, Name};

impl Request {
    fn node_addresses(&self) -> impl Iterator<Item = IpAddr> {
        let rest = self.rest.iter();
        let nodes = rest.flat_map(|rest| rest.node.iter().chain(&rest.near).chain(&rest.exclude));
        nodes.filter_map(NodeName::address)
    }

    /// DNS cannot be asked whose an address is, so the walk needs names.
    pub(crate) fn refuse_node_addresses(&self) -> Result<(), Error> {
        match self.node_addresses().next() {
            None => Ok(()),
            Some(address) => Err(Error::invalid(format!(
                "{address} cannot stand for a node here; give the node's name"
            ))),
        }
    }
}

/// The request with each node that it gives by an address named instead. `None` if there is none.
///
/// # Errors
/// Those of `node_at`, in the field at fault.
pub fn with_nodes_named(
    request: &Request,
    node_at: impl Fn(IpAddr) -> Result<Name, Error>,
) -> Result<Option<Box<Request>>, Error> {
    if request.rest.is_none() || request.node_addresses().next().is_none() {
        return Ok(None);
    }
    let mut request = Box::new(request.clone());
    let rest = request.rest_mut();
    for (field, nodes) in [
        ("node", rest.node.as_mut_slice()),
        ("near", &mut rest.near),
        ("exclude", &mut rest.exclude),
    ] {
        for node in nodes {
            if let Some(address) = node.address() {
                *node = node_at(address).map_err(|why| why.in_field(field))?.into();
            }
        }
    }
    Ok(Some(request))
}
