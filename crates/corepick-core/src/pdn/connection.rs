//! The connections that a UE already has.

use std::str::FromStr;

use crate::Error;
use crate::identity::{Apn, PgwIdentity, Plmn};

/// A PDN connection that the UE already has. As text it is `APN=PGW` or `APN=PGW@PLMN`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Connection {
    pub(crate) apn: Apn,
    pub(crate) pgw: PgwIdentity,
    pub(crate) plmn: Option<Plmn>,
}

impl Connection {
    /// A connection to `apn` through `pgw`.
    pub fn new(apn: Apn, pgw: PgwIdentity) -> Self {
        Self {
            apn,
            pgw,
            plmn: None,
        }
    }

    /// The PGW's network. By default it is the one in the PGW's name, or else the home PLMN.
    #[must_use]
    pub fn plmn(mut self, plmn: Plmn) -> Self {
        self.plmn = Some(plmn);
        self
    }
}

impl FromStr for Connection {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let (apn, pgw) = text.split_once('=').ok_or_else(|| {
            Error::invalid(format!(
                "\"{text}\" is not a connection; write APN=PGW or APN=PGW@PLMN"
            ))
        })?;
        let (pgw, plmn) = match pgw.split_once('@') {
            Some((pgw, plmn)) => (pgw, Some(plmn.parse()?)),
            None => (pgw, None),
        };
        Ok(Self {
            apn: apn.parse()?,
            pgw: pgw.parse()?,
            plmn,
        })
    }
}
