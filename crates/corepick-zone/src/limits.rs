//! What one load takes before it refuses.

/// Bytes in all files together, counting a file each time that it is included.
pub const BYTES: usize = 1 << 30;
/// Records in all files together.
pub const RECORDS: usize = 20_000_000;
/// Records made by all `$GENERATE` lines together.
pub const GENERATED: usize = 2_000_000;
/// `$INCLUDE` lines followed.
pub const INCLUDES: usize = 10_000;
/// Files that include one another, one inside the next.
pub const INCLUDE_DEPTH: usize = 32;
/// Bytes in the fields of one record.
pub const RECORD_BYTES: usize = 1 << 18;
/// Bytes from standard input or a pipe, which may never end.
pub const STREAM_BYTES: usize = 256 << 20;
/// Bytes of files that are read again, for another `$INCLUDE` or another zone.
pub const REPEATED_BYTES: usize = 256 << 20;
/// Records from files that are read again.
pub const REPEATED_RECORDS: usize = 2_000_000;
/// Bytes in named.conf and all that it includes.
pub const CONF_BYTES: usize = 16 << 20;
/// Bytes in one change script.
pub const SCRIPT_BYTES: usize = 128 << 20;
/// Records at one name to which a script adds another.
pub const RECORDS_AT_NAME: usize = 4096;
/// Files and folders in a folder and below it.
pub const FOLDER_ENTRIES: usize = 200_000;

pub(crate) fn of_includes() -> String {
    format!("the limit is {INCLUDES} includes, nested {INCLUDE_DEPTH} deep")
}
