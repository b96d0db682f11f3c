//! Every kind of diagnostic: its code, its severity, how often a file shows it, and the remedy.

/// How much a diagnostic matters, least first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Severity {
    /// Harmless.
    Note,
    /// The input was read, but BIND would refuse it or read it otherwise.
    Warning,
    /// Part of the input could not be read, so answers may be wrong.
    Error,
}

pub(crate) struct Code {
    pub(crate) name: &'static str,
    pub(crate) severity: Severity,
    /// Repeats in a file past this many are only counted.
    pub(crate) shown: usize,
    pub(crate) help: &'static str,
}

/// A diagnostic that has no position yet.
pub(crate) struct Fault {
    pub(crate) code: &'static Code,
    pub(crate) message: String,
}

impl Code {
    pub(crate) fn fault(&'static self, message: impl Into<String>) -> Fault {
        Fault {
            code: self,
            message: message.into(),
        }
    }
}

macro_rules! codes {
    ($($id:ident $name:literal $severity:ident $shown:literal $help:literal)+) => {
        $(pub(crate) static $id: Code =
            Code { name: $name, severity: Severity::$severity, shown: $shown, help: $help };)+
        pub(crate) static ALL: &[&Code] = &[$(&$id),+];
    };
}

codes! {
    UNREADABLE "unreadable-file" Error 100 "check the path and its permissions"
    NOT_TEXT "not-text" Error 1
        "give a master file as plain text; `named-compilezone -f raw -F text` converts BIND's raw format"
    TOO_LARGE "too-large" Error 5 "load only the zones and ranges that you need"
    NO_RECORDS "no-records" Error 1 "give a master file, or dig output that has an answer section"
    NO_ORIGIN "no-origin" Error 1 "pass --origin NAME, or start the file with `$ORIGIN NAME.`"
    SYNTAX "syntax" Error 100 "a record is `owner [TTL] [IN] TYPE data`, and a comment starts with `;`"
    UNBALANCED "unbalanced" Error 100 "close each quote on its own line, and each parenthesis in its own record"
    BAD_NAME "bad-name" Error 100 "a name has labels of 1 to 63 octets, and 255 octets in all"
    BAD_TTL "bad-ttl" Error 100 "write seconds, or units as in 1h30m"
    BAD_DATA "bad-data" Error 100 "correct the record, or put `;` in front of it"
    UNKNOWN_TYPE "unknown-type" Error 100
        "a record is `owner [TTL] [IN] TYPE data`, with the owner in the first column; a comment starts with `;`"
    BAD_DIRECTIVE "bad-directive" Error 100
        "write `$ORIGIN name`, `$TTL ttl`, `$INCLUDE file [origin]` or `$GENERATE first-last[/step] owner TYPE \"data\"`"
    INCLUDE_FAILED "include-failed" Error 100 "put the file beside the one that includes it, or correct the path"
    INCLUDE_LOOP "include-loop" Error 5 "remove the $INCLUDE that closes the loop"
    BAD_CONF "bad-named-conf" Error 100 "correct it, and check it with named-checkconf"
    NO_SOA "no-soa" Error 100 "give the file an SOA record at `@`, or correct the zone's name in named.conf"
    WHICH_VIEW "which-view" Error 1 "choose one with --view NAME, or with `view` under [zones]"
    BAD_COMMAND "bad-command" Error 100 "a script is all nsupdate, all IPWorks or all Huawei MML; correct the line, or remove it"

    ENCODING "encoding" Warning 1 "save the file as plain ASCII or UTF-8, with no byte-order mark and with LF or CRLF line ends"
    TYPOGRAPHY "typographic-character" Warning 1 "retype the line with straight quotes, plain spaces and plain hyphens"
    NON_ASCII "non-ascii" Warning 10 "retype the field in ASCII"
    LONE_OWNER "lone-owner" Warning 1 "put the owner on the line of its first record"
    UNINDENTED "unindented-record" Warning 1 "indent a record that belongs to the owner above it"
    INDENTED "indented-owner" Warning 1 "start owners and directives in the first column"
    AMBIGUOUS_OWNER "ambiguous-owner" Warning 10
        "indent the line if it belongs to the owner above; otherwise write the owner in full, with its final dot"
    FOREIGN_LINE "foreign-line" Warning 1 "remove the line, or put `;` in front of it"
    FAILED_QUERY "failed-query" Warning 10 "run the query or the transfer again"
    ASSUMED_ORIGIN "assumed-origin" Warning 1 "pass --origin NAME, or start the file with `$ORIGIN NAME.`"
    INCLUDE_MOVED "include-moved" Warning 10 "make sure that this is the copy that the server reads"
    UNQUOTED_GENERATE "unquoted-generate" Warning 10 "put the data in quotes, and write each quote inside as \\\""
    EMPTY_FILE "empty-file" Warning 1 "check that this is the file you meant"
    OTHER_CLASS "other-class" Warning 10 "write the class as IN"
    NO_TTL "no-ttl" Warning 1 "start the file with a $TTL line"
    HUGE_TTL "huge-ttl" Warning 10 "keep a TTL below 2147483648 seconds"
    BAD_REGEXP "bad-regexp" Warning 10 "leave the regexp empty (\"\"), or write it as !pattern!replacement!"
    BAD_HOST_NAME "bad-host-name" Warning 10 "use letters, digits and inner hyphens, or set `check-names` on the server"
    OUT_OF_ZONE "out-of-zone" Warning 10 "correct the name, or move the record to its own zone"
    HIDDEN "hidden-record" Warning 10 "move the record to the zone that answers for its name"
    CNAME_CONFLICT "cname-conflict" Warning 10 "keep either one alias or the other records"
    SEVERAL_SOA "several-soa" Warning 10 "keep one zone, with one SOA record, in each file"
    DUPLICATE_ZONE "duplicate-zone" Warning 10 "give one version of each zone, and each file its own $ORIGIN"
    BAD_NS "bad-ns" Warning 10 "give the apex an NS record, and each name server inside the zone an address"
    JOURNAL "journal" Warning 1 "run `rndc sync` and read the file again, or transfer the zone with --axfr"
    NOT_READ "not-read" Warning 100 "give those records as text files, or transfer them with --axfr"
    ZONE_REFUSED "zone-refused" Warning 10 "correct that, and check with `named-checkconf -z`"
    UPDATE_REFUSED "update-refused" Warning 100 "correct the script, or apply it to the zones that it was written for"
    NOTHING_DELETED "nothing-deleted" Warning 100 "check the name, the type and the data against the zone"
    RELATIVE_TARGET "relative-target" Warning 10 "write the target in full, with its final dot"
    OTHER_VIEW "other-view" Warning 1 "check the other views too, with --view"
    ASSUMED_CONTAINER "assumed-container" Warning 1 "check on the server which container holds the records"

    FRAGMENT "fragment" Note 1 "a server loads it only as part of a zone"
    MOVED_TREE "moved-tree" Note 1 "nothing, if this is a copy of the server's files"
    SKIPPED "skipped-file" Note 1 "name the file itself to have it read"
    DUPLICATE "duplicate-record" Note 10 "remove one of the two"
    TTL_MISMATCH "ttl-mismatch" Note 10 "give all records of one name and type the same TTL"
}

