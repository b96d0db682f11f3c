//! Bytes to text, in whatever encoding an editor saved them.

use std::io::Read;

use crate::code::{self, Fault};

/// Reads at most `room` bytes, and gives up at once on what cannot be text.
pub(crate) fn read_bounded(mut from: impl Read, size: u64, room: usize) -> Result<Vec<u8>, Fault> {
    let too_large = || {
        let mib = room.div_ceil(1 << 20);
        code::TOO_LARGE.fault(format!("the input is larger than the limit of {mib} MiB"))
    };
    let failed = |error| code::UNREADABLE.fault(format!("cannot read it: {error}"));
    if size > room as u64 {
        return Err(too_large());
    }
    let mut bytes = Vec::new();
    from.by_ref()
        .take(4096)
        .read_to_end(&mut bytes)
        .map_err(failed)?;
    if bytes.contains(&0) && wide_encoding(&bytes).is_none() {
        return Err(binary());
    }
    bytes.reserve_exact((size as usize).saturating_sub(bytes.len()));
    from.take((room + 1).saturating_sub(bytes.len()) as u64)
        .read_to_end(&mut bytes)
        .map_err(failed)?;
    if bytes.len() > room {
        Err(too_large())
    } else {
        Ok(bytes)
    }
}

/// The text, with a warning if BIND would not read the bytes so.
pub(crate) fn decode(bytes: Vec<u8>) -> Result<(String, Option<Fault>), Fault> {
    let mut oddity = None;
    let mut text = if let Some((width, big_endian)) = wide_encoding(&bytes) {
        oddity = Some(if width == 2 {
            "is in UTF-16"
        } else {
            "is in UTF-32"
        });
        from_wide(&bytes, width, big_endian)?
    } else {
        String::from_utf8(bytes).unwrap_or_else(|error| from_mixed(error.as_bytes()))
    };
    if text.contains('\0') {
        return Err(binary());
    }
    if text.starts_with('\u{feff}') {
        oddity.get_or_insert("starts with a byte-order mark");
        text.remove(0);
    }
    if let Some(plain) = without_colours(&text) {
        oddity.get_or_insert("has a terminal's colour codes");
        text = plain;
    }
    if !text.trim_end().contains('\n') && text.trim_end().contains('\r') {
        oddity.get_or_insert("ends its lines with CR alone");
        text = text.replace('\r', "\n");
    }
    let warn = |what| code::ENCODING.fault(format!("the file {what}, which BIND does not read"));
    Ok((text, oddity.map(warn)))
}

/// The text without its `ESC [ … m` sequences, if it has any.
fn without_colours(text: &str) -> Option<String> {
    let (front, rest) = text.split_once('\x1b')?;
    let mut plain = String::from(front);
    for part in rest.split('\x1b') {
        let colour = part.strip_prefix('[').and_then(|part| {
            part.trim_start_matches(|c: char| c.is_ascii_digit() || c == ';')
                .strip_prefix('m')
        });
        plain.extend(colour.map_or(["\x1b", part], |after| ["", after]));
    }
    (plain.len() < text.len()).then_some(plain)
}

fn binary() -> Fault {
    code::NOT_TEXT.fault("this is binary data, not text")
}

/// The width of a code unit and its byte order, by the mark or by the zeros of ASCII.
fn wide_encoding(bytes: &[u8]) -> Option<(usize, bool)> {
    match bytes {
        [0xff, 0xfe, 0, 0, ..] => Some((4, false)),
        [0, 0, 0xfe, 0xff, ..] => Some((4, true)),
        [0xff, 0xfe, ..] | [1..=127, 0, 1..=127, 0, ..] => Some((2, false)),
        [0xfe, 0xff, ..] | [0, 1..=127, 0, 1..=127, ..] => Some((2, true)),
        _ => None,
    }
}

fn from_wide(bytes: &[u8], width: usize, big_endian: bool) -> Result<String, Fault> {
    let units = bytes.chunks_exact(width).map(|unit| {
        let join = |value, &octet| value << 8 | u32::from(octet);
        if big_endian {
            unit.iter().fold(0, join)
        } else {
            unit.iter().rfold(0, join)
        }
    });
    let text: Option<String> = match width {
        2 => char::decode_utf16(units.map(|unit| unit as u16))
            .map(Result::ok)
            .collect(),
        _ => units.map(char::from_u32).collect(),
    };
    let broken = format!("the file starts as UTF-{} but does not go on so", width * 8);
    text.filter(|_| bytes.len().is_multiple_of(width))
        .ok_or_else(|| code::NOT_TEXT.fault(broken))
}

/// Takes what is not UTF-8 as Latin-1, with the quotes and dashes of Windows-1252.
fn from_mixed(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len() + 1024);
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().map(|&octet| match octet {
            0x84 => '„',
            0x93 => '“',
            0x94 => '”',
            0x96 => '–',
            0x97 => '—',
            _ => char::from(octet),
        }));
    }
    text
}
