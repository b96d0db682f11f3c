//! All that the template shows. The template escapes every value.

use std::collections::BTreeSet;

use askama::Template;
use corepick_core::{Name, Procedure, Warning};
use corepick_zone::Zones;

use super::changes::{self, Changes};
use super::list::{List, brief};
use super::panels::{self, Panel};
use super::tables::{self, ClassRow, Load, Loss, SinglePointRow, SiteRow};
use super::traffic::Traffic;
use crate::diff::Comparison;
use crate::lint::{Finding, Severity, skipped_files};
use crate::simulate::{Asked, Role, Tacs, count, percent};

/// The files and classes that one sentence names.
const NAMED: usize = 5;

/// A figure is shown as good only while `gaps` is empty, so the tone of each tile is settled last.
#[derive(Default, Template)]
#[template(path = "report.html")]
pub(super) struct Page<'a> {
    title: String,
    sources: String,
    /// How large the network is.
    sizes: Vec<String>,
    tiles: Vec<Tile>,
    /// What the figures do not cover.
    gaps: Vec<String>,
    skipped: Option<String>,
    against: Option<Changes<'a>>,
    drained: Vec<(&'a Name, Role)>,
    has_traffic: bool,
    basis: &'static str,
    panels: Vec<Panel>,
    apns_left_out: usize,
    /// For each role, the nodes that have traffic and those that have none.
    loads: Vec<(&'static str, List<Load>, List<Load>)>,
    single_points: List<SinglePointRow>,
    sites: List<SiteRow>,
    classes: Vec<ClassRow>,
    unserved: List<Loss>,
    findings: List<&'a Finding>,
    remarks: Vec<String>,
    version: &'static str,
}

/// A headline figure.
struct Tile {
    figure: String,
    label: String,
    /// The section that tells more.
    link: &'static str,
    tone: Tone,
}

#[derive(Clone, Copy)]
enum Tone {
    Good,
    Warn,
    Bad,
}

impl Tone {
    fn unless(is_good: bool, otherwise: Self) -> Self {
        if is_good { Self::Good } else { otherwise }
    }
}

impl<'a> Page<'a> {
    pub(super) fn new(zones: &Zones, unread: &[Warning]) -> Self {
        let files: Vec<_> = zones.files().collect();
        let files = match files.len() {
            ..=NAMED => files.join(", "),
            many => count(many, "file"),
        };
        let skipped = skipped_files(zones);
        Self {
            title: "Node selection".into(),
            sources: format!("{} in {files}", count(zones.records().len(), "record")),
            gaps: unread.iter().map(ToString::to_string).collect(),
            skipped: (!skipped.is_empty()).then(|| brief(skipped, NAMED)),
            version: env!("CARGO_PKG_VERSION"),
            ..Self::default()
        }
    }

    /// The class of the style sheet for a tile.
    fn class_of(&self, tile: &Tile) -> &'static str {
        match tile.tone {
            Tone::Good if self.gaps.is_empty() => "good",
            Tone::Good => "",
            Tone::Warn => "warn",
            Tone::Bad => "bad",
        }
    }

    fn count(&mut self, number: usize, [one, many]: [&str; 2], link: &'static str, tone: Tone) {
        let label = if number == 1 { one } else { many };
        self.tiles.push(Tile {
            figure: number.to_string(),
            label: label.into(),
            link,
            tone,
        });
    }

    pub(super) fn add_changes(&mut self, name: &'a str, comparison: &'a Comparison) {
        let changes = Changes::new(name, comparison);
        let tone = match comparison.may_lose() {
            true => Tone::Bad,
            false => Tone::unless(comparison.is_empty(), Tone::Warn),
        };
        self.count(changes.count, ["change", "changes"], "changes", tone);
        if !comparison.not_compared.is_empty() {
            self.count(
                comparison.not_compared.len(),
                ["not compared"; 2],
                "not-compared",
                tone,
            );
        }
        self.gaps
            .extend(comparison.warnings.iter().map(ToString::to_string));
        self.drained = changes::drained(comparison);
        self.against = Some(changes);
    }

    pub(super) fn add_findings(&mut self, findings: &'a [Finding]) {
        let tone = match findings.iter().map(|finding| finding.severity).max() {
            Some(Severity::Error) => Tone::Bad,
            Some(Severity::Warning) => Tone::Warn,
            _ => Tone::Good,
        };
        self.count(findings.len(), ["finding", "findings"], "findings", tone);
        self.findings = Vec::from_iter(findings).into();
    }

    pub(super) fn add_traffic(&mut self, traffic: &Traffic, asked: &Asked) {
        if let Some(plmn) = traffic.plmn {
            self.title += &format!(" in PLMN {plmn}");
        }
        self.has_traffic = true;
        self.basis = match asked.rows.iter().any(|row| row.weight.is_some()) {
            true => "weighted by the traffic table",
            false => "counting each TAC and APN equally",
        };
        self.remarks.extend(traffic.domain.note());
        let (panels, apns) = panels::panels(traffic);
        self.panels = panels;
        self.apns_left_out = panels::left_out(apns);
        self.add_sizes(traffic, apns);
        self.add_gaps(traffic, asked);
        self.add_loads(traffic);
        self.add_failures(traffic);
        self.classes = tables::classes(traffic);
    }

    fn add_sizes(&mut self, traffic: &Traffic, apns: usize) {
        let plain = &traffic.plain;
        let refused = plain
            .unserved
            .iter()
            .chain(&plain.failed)
            .map(|one| &one.tacs);
        let all = plain.groups.iter().map(|group| &group.tacs).chain(refused);
        let tacs: Tacs = all.flat_map(Tacs::spans).copied().collect();
        let totals = traffic
            .classes
            .iter()
            .flat_map(|(_, weighed)| &weighed.totals);
        let nodes: BTreeSet<_> = totals.map(|total| &total.node).collect();
        let sizes = [
            (tacs.count() as usize, "TAC"),
            (apns, "APN"),
            (nodes.len(), "gateway"),
        ];
        let sizes = sizes.into_iter().filter(|(number, _)| *number > 0);
        self.sizes = sizes.map(|(number, noun)| count(number, noun)).collect();
    }

    fn add_gaps(&mut self, traffic: &Traffic, asked: &Asked) {
        let other_plmns = traffic.other_plmns.iter().map(ToString::to_string);
        self.gaps.extend(
            other_plmns
                .filter(|gap| !self.gaps.contains(gap))
                .collect::<Vec<_>>(),
        );
        let unknown = traffic
            .classes
            .iter()
            .filter(|(_, weighed)| weighed.unknown > 0.0);
        let unknown = brief(
            unknown.map(|(class, weighed)| format!("{class} ({})", percent(weighed.unknown))),
            NAMED,
        );
        if !unknown.is_empty() {
            self.gaps.push(format!(
                "some lists lead into a zone that was not given, or pass a limit: {unknown}"
            ));
        }
        if !asked.tacs.is_empty() || !asked.apns.is_empty() || !asked.rows.is_empty() {
            self.gaps.push("traffic and single points of failure are those of the TACs and APNs that were asked for".into());
        }
    }

    fn add_loads(&mut self, traffic: &Traffic) {
        let procedure = traffic.procedures[0];
        for role in [Role::Host, Role::Partner] {
            // A comparison calls a PGW the partner also where it is selected alone.
            let drained = self.drained.iter().filter(|(_, of)| {
                *of == role || matches!(procedure, Procedure::Pgw | Procedure::PgwU)
            });
            let drained: Vec<_> = drained.map(|(node, _)| *node).collect();
            let [busy, idle] = tables::loads(traffic, role, &drained);
            if !busy.is_empty() || !idle.is_empty() {
                self.loads
                    .push((role.title(procedure), busy.into(), idle.into()));
            }
        }
    }

    fn add_failures(&mut self, traffic: &Traffic) {
        let unserved = tables::unserved(&traffic.plain);
        let refused = traffic.plain.unserved.iter().chain(&traffic.plain.failed);
        self.tiles.push(Tile {
            figure: percent(refused.map(|one| one.traffic).sum()),
            label: "of plain sessions unserved".into(),
            link: if unserved.is_empty() {
                "flow"
            } else {
                "unserved"
            },
            tone: Tone::unless(unserved.is_empty(), Tone::Bad),
        });
        self.unserved = unserved.into();
        let others = traffic
            .classes
            .iter()
            .skip(1)
            .filter(|(_, weighed)| weighed.unserved > 0.0)
            .count();
        if others > 0 {
            self.count(
                others,
                [
                    "other class partly unserved",
                    "other classes partly unserved",
                ],
                "classes",
                Tone::Warn,
            );
        }

        let points = tables::single_points(&traffic.single_points, &traffic.domain);
        let nodes = points.iter().filter(|point| !point.site).count();
        let nouns = ["single point of failure", "single points of failure"];
        self.count(
            nodes,
            nouns,
            "single-points",
            Tone::unless(nodes == 0, Tone::Warn),
        );
        self.single_points = points.into();

        let sites = tables::sites(traffic);
        if !sites.is_empty() {
            let fatal = sites
                .iter()
                .filter(|site| site.classes.is_some() || site.lost.is_some())
                .count();
            let nouns = ["site with no stand-in", "sites with no stand-in"];
            self.count(fatal, nouns, "sites", Tone::unless(fatal == 0, Tone::Warn));
        }
        self.sites = sites.into();
    }
}