/// `include-moved`, where nothing showed that the server would find the file at all.
pub(crate) static GUESSED_FILE: Code = Code { ..INCLUDE_MOVED };

/// Warnings after which the server may hold records that were not read, or lack some that were.
pub(crate) static UNREAD: [&Code; 5] = [
    &FAILED_QUERY,
    &JOURNAL,
    &NOT_READ,
    &ZONE_REFUSED,
    &UPDATE_REFUSED,
];

/// Warnings for which BIND, by default, does not load a zone, and that a tool's output does not cause.
pub(crate) static FATAL_EDITS: [&Code; 7] = [
    &BAD_NS,
    &LONE_OWNER,
    &INDENTED,
    &UNQUOTED_GENERATE,
    &BAD_REGEXP,
    &BAD_HOST_NAME,
    &CNAME_CONFLICT,
];

/// Warnings for which BIND does not load a zone, whatever its `check-` options say.
pub(crate) static FATAL_TO_BIND: [&Code; 10] = [
    &BAD_NS,
    &LONE_OWNER,
    &INDENTED,
    &FOREIGN_LINE,
    &UNQUOTED_GENERATE,
    &OTHER_CLASS,
    &NO_TTL,
    &BAD_REGEXP,
    &CNAME_CONFLICT,
    &SEVERAL_SOA,
];
