//! From bytes to the fields of each entry.

mod decode;
mod lexer;
pub(crate) mod paste;

pub(crate) use decode::{decode, read_bounded};
pub(crate) use lexer::{Entry, Fields, Item, Lexer};
