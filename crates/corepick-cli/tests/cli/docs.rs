//! Runs the commands in the README and the docs. `COREPICK_UPDATE=1 cargo test` rewrites their output.

use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use corepick_testkit::require;
use tempfile::TempDir;

use crate::{BINARY, Ran, command, finish, repository, updating};

fn pages() -> Vec<(PathBuf, String)> {
    let docs = std::fs::read_dir(repository().join("docs"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let pages = docs
        .filter(|path| path.extension().is_some_and(|end| end == "md"))
        .chain([repository().join("README.md")]);
    pages
        .map(|path| (path.clone(), std::fs::read_to_string(path).unwrap()))
        .collect()
}

fn blocks<'a>(page: &'a str, language: &str) -> Vec<&'a str> {
    let fenced = page.split("```").skip(1).step_by(2);
    fenced
        .filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n'))
        .collect()
}

/// A scratch folder that looks like the repository, so that commands can write files.
fn scratch() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for entry in ["examples", "crates"] {
        std::os::unix::fs::symlink(repository().join(entry), folder.path().join(entry)).unwrap();
    }
    folder
}

fn shell(script: &str, folder: &Path) -> Ran {
    let path = format!(
        "{}:{}",
        Path::new(BINARY).parent().unwrap().display(),
        std::env::var("PATH").unwrap()
    );
    let script = format!("exec 2>&1\n{}", script.replace("cargo run --", "corepick"));
    finish(
        Command::new("sh")
            .args(["-ec", &script])
            .current_dir(folder)
            .env("PATH", path)
            .env("NO_COLOR", "1"),
    )
}

/// A line of `...` stands for any lines.
fn matches(expected: &[&str], actual: &[&str]) -> bool {
    match expected.split_first() {
        None => actual.is_empty(),
        Some((line, rest)) if line.trim() == "..." => {
            (0..=actual.len()).any(|skip| matches(rest, &actual[skip..]))
        }
        Some((line, rest)) => {
            actual.first().map(|first| first.trim_end()) == Some(line.trim_end())
                && matches(rest, &actual[1..])
        }
    }
}

#[test]
fn console_blocks_show_real_output() {
    let mut count = 0;
    for (path, page) in pages() {
        let folder = scratch();
        let mut updated = page.clone();
        // One command can be the start of another, so each is sought only after the last.
        let mut end = 0;
        for block in blocks(&page, "console") {
            for step in format!("\n{block}").split("\n$ ").skip(1) {
                let shown = step.trim_end();
                let start = end + updated[end..].find(&format!("$ {shown}")).unwrap() + 2;
                end = start + shown.len();
                let lines: Vec<_> = shown.lines().collect();
                let (script, expected) = lines
                    .split_at(1 + lines.iter().take_while(|line| line.ends_with('\\')).count());
                let script = script.join("\n");
                // The README's first command is a fresh draw, and shows that of seed 1.
                let seed = if script.starts_with("cargo run") {
                    " --seed 1"
                } else {
                    ""
                };
                let actual = shell(&format!("{script}{seed}"), folder.path()).out;
                if !matches(expected, &actual.trim_end().lines().collect::<Vec<_>>()) {
                    assert!(
                        updating(),
                        "{}: {script}\nnow prints\n{actual}",
                        path.display()
                    );
                    let real = format!("{script}\n{actual}");
                    updated.replace_range(start..end, real.trim_end());
                    end = start + real.trim_end().len();
                }
                count += 1;
            }
        }
        if updated != page {
            std::fs::write(path, updated).unwrap();
        }
    }
    assert!(count >= 10, "only {count} commands were found");
}

#[test]
fn every_command_of_the_conformance_table_runs() {
    let (page, folder) = (
        std::fs::read_to_string(repository().join("docs/conformance.md")).unwrap(),
        scratch(),
    );
    let commands: Vec<_> = page
        .split('`')
        .filter(|text| text.starts_with("corepick ") && text.contains(" --"))
        .collect();
    assert!(commands.len() >= 30);
    for script in commands {
        let ran = shell(script, folder.path());
        assert_eq!(ran.status, 0, "{script}\n{}", ran.out);
    }
}

#[test]
fn the_example_configuration_is_accepted() {
    let page = std::fs::read_to_string(repository().join("docs/configuration.md")).unwrap();
    let config: corepick::Config = blocks(&page, "toml")[0].parse().unwrap();
    assert!(config.has_servers());
}

#[test]
fn curl_examples_succeed() {
    if require("curl").is_none() {
        return;
    }
    let mut service = command("serve --demo --listen 127.0.0.1:0")
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut log = BufReader::new(service.stderr.take().unwrap())
        .lines()
        .map(Result::unwrap);
    let port = log.find_map(|line| {
        Some(
            line.split_once("127.0.0.1:")?
                .1
                .chars()
                .take_while(char::is_ascii_digit)
                .collect::<String>(),
        )
    });
    let (address, folder, pages) = (format!("127.0.0.1:{}", port.unwrap()), scratch(), pages());
    let examples = pages
        .iter()
        .flat_map(|(_, page)| blocks(page, "sh"))
        .filter(|block| block.contains("curl "));
    let run = |example: &str| {
        let script = example
            .replace("corepick serve --demo &", "")
            .replace("127.0.0.1:8303", &address);
        shell(
            &script.replace("curl ", "curl --noproxy '*' -sS --fail-with-body "),
            folder.path(),
        )
    };
    let results: Vec<_> = examples.map(run).collect();
    service.kill().unwrap();
    service.wait().unwrap();
    assert!(results.len() >= 3);
    results
        .iter()
        .for_each(|ran| assert_eq!(ran.status, 0, "{}", ran.out));
}
