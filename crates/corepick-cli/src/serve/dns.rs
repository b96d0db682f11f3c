//! The DNS front's flags and metrics. The front itself is the crate `corepick-front`.

use std::fmt;
use std::sync::Arc;

use clap::Args;
use corepick::{Config, Error};
use corepick_front::{Counters, Endpoint, Event, FrontTable, Prefix, Profile, ResponseCode};
use prometheus_client::collector::Collector;
use prometheus_client::encoding::{DescriptorEncoder, EncodeMetric};
use prometheus_client::metrics::MetricType;
use prometheus_client::metrics::counter::ConstCounter;

#[derive(Args)]
#[command(about = None, long_about = None, next_help_heading = "DNS front")]
pub(super) struct DnsFlags {
    /// Also answer DNS on ADDR[:PORT], for a core that cannot be changed. May be repeated
    #[arg(long, value_name = "ADDR")]
    dns_listen: Vec<Endpoint>,
    /// standard, for clients that follow TS 29.303, or open5gs [default: standard]
    #[arg(long, value_name = "PROFILE")]
    dns_profile: Option<Profile>,
    /// A range of clients that may ask. Needed beyond loopback. May be repeated
    #[arg(long, value_name = "CIDR")]
    dns_allow: Vec<Prefix>,
}

impl DnsFlags {
    /// Lays the flags over the `[service.dns]` table.
    pub(super) fn apply(&self, table: &mut FrontTable) -> Result<(), Error> {
        if !self.dns_listen.is_empty() {
            table.listen.clone_from(&self.dns_listen);
        }
        table.profile = self.dns_profile.unwrap_or(table.profile);
        table.allow.extend_from_slice(&self.dns_allow);
        if table.listen.is_empty() && (self.dns_profile.is_some() || !self.dns_allow.is_empty()) {
            return Err(Error::invalid(
                "the DNS front has no address; add --dns-listen, as in --dns-listen 127.0.0.1:5353",
            ));
        }
        Ok(())
    }
}

/// Checks the table against the servers that `config` asks.
pub(super) fn check(table: &FrontTable, config: &Config) -> Result<(), Error> {
    match table.listen[..] {
        [] => table.check(&[]),
        _ => table.check(&config.upstreams()?),
    }
}

#[derive(Debug)]
pub(super) struct DnsMetrics(pub(super) Arc<Counters>);

impl Collector for DnsMetrics {
    fn encode(&self, mut page: DescriptorEncoder<'_>) -> fmt::Result {
        let help = "Replies of the DNS front by profile and response code";
        let mut replies =
            page.encode_descriptor("front_replies", help, None, MetricType::Counter)?;
        for profile in Profile::ALL {
            for code in ResponseCode::ALL {
                let labels = [("profile", profile.as_str()), ("rcode", &code.mnemonic())];
                ConstCounter::new(self.0.replies(profile, code))
                    .encode(replies.encode_family(&labels)?)?;
            }
        }
        let help = "Packets and connections that the DNS front ignored, truncated or turned away";
        let mut events = page.encode_descriptor("front_events", help, None, MetricType::Counter)?;
        for event in Event::ALL {
            let labels = [("event", event.as_str())];
            ConstCounter::new(self.0.events(event)).encode(events.encode_family(&labels)?)?;
        }
        Ok(())
    }
}
