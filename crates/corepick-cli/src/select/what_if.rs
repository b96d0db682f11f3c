//! What-ifs as an engineer types them, in flags and over HTTP.

use corepick::{Error, WhatIf};

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "What if (NAME is a node, host or site, in full or relative to the PLMN's domain, or an address)", about = None, long_about = None)]
pub(crate) struct WhatIfFlags {
    /// Take this node or host out
    #[arg(long, global = true, value_name = "NAME")]
    down: Vec<String>,
    /// Its reported load, in percent
    #[arg(long, global = true, value_name = "NAME=PCT")]
    load: Vec<String>,
    /// Its reported load and capacity for one APN, in percent
    #[arg(long, global = true, value_name = "NAME:APN=LOAD/CAPACITY")]
    apn_load: Vec<String>,
}

impl WhatIfFlags {
    pub(crate) fn read(&self) -> Result<WhatIf, Error> {
        parse(&self.down, &self.load, &self.apn_load)
    }
}

/// Reads `NAME`, `NAME=PCT` and `NAME:APN=LOAD/CAPACITY`.
pub(crate) fn parse(
    down: &[String],
    load: &[String],
    apn_load: &[String],
) -> Result<WhatIf, Error> {
    let mut what_if = WhatIf::new();
    for text in down {
        what_if = what_if.down(text.parse().map_err(|why: Error| why.in_field("down"))?);
    }
    for text in load {
        what_if = add_load(what_if, text).map_err(|why| why.in_field("load"))?;
    }
    for text in apn_load {
        what_if = add_apn_load(what_if, text).map_err(|why| why.in_field("apn_load"))?;
    }
    Ok(what_if)
}

fn add_load(what_if: WhatIf, text: &str) -> Result<WhatIf, Error> {
    let malformed = || Error::invalid(format!("\"{text}\" is not NAME=PERCENT, as in gw1.node=40"));
    let (name, load) = text.split_once('=').ok_or_else(malformed)?;
    Ok(what_if.load(name.parse()?, percent(load, 0)?))
}

fn add_apn_load(what_if: WhatIf, text: &str) -> Result<WhatIf, Error> {
    let malformed = || {
        Error::invalid(format!(
            "\"{text}\" is not NAME:APN=LOAD/CAPACITY, as in gw1.node:ims=60/50"
        ))
    };
    let (subject, figures) = text.split_once('=').ok_or_else(malformed)?;
    // At the last colon, as the name may be an IPv6 address.
    let (name, apn) = subject.rsplit_once(':').ok_or_else(malformed)?;
    let (load, capacity) = figures.split_once('/').ok_or_else(malformed)?;
    Ok(what_if.apn_load(
        name.parse()?,
        apn.parse()?,
        percent(load, 0)?,
        percent(capacity, 1)?,
    ))
}

fn percent(text: &str, least: u8) -> Result<u8, Error> {
    let value = text.trim_end_matches('%').parse().ok();
    value
        .filter(|value| (least..=100).contains(value))
        .ok_or_else(|| {
            Error::invalid(format!(
                "\"{text}\" is not a percentage; give a whole number from {least} to 100"
            ))
        })
}
