//! Turns the entries of a file, and of those that it includes, into records.

mod directive;
pub(crate) mod field;
mod generate;
mod generic;
mod layout;
mod lookup;
mod origin;
mod rdata;
mod regexp;
pub(crate) mod script;
mod transcript;

use corepick_core::Name;

pub(crate) use self::directive::include_paths;
use self::layout::{Head, Layout};
pub(crate) use self::origin::Basis;
use self::origin::Origin;
use self::transcript::Transcript;
use crate::code::{self, Fault};
use crate::diagnostic::{Log, Position};
use crate::files::Files;
use crate::store::{Row, Set, Store};
use crate::text::{Entry, Fields, Item, Lexer};
use crate::tree::Tree;
use crate::{Data, limits, rtype};

#[derive(Default)]
pub(crate) struct Reader {
    pub(crate) files: Files,
    pub(crate) log: Log,
    pub(crate) store: Store,
    pub(crate) follow_includes: bool,
    /// Where the files of the current unit lie.
    pub(crate) tree: Tree,
    unit: Unit,
    scope: Scope,
    position: Position,
    /// The files being read, outermost first.
    open: Vec<u32>,
    origins: Set<(Option<Name>, Basis)>,
    remembered: rdata::Remembered,
    key: Vec<u8>,
    bytes: usize,
    includes: usize,
    generated: usize,
    /// The current file has been read before.
    repeating: bool,
    repeated_bytes: usize,
    repeated_records: usize,
    /// The files whose repeats have been counted ahead.
    foreseen: Set<u32>,
    /// A limit was passed, and nothing more is read.
    stopped: bool,
}

/// One file that was given, together with those that it includes.
#[derive(Default)]
pub(crate) struct Unit {
    pub(crate) file: u32,
    /// That file and those that it includes.
    pub(crate) files: Set<u32>,
    /// The zone that named.conf loads from it.
    pub(crate) zone: Option<Name>,
    /// named.conf has BIND refuse that zone for a name that is no host name.
    pub(crate) checks_names: bool,
    pub(crate) rows: std::ops::Range<usize>,
    pub(crate) soas: Vec<Row>,
    /// The origins that have records below them.
    pub(crate) origins: Set<Name>,
    pub(crate) transcript: Transcript,
    /// The first record that has no TTL.
    pub(crate) no_ttl: Option<Position>,
    /// Something was unreadable, so what seems to be missing may not be.
    pub(crate) broken: bool,
    default_ttl: Option<u32>,
    last_ttl: Option<u32>,
}

/// What an included file cannot change for the file that includes it.
#[derive(Clone, Default)]
struct Scope {
    origin: Origin,
    owner: Owner,
    /// How the owner was written, while the origin stays the same.
    spelling: String,
    layout: Layout,
}

#[derive(Clone, Copy, Default)]
enum Owner {
    #[default]
    Missing,
    /// It has been reported, and its records are only checked.
    Broken,
    Known(u32),
}

impl Reader {
    pub(crate) fn unit(&mut self, file: u32, origin: Option<Name>, basis: Basis) -> Unit {
        self.scope = Scope::default();
        self.set_origin(origin, basis);
        // Warnings about data are due again in each file.
        self.remembered = rdata::Remembered::default();
        let first = self.store.rows.len();
        self.file(file);
        if let Some((line, fault)) = self.unit.transcript.end() {
            self.log.add(Position { file, line }, fault);
        }
        let rows = first..self.store.rows.len();
        let broken = self.unit.broken || self.stopped;
        Unit {
            file,
            rows,
            broken,
            ..std::mem::take(&mut self.unit)
        }
    }

    fn file(&mut self, file: u32) {
        let repeating = !self.files.is_waiting(file);
        let Some(file_text) = self.files.start(file) else {
            self.unit.broken = true;
            return;
        };
        self.position = Position::whole(file);
        if let Err(fault) = self.spend(file_text.text.len()) {
            self.report(fault);
        }
        let outer = std::mem::replace(&mut self.repeating, repeating);
        if let Err(fault) = self.repeat(file_text.text.len(), 0) {
            self.report(fault);
        }
        self.unit.files.insert(file);
        self.open.push(file);
        self.scope.layout = Layout::default();
        let translated = lookup::as_master_file(&file_text.text, file, &mut self.log);
        self.unit.transcript.has_sections |= translated.is_some();
        let mut lexer = Lexer::new(file, translated.as_ref().unwrap_or(&file_text.text));
        let mut entry = Entry::default();
        while !self.stopped
            && let Some(item) = lexer.next(&mut entry, &mut self.log)
        {
            match item {
                Item::Entry => {
                    self.position.line = entry.line;
                    if let Err(fault) = self.entry(&entry) {
                        self.unit.broken = true;
                        self.report(fault);
                    }
                }
                Item::Comment(text, line) => {
                    if let Some((line, fault)) = self.unit.transcript.comment(text, line) {
                        self.log.add(Position { file, line }, fault);
                    }
                }
                Item::Broken => {
                    self.unit.broken = true;
                    self.scope.layout.lone = None;
                    self.lose_owner();
                }
            }
        }
        self.end_lone_owner();
        self.open.pop();
        self.repeating = outer;
    }

