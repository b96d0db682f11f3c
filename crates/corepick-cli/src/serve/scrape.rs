//! `GET /metrics`: the service's counters and the selector's, in either of Prometheus's formats.

use std::fmt;

use corepick::{PathStatus, Stats, Status};
use hyper::header::{ACCEPT, HeaderValue};
use prometheus_client::collector::Collector;
use prometheus_client::encoding::{DescriptorEncoder, EncodeMetric, NoLabelSet, text};
use prometheus_client::metrics::MetricType::{self, Counter, Gauge};
use prometheus_client::metrics::counter::ConstCounter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::{self, ConstGauge};
use prometheus_client::registry::Registry;
use schemars::SchemaGenerator;
use serde_json::{Value, json};

use super::metrics::PREFIX;
use super::reply::{self, Refusal, Reply};
use super::route::{Call, Output};

const OPEN_METRICS: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";
const PROMETHEUS_TEXT: &str = "text/plain; version=0.0.4; charset=utf-8";

/// The selector's counters: its name for each, and ours.
#[rustfmt::skip]
const SELECTOR: &[(&str, &str, MetricType, &str)] = &[
    ("warm_selections", "cache_hits", Counter, "Selections drawn from a cached result"),
    ("stale_selections", "stale_selections", Counter, "Selections that used expired records"),
    ("refreshes", "cache_refreshes", Counter, "Refreshes in the background"),
    ("cache_evictions", "cache_evictions", Counter, "Entries dropped for room"),
    ("cache_entries", "cache_entries", Gauge, "Cached DNS answers"),
    ("cached_selections", "cached_selections", Gauge, "Cached candidate lists"),
    ("failed_snapshot_writes", "failed_snapshot_writes", Counter, "Times that the cache snapshot could not be written"),
    ("failed_lookups", "dns_failed_lookups", Counter, "Look-ups that no server answered usably"),
    ("dns_queries", "dns_queries", Counter, "Messages sent"),
    ("dns_retries", "dns_retries", Counter, "Questions repeated or taken to another server"),
    ("dns_timeouts", "dns_timeouts", Counter, "Attempts that went unanswered"),
    ("dns_tcp_queries", "dns_tcp_queries", Counter, "Messages sent over TCP"),
    ("dns_edns_fallbacks", "dns_edns_fallbacks", Counter, "Questions repeated without EDNS"),
    ("dns_ignored_replies", "dns_ignored_replies", Counter, "Replies with the wrong source, ID or question"),
    ("dns_error_replies", "dns_error_replies", Counter, "Replies with an error code, or unusable"),
    ("probe_requests", "probe_requests", Counter, "Echo Requests sent, retransmissions included"),
    ("probe_send_errors", "probe_send_errors", Counter, "GTP-C datagrams that the system refused to send"),
    ("probes_answered", "probes_answered", Counter, "Probes that were answered"),
    ("probes_unanswered", "probes_unanswered", Counter, "Probes that went unanswered in all their attempts"),
    ("probe_stray_packets", "probe_stray_packets", Counter, "GTP-C messages that answer no probe under way"),
    ("probe_malformed_packets", "probe_malformed_packets", Counter, "Datagrams to the probe socket that are not GTP-C"),
    ("probe_peer_requests", "probe_peer_requests", Counter, "Echo Requests from peers, all answered"),
    ("failed_state_writes", "failed_state_writes", Counter, "Times that health.state could not be written"),
];

pub(super) struct Page {
    content_type: &'static str,
    text: String,
}

impl Output for Page {
    fn into_reply(self) -> Reply {
        reply::with_type(HeaderValue::from_static(self.content_type), self.text)
    }

    fn content(_: &mut SchemaGenerator) -> Value {
        let text = json!({ "schema": { "type": "string" } });
        json!({ OPEN_METRICS: text, PROMETHEUS_TEXT: text })
    }
}

pub(super) fn scrape(call: &Call) -> Result<Page, Refusal> {
    let mut page = String::new();
    // Writing to memory does not fail.
    let _ = text::encode_registry(&mut page, &call.service.metrics.registry);
    let _ = text::encode(&mut page, &of_selector(&call.loaded.selector));
    let accept = call
        .headers
        .get(ACCEPT)
        .and_then(|value| value.to_str().ok());
    Ok(if accept.is_some_and(prefers_prometheus_text) {
        Page {
            content_type: PROMETHEUS_TEXT,
            text: prometheus_text(&page),
        }
    } else {
        Page {
            content_type: OPEN_METRICS,
            text: page,
        }
    })
}

