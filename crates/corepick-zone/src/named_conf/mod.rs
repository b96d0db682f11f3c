//! Which zones BIND loads by its configuration, and from which files.

mod access;
mod syntax;

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use corepick_core::Name;
use foldhash::HashSet;

use self::syntax::{Parser, Statement, Token, Tokens};
use crate::code::{self, Fault};
use crate::diagnostic::{Log, Position};
use crate::files::Files;
use crate::options::Options;
use crate::rtype;
use crate::tree::Tree;

/// What may stand at the top of named.conf, in any version of BIND 9.
#[rustfmt::skip]
const KEYWORDS: &[&str] = &[
    "acl", "controls", "dlz", "dnssec-policy", "dyndb", "http", "include", "key", "key-store", "logging",
    "lwres", "managed-keys", "masters", "options", "parental-agents", "plugin", "primaries",
    "remote-servers", "server", "statistics-channels", "template", "tls", "trust-anchors", "trusted-keys",
    "view", "zone",
];

/// What a zone takes from its view, or else from `options`.
const INHERITED: [&str; 2] = ["check-names", "masterfile-format"];

/// Whether a text begins as named.conf does. No master file can.
pub(crate) fn is_conf(text: &str) -> bool {
    let mut tokens = Tokens::new(text);
    let Some(Token::Word(first)) = tokens.next() else {
        return false;
    };
    let keyword = first.to_ascii_lowercase();
    let words = |token: &Token<'_>| matches!(token, Token::Word(_));
    KEYWORDS.contains(&&*keyword)
        && match keyword.as_str() {
            "include" => tokens.nth(1) == Some(Token::End),
            _ => tokens.take(3).find(|token| !words(token)) == Some(Token::Open),
        }
}

/// A configuration with all that it includes.
pub(crate) struct Conf {
    statements: Vec<Statement>,
    /// The first is the one that it starts from.
    pub(crate) files: Vec<u32>,
    pub(crate) tree: Tree,
}

/// A zone that the server reads from a text file.
pub(crate) struct ZoneFile {
    pub(crate) name: Name,
    pub(crate) path: PathBuf,
    /// The journal, if it is not beside the file.
    pub(crate) journal: Option<PathBuf>,
    /// BIND refuses the zone for a name that is no host name.
    pub(crate) checks_names: bool,
}

impl Conf {
    pub(crate) fn read(
        file: u32,
        tree: &Tree,
        follow_includes: bool,
        files: &mut Files,
        log: &mut Log,
    ) -> Self {
        let mut tree = tree.with_conf(files.path(file));
        let mut parser = Parser {
            files,
            log,
            tree: &mut tree,
            follow_includes,
            open: Vec::new(),
            read: Vec::new(),
            bytes: 0,
        };
        let statements = parser.file(file, 0);
        let files = parser.read;
        Self {
            statements,
            files,
            tree,
        }
    }

    pub(crate) fn has_zones(&self) -> bool {
        let mut keywords = self.statements.iter().map(|statement| &*statement.keyword);
        keywords.any(|keyword| matches!(keyword, "zone" | "view"))
    }

    /// The names of its views of class IN, and where each is declared.
    pub(crate) fn views(&self) -> impl Iterator<Item = (&str, Position)> {
        of_kind(&self.statements, "view").map(|view| (view.argument(), view.position))
    }

    /// Adds the options that decide who gets the answers of a view.
    pub(crate) fn add_options(&self, view: Option<&str>, options: &mut Options) {
        let top = &self.statements;
        let mut views: Vec<_> = of_kind(top, "view").collect();
        let chosen = views.iter().position(|it| Some(it.argument()) == view);
        views.truncate(chosen.map_or(0, |index| index + 1));
        let inside = views.last().map_or(&[][..], |view| &view.block);
        let zones: Vec<_> = of_kind(top, "zone")
            .chain(of_kind(inside, "zone"))
            .collect();
        access::collect(top, &views, &zones, options);
    }

    /// The zones of one view, and those outside any. What cannot be read is reported.
    pub(crate) fn zones(&mut self, view: Option<&str>, log: &mut Log) -> Vec<ZoneFile> {
        let top = &self.statements;
        let named = |name: &str| of_kind(top, "view").find(|view| view.argument() == name);
        let inside = view.and_then(named).map_or(&[][..], |view| &view.block);
        for unknown in top
            .iter()
            .filter(|statement| !KEYWORDS.contains(&&*statement.keyword))
        {
            let message = format!("`{}` is not a statement of named.conf", unknown.keyword);
            log.add(unknown.position, code::BAD_CONF.fault(message));
        }
        let options = top
            .iter()
            .filter(|statement| statement.keyword == "options");
        for statement in top
            .iter()
            .chain(inside)
            .chain(options.clone().flat_map(|options| &options.block))
        {
            log.extend(statement.position, zones_elsewhere(statement));
        }
        if let Some(stray) = of_kind(top, "zone")
            .next()
            .filter(|_| of_kind(top, "view").next().is_some())
        {
            let message = "BIND refuses a zone outside the views; it was read as part of each";
            log.add(stray.position, code::ZONE_REFUSED.fault(message));
        }

        let defaults: Vec<_> = inside
            .iter()
            .chain(options.flat_map(|options| &options.block))
            .filter(|it| INHERITED.contains(&&*it.keyword))
            .collect();
        let mut seen = HashSet::default();
        let mut read = |zone: &Statement, log: &mut Log| {
            let name: Name = zone
                .argument()
                .parse()
                .map_err(|why| code::BAD_CONF.fault(format!("{why}")))?;
            if !seen.insert(name.clone()) {
                return Err(code::BAD_CONF.fault(format!("the zone {name} is declared twice")));
            }
            let Some(shared) = zone.child("in-view") else {
                return zone_file(name, zone, &defaults, &mut self.tree, log);
            };
            let mut others = named(shared.argument())
                .into_iter()
                .flat_map(|view| of_kind(&view.block, "zone"));
            let original = others.find(|other| other.argument().parse().as_ref() == Ok(&name));
            let missing = || {
                code::BAD_CONF.fault(format!("the view {} has no zone {name}", shared.argument()))
            };
            let original = original.ok_or_else(missing)?;
            zone_file(name, original, &defaults, &mut self.tree, log)
        };
        let mut zones = Vec::new();
        for zone in of_kind(top, "zone").chain(of_kind(inside, "zone")) {
            match read(zone, log) {
                Ok(found) => zones.extend(found),
                Err(fault) => log.add(zone.position, fault),
            }
        }
        zones
    }
}

