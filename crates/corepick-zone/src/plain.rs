//! Other text files, decoded as zone files are.

use std::io::Read;
use std::path::Path;

use corepick_core::Error;

use crate::limits;
use crate::text::{decode, read_bounded};

const MAX_BYTES: usize = 64 << 20;

/// Reads standard input, within the limit for streams.
///
/// # Errors
/// If it cannot be read, is not text, or does not end within the limit.
pub fn read_stdin() -> Result<Vec<u8>, Error> {
    read_bounded(std::io::stdin(), 0, limits::STREAM_BYTES).map_err(|fault| {
        let help = fault.code.help;
        Error::invalid(format!("<stdin>: {}; {help}", fault.message)).verbatim()
    })
}

/// Reads a file of up to 64 MiB in UTF-8, UTF-16 or Latin-1. The path `-` is standard input.
///
/// # Errors
/// If it cannot be read, is not text, or is larger.
pub fn read_text(path: &Path) -> Result<String, Error> {
    let refuse = |why: &dyn std::fmt::Display| Error::invalid(format!("{}: {why}", path.display()));
    let input: Box<dyn Read> = if path == Path::new("-") {
        Box::new(std::io::stdin())
    } else {
        Box::new(
            std::fs::File::open(path).map_err(|why| refuse(&format!("cannot read it: {why}")))?,
        )
    };
    let text = read_bounded(input, 0, MAX_BYTES).and_then(decode);
    text.map(|(text, _)| text)
        .map_err(|fault| refuse(&fault.message))
}
