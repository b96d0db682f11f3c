//! The real binary, as a user runs it.

#![allow(clippy::unwrap_used, clippy::panic, clippy::expect_used)]

#[cfg(unix)]
mod docs;
mod inputs;
mod lint;
mod probe;
mod select;
mod sources;
mod surface;
mod traffic;
mod uses;

use std::path::Path;
use std::process::Command;

use serde_json::Value;

const BINARY: &str = env!("CARGO_BIN_EXE_corepick");
const EPC: &str = "epc.mnc001.mcc001.3gppnetwork.org";

fn repository() -> &'static Path {
    Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."))
}

/// Whether to rewrite the expected text in place of checking it.
fn updating() -> bool {
    std::env::var_os("COREPICK_UPDATE").is_some()
}

struct Ran {
    status: i32,
    out: String,
    err: String,
}

impl Ran {
    fn json(&self) -> Value {
        serde_json::from_str(&self.out)
            .unwrap_or_else(|why| panic!("{why}: {}{}", self.out, self.err))
    }
}

fn command(arguments: &str) -> Command {
    let mut command = Command::new(BINARY);
    command
        .args(arguments.split_whitespace())
        .current_dir(repository());
    command
        .env_remove("NO_COLOR")
        .env_remove("CLICOLOR_FORCE")
        .env("COLUMNS", "100");
    command
}

fn finish(command: &mut Command) -> Ran {
    let output = command.output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Ran {
        status: output.status.code().unwrap(),
        out: text(output.stdout),
        err: text(output.stderr),
    }
}

fn run(arguments: &str) -> Ran {
    finish(&mut command(arguments))
}