/// The zones or views of class IN.
fn of_kind<'a>(
    statements: &'a [Statement],
    keyword: &'a str,
) -> impl Iterator<Item = &'a Statement> {
    statements.iter().filter(move |statement| {
        let class = statement
            .arguments
            .get(1)
            .and_then(|class| rtype::class(class));
        statement.keyword == keyword && class.is_none_or(|class| class == rtype::IN)
    })
}

fn zones_elsewhere(statement: &Statement) -> Option<Fault> {
    let adds_zones = match statement.keyword.as_str() {
        "dlz" | "dyndb" | "catalog-zones" => true,
        "allow-new-zones" => {
            ["yes", "true", "1"].contains(&&*statement.argument().to_ascii_lowercase())
        }
        _ => false,
    };
    let message = format!(
        "by `{}`, the server may have zones that are in no file here",
        statement.keyword
    );
    adds_zones.then(|| code::NOT_READ.fault(message))
}

/// `None` for a zone of which the server holds no records.
fn zone_file(
    name: Name,
    zone: &Statement,
    defaults: &[&Statement],
    tree: &mut Tree,
    log: &mut Log,
) -> Result<Option<ZoneFile>, Fault> {
    let setting = |keyword| match zone.child(keyword).map(|child| &child.arguments[..]) {
        None => Ok(None),
        Some([value]) => Ok(Some(value.as_str())),
        Some(_) => Err(code::BAD_CONF.fault(format!(
            "in the zone {name}, `{keyword}` takes one word, and then `;`"
        ))),
    };
    let not_read =
        |why: &str| code::NOT_READ.fault(format!("the zone {name} was not read, as {why}"));
    let is_primary = match setting("type")?.map(str::to_ascii_lowercase).as_deref() {
        Some("primary" | "master") => true,
        Some("secondary" | "slave" | "mirror") => false,
        Some("hint" | "forward" | "stub" | "static-stub" | "redirect" | "delegation-only") => {
            return Ok(None);
        }
        None if zone.child("template").is_some() => return Err(not_read("it uses a template")),
        _ => {
            return Err(
                code::BAD_CONF.fault(format!("the zone {name} has no `type` that BIND knows"))
            );
        }
    };
    let found = setting("file")?.map(|written| tree.find(written, &[]));
    let found = match found {
        Some(Ok(found)) if is_primary || !is_raw(&found.path) => found,
        // Stock and reverse zones take no part in selection.
        _ if is_stock(&name) => return Ok(None),
        Some(Ok(_)) => return Err(not_read("this secondary keeps it in BIND's raw format")),
        _ if !is_primary => return Err(not_read("this secondary's copy of it is not here")),
        Some(Err(fault)) => return Err(fault),
        None if zone.child("database").or(zone.child("dlz")).is_some() => {
            return Err(not_read("it is in a database"));
        }
        None => return Err(code::BAD_CONF.fault(format!("the zone {name} has no `file`"))),
    };
    log.extend(zone.position, found.remark);
    // Outside a zone, `check-names` first says which kind of zone it is for.
    let option = |keyword: &str| {
        let is_for_primaries = |it: &Statement| {
            it.arguments.len() == 1
                || ["primary", "master"].contains(&&*it.argument().to_ascii_lowercase())
        };
        let mut all = zone.block.iter().chain(defaults.iter().copied());
        let nearest = all.find(|it| it.keyword == keyword && is_for_primaries(it))?;
        nearest
            .arguments
            .last()
            .map(|value| value.to_ascii_lowercase())
    };
    if is_primary
        && option("masterfile-format").is_some_and(|format| format != "text")
        && !is_raw(&found.path)
    {
        let message = format!(
            "BIND does not load the zone {name}, as its file is text and `masterfile-format` says otherwise"
        );
        log.add(zone.position, code::ZONE_REFUSED.fault(message));
    }
    let checks_names = is_primary && option("check-names").is_none_or(|mode| mode == "fail");
    let journal = setting("journal")?.and_then(|written| tree.find(written, &[]).ok());
    Ok(Some(ZoneFile {
        name,
        path: found.path,
        journal: journal.map(|found| found.path),
        checks_names,
    }))
}

fn is_stock(zone: &Name) -> bool {
    let name = zone.as_str();
    name.ends_with(".in-addr.arpa")
        || name.ends_with(".ip6.arpa")
        || zone.labels().next() == Some("localhost")
}

/// The raw format begins with its number, in 32 bits.
fn is_raw(path: &Path) -> bool {
    let mut start = [1; 2];
    File::open(path)
        .and_then(|mut file| file.read_exact(&mut start))
        .is_ok()
        && start == [0, 0]
}
