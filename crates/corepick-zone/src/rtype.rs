//! Record types and classes, by mnemonic or by number (RFC 3597 5).

use std::borrow::Cow;

pub(crate) const A: u16 = 1;
pub(crate) const NS: u16 = 2;
pub(crate) const CNAME: u16 = 5;
pub(crate) const SOA: u16 = 6;
pub(crate) const PTR: u16 = 12;
pub(crate) const MX: u16 = 15;
pub(crate) const TXT: u16 = 16;
pub(crate) const AAAA: u16 = 28;
pub(crate) const SRV: u16 = 33;
pub(crate) const NAPTR: u16 = 35;
pub(crate) const DNAME: u16 = 39;
pub(crate) const APL: u16 = 42;
pub(crate) const TSIG: u16 = 250;
/// SIG, KEY, RRSIG and NSEC, which may stand beside a CNAME (RFC 4035 2.5).
pub(crate) const BESIDE_CNAME: [u16; 4] = [24, 25, 46, 47];

pub(crate) const IN: u16 = 1;

/// The commonest first.
#[rustfmt::skip]
const TYPES: &[(&str, u16)] = &[
    ("NAPTR", NAPTR), ("A", A), ("AAAA", AAAA), ("SRV", SRV), ("CNAME", CNAME), ("NS", NS),
    ("SOA", SOA), ("TXT", TXT), ("PTR", PTR), ("MX", MX), ("DNAME", DNAME), ("RRSIG", 46),
    ("NSEC", 47), ("MD", 3), ("MF", 4), ("MB", 7), ("MG", 8), ("MR", 9), ("NULL", 10), ("WKS", 11),
    ("HINFO", 13), ("MINFO", 14), ("RP", 17), ("AFSDB", 18), ("X25", 19), ("ISDN", 20), ("RT", 21),
    ("NSAP", 22), ("NSAP-PTR", 23), ("SIG", 24), ("KEY", 25), ("PX", 26), ("GPOS", 27), ("LOC", 29),
    ("NXT", 30), ("EID", 31), ("NIMLOC", 32), ("ATMA", 34), ("KX", 36), ("CERT", 37), ("A6", 38),
    ("SINK", 40), ("APL", APL), ("DS", 43), ("SSHFP", 44), ("IPSECKEY", 45), ("DNSKEY", 48),
    ("DHCID", 49), ("NSEC3", 50), ("NSEC3PARAM", 51), ("TLSA", 52), ("SMIMEA", 53), ("HIP", 55),
    ("NINFO", 56), ("RKEY", 57), ("TALINK", 58), ("CDS", 59), ("CDNSKEY", 60), ("OPENPGPKEY", 61),
    ("CSYNC", 62), ("ZONEMD", 63), ("SVCB", 64), ("HTTPS", 65), ("DSYNC", 66), ("HHIT", 67),
    ("BRID", 68), ("SPF", 99), ("UINFO", 100), ("UID", 101), ("GID", 102), ("UNSPEC", 103),
    ("NID", 104), ("L32", 105), ("L64", 106), ("LP", 107), ("EUI48", 108), ("EUI64", 109),
    ("TSIG", TSIG), ("URI", 256), ("CAA", 257), ("AVC", 258), ("DOA", 259), ("AMTRELAY", 260),
    ("RESINFO", 261), ("WALLET", 262), ("TA", 32768), ("DLV", 32769), ("KEYDATA", 65533),
];

const CLASSES: &[(&str, u16)] = &[
    ("IN", IN),
    ("CH", 3),
    ("CHAOS", 3),
    ("HS", 4),
    ("HESIOD", 4),
    ("ANY", 255),
];

pub(crate) fn parse(field: &str) -> Option<u16> {
    // RFC 6895 3.1: these numbers never stand in a zone.
    find(field, TYPES, "TYPE")
        .filter(|&rtype| rtype == TSIG || !matches!(rtype, 0 | 41 | 128..=255))
}

pub(crate) fn class(field: &str) -> Option<u16> {
    find(field, CLASSES, "CLASS")
}

pub(crate) fn mnemonic(rtype: u16) -> Cow<'static, str> {
    known(rtype).map_or_else(|| format!("TYPE{rtype}").into(), Cow::from)
}

pub(crate) fn known(rtype: u16) -> Option<&'static str> {
    TYPES
        .iter()
        .find(|(_, number)| *number == rtype)
        .map(|(name, _)| *name)
}

fn find(field: &str, table: &[(&str, u16)], prefix: &str) -> Option<u16> {
    let known = table
        .iter()
        .find(|(name, _)| name.eq_ignore_ascii_case(field));
    known.map(|(_, number)| *number).or_else(|| {
        let (front, digits) = field.split_at_checked(prefix.len())?;
        let is_numbered = front.eq_ignore_ascii_case(prefix) && !digits.starts_with('+');
        digits.parse().ok().filter(|_| is_numbered)
    })
}