/// The selector keeps its own counts, so they are read anew for each scrape.
fn of_selector(selector: &corepick::Selector) -> Registry {
    let mut registry = Registry::with_prefix(PREFIX);
    let by_status = Family::<[(&str, &str); 1], gauge::Gauge>::default();
    let nodes = selector.nodes();
    for status in Status::ALL.iter().filter(|status| **status != Status::Up) {
        let count = nodes.iter().filter(|node| node.status() == *status).count();
        let gauge = by_status.get_or_create(&[("status", status.as_str())]);
        gauge.set(count as i64);
    }
    let help = "Addresses, hosts and nodes that are not up";
    registry.register("nodes", help, by_status);
    let by_path = Family::<[(&str, &str); 1], gauge::Gauge>::default();
    for path in PathStatus::ALL {
        let count = nodes
            .iter()
            .filter(|node| node.path() == Some(*path))
            .count();
        by_path
            .get_or_create(&[("path", path.as_str())])
            .set(count as i64);
    }
    let help = "Addresses by what GTP Echo has shown";
    registry.register("probed_addresses", help, by_path);
    registry.register_collector(Box::new(SelectorStats(selector.stats())));
    registry
}

#[derive(Debug)]
struct SelectorStats(Stats);

impl Collector for SelectorStats {
    fn encode(&self, mut page: DescriptorEncoder<'_>) -> fmt::Result {
        let stat = |name| self.0.get(name).unwrap_or(0);
        for (theirs, ours, kind, help) in SELECTOR {
            let sample = page.encode_descriptor(ours, help, None, *kind)?;
            match kind {
                Gauge => ConstGauge::new(stat(theirs).cast_signed()).encode(sample)?,
                _ => ConstCounter::new(stat(theirs)).encode(sample)?,
            }
        }
        let misses =
            stat("selections").saturating_sub(stat("warm_selections") + stat("failed_selections"));
        let help = "Selections that had to be worked out";
        ConstCounter::new(misses).encode(page.encode_descriptor(
            "cache_misses",
            help,
            None,
            Counter,
        )?)?;

        // The selector's buckets are cumulative, and the encoder adds them up itself.
        let bounds = self.0.latency().iter();
        let bounds = bounds.map(|(bound, count)| (bound.as_secs_f64(), *count));
        let mut buckets = Vec::new();
        let mut total = 0;
        for (bound, count) in bounds.chain([(f64::MAX, stat("lookups"))]) {
            buckets.push((bound, count.saturating_sub(total)));
            total = total.max(count);
        }
        let seconds = stat("lookup_microseconds") as f64 / 1e6;
        let help = "The time of a look-up, retries included";
        page.encode_descriptor("dns_lookup_seconds", help, None, MetricType::Histogram)?
            .encode_histogram::<NoLabelSet>(seconds, total, &buckets, None)
    }
}

/// Whether `Accept` gives `text/plain` a higher quality than OpenMetrics (RFC 9110 12.5.1).
fn prefers_prometheus_text(accept: &str) -> bool {
    let quality = |wanted: &str| {
        let qualities = accept.split(',').filter_map(|range| {
            let mut parts = range.split(';').map(str::trim);
            let matches = parts.next()?.eq_ignore_ascii_case(wanted);
            let given = parts.find_map(|part| part.strip_prefix("q=")?.parse().ok());
            matches.then(|| given.unwrap_or(1.0))
        });
        qualities.fold(0.0, f32::max)
    };
    quality("text/plain") > quality("application/openmetrics-text")
}

/// Rewrites OpenMetrics, the only text that `prometheus-client` writes, in the older format. That
/// one has no `# EOF`, and its `# HELP` and `# TYPE` name a counter with its `_total`.
fn prometheus_text(open_metrics: &str) -> String {
    let counters: Vec<_> = open_metrics
        .lines()
        .filter_map(|line| line.strip_prefix("# TYPE ")?.strip_suffix(" counter"))
        .collect();
    let rewrite = |line: &str| match line.splitn(4, ' ').collect::<Vec<_>>()[..] {
        ["#", "EOF"] => String::new(),
        ["#", keyword, name, rest] if counters.contains(&name) => {
            format!("# {keyword} {name}_total {rest}\n")
        }
        _ => format!("{line}\n"),
    };
    open_metrics.lines().map(rewrite).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_older_format_is_given_only_to_a_client_that_prefers_it() {
        for (accept, older) in [
            ("*/*", false),
            ("text/plain", true),
            ("text/plain;version=0.0.4;q=1,*/*;q=0.1", true),
            ("text/plain; q=0", false),
            ("application/openmetrics-text;q=0.5,text/plain;q=0.4", false),
            ("application/openmetrics-text;q=0.2, Text/Plain", true),
        ] {
            assert_eq!(prefers_prometheus_text(accept), older, "{accept}");
        }
    }

    #[test]
    fn every_counter_of_the_selector_is_exported() {
        let stats = corepick::Selector::new(corepick::Config::demo())
            .unwrap()
            .stats();
        let derived = [
            "selections",
            "failed_selections",
            "lookups",
            "lookup_microseconds",
        ];
        let mut ours: Vec<_> = SELECTOR.iter().map(|row| row.0).chain(derived).collect();
        let mut theirs: Vec<_> = stats.iter().map(|(name, _)| name).collect();
        ours.sort_unstable();
        theirs.sort_unstable();
        assert_eq!(ours, theirs);
    }
}