    fn entry(&mut self, entry: &Entry) -> Result<(), Fault> {
        let mut fields = entry.fields();
        let first = fields.peek().unwrap_or_default();
        self.scope.layout.has_margin |= !entry.indented;
        if first.starts_with('$') {
            if entry.indented {
                self.report(code::INDENTED.fault("BIND refuses an indented directive"));
            }
            return self.directive(fields);
        }
        if self.starts_with_owner(entry.indented, &fields) {
            self.end_lone_owner();
            fields.next();
            if first != self.scope.spelling {
                self.lose_owner();
                self.scope.owner = Owner::Known(self.owner(field::unquoted(first))?);
                self.scope.spelling.push_str(first);
            }
            if fields.len() == 0 {
                self.scope.layout.lone = Some(self.position);
                return Ok(());
            }
        } else if let Some(position) = self.scope.layout.lone.take() {
            let message =
                "gave this owner to the records below it; BIND refuses an owner alone on its line";
            self.log.add(position, code::LONE_OWNER.fault(message));
        }
        let head = layout::head(&mut fields)?;
        match self.scope.owner {
            Owner::Known(owner) => self.add(owner, head, fields),
            Owner::Broken => self.data(head.rtype, fields).map(drop),
            Owner::Missing => {
                self.lose_owner();
                Err(code::SYNTAX.fault("the record has no owner, and none stands above it"))
            }
        }
    }

    fn lose_owner(&mut self) {
        self.scope.owner = Owner::Broken;
        self.scope.spelling.clear();
    }

    fn add(&mut self, owner: u32, head: Head, fields: Fields<'_>) -> Result<(), Fault> {
        let about_server =
            self.unit.transcript.in_authority && matches!(head.rtype, rtype::NS | rtype::SOA);
        // dig prints the signature of a transfer among its records.
        if about_server || head.rtype == rtype::TSIG {
            return Ok(());
        }
        if head.class.is_some_and(|class| class != rtype::IN) {
            self.report(
                code::OTHER_CLASS.fault("skipped a record whose class is not IN; BIND refuses it"),
            );
            return Ok(());
        }
        if head.rtype == rtype::SOA
            && self.scope.origin.basis < Basis::Stated
            && !field::is_relative(&self.scope.spelling)
        {
            // A server starts a file at the name of its zone, and that is the owner of the SOA.
            self.set_origin(
                Some(self.store.owners[owner as usize].clone()),
                Basis::Given,
            );
        }
        let rdata::Parsed { data, relative } = self.data(head.rtype, fields)?;
        if self.store.rows.len() >= limits::RECORDS {
            self.stopped = true;
            return Err(code::TOO_LARGE.fault(format!("the limit is {} records", limits::RECORDS)));
        }
        self.repeat(0, 1)?;
        let ttl = self.ttl(head.ttl, data);
        let row = Row {
            owner,
            data,
            ttl,
            position: self.position,
            relative,
        };
        if head.rtype == rtype::SOA {
            self.unit.soas.push(row);
            self.unit.transcript.soa();
        }
        self.store.rows.push(row);
        Ok(())
    }

    /// The record's own TTL, else `$TTL` (RFC 2308 4), else the last one written (RFC 1035 5.1).
    fn ttl(&mut self, written: Option<u32>, data: u32) -> u32 {
        if let Some(ttl) = written {
            let ttl = self.capped(ttl);
            return *self.unit.last_ttl.insert(ttl);
        }
        if let Some(ttl) = self.unit.default_ttl.or(self.unit.last_ttl) {
            return ttl;
        }
        if let Data::Soa {
            timers: [.., minimum],
            ..
        } = self.store.data[data as usize]
        {
            let ttl = self.capped(minimum);
            return *self.unit.default_ttl.insert(ttl);
        }
        self.unit.no_ttl.get_or_insert(self.position);
        Row::NO_TTL
    }

    fn capped(&mut self, ttl: u32) -> u32 {
        if i32::try_from(ttl).is_ok() {
            return ttl;
        }
        self.report(code::HUGE_TTL.fault(format!("the TTL {ttl} counts as 0 (RFC 2181 8)")));
        0
    }

    /// Counts text against the limit, whether it was read or generated.
    fn spend(&mut self, bytes: usize) -> Result<(), Fault> {
        self.bytes += bytes;
        if self.bytes <= limits::BYTES {
            return Ok(());
        }
        self.stopped = true;
        let mib = limits::BYTES >> 20;
        Err(code::TOO_LARGE.fault(format!(
            "the input comes to more than the limit of {mib} MiB"
        )))
    }

    /// Counts what a file gives when it is read again, as a small file can then fill the memory.
    fn repeat(&mut self, bytes: usize, records: usize) -> Result<(), Fault> {
        if !self.repeating {
            return Ok(());
        }
        self.repeated_bytes += bytes;
        self.repeated_records += records;
        if self.repeated_bytes <= limits::REPEATED_BYTES
            && self.repeated_records <= limits::REPEATED_RECORDS
        {
            return Ok(());
        }
        self.stop_repeats()
    }

    fn stop_repeats(&mut self) -> Result<(), Fault> {
        self.stopped = true;
        Err(code::TOO_LARGE.fault(format!(
            "files are read over and over; the limit for that is {} records and {} MiB",
            limits::REPEATED_RECORDS,
            limits::REPEATED_BYTES >> 20
        )))
    }

    fn report(&mut self, fault: Fault) {
        self.log.add(self.position, fault);
    }
}
