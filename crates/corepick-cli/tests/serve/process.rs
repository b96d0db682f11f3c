//! A running `corepick serve`, with a folder of its own.

use std::fs::{self, File};
use std::io::Write;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use tempfile::TempDir;

pub(crate) const PATIENCE: Duration = Duration::from_secs(60);

pub(crate) struct Serve {
    child: Option<Child>,
    folder: TempDir,
    /// `ADDR:PORT` or `unix:PATH`.
    pub(crate) address: String,
}

pub(crate) fn eventually(what: &str, mut holds: impl FnMut() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < PATIENCE, "still waiting for {what}");
        std::thread::sleep(Duration::from_millis(10));
    }
}

impl Serve {
    pub(crate) fn new() -> Self {
        Self {
            child: None,
            folder: TempDir::new().unwrap(),
            address: String::new(),
        }
    }

    pub(crate) fn start(arguments: &[&str]) -> Self {
        let mut serve = Self::new();
        serve.launch(serve.command(arguments), "");
        serve
    }

    /// Starts with this text as `corepick.toml`.
    pub(crate) fn configured(toml: &str, arguments: &[&str]) -> Self {
        let mut serve = Self::new();
        serve.write("corepick.toml", toml);
        serve.launch(
            serve.command(&[&["--config", "corepick.toml"], arguments].concat()),
            "",
        );
        serve
    }

    pub(crate) fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_corepick"));
        command
            .arg("serve")
            .args(arguments)
            .current_dir(&self.folder)
            .env_remove("COREPICK_TOKEN");
        if !arguments.contains(&"--listen") {
            command.args(["--listen", "127.0.0.1:0"]);
        }
        command
    }

    pub(crate) fn launch(&mut self, mut command: Command, input: &str) {
        command
            .stdin(Stdio::piped())
            .stderr(File::create(self.path("log")).unwrap());
        let mut child = command.spawn().unwrap();
        child
            .stdin
            .take()
            .unwrap()
            .write_all(input.as_bytes())
            .unwrap();
        self.child = Some(child);
        eventually("the address", || {
            let log = self.log();
            assert!(self.status().is_none(), "it ended: {log}");
            let line = log
                .split_once("listening on ")
                .and_then(|(_, rest)| rest.split_once('\n'));
            self.address = line
                .map_or("", |(address, _)| address.trim_start_matches("http://"))
                .into();
            line.is_some()
        });
    }

    /// What a start that must fail says.
    pub(crate) fn refusal(&self, arguments: &[&str]) -> String {
        let output = self.command(arguments).output().unwrap();
        assert_eq!(output.status.code(), Some(2));
        String::from_utf8(output.stderr).unwrap()
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, text: &str) {
        fs::write(self.path(name), text).unwrap();
    }

    pub(crate) fn log(&self) -> String {
        fs::read_to_string(self.path("log")).unwrap()
    }

    /// Where the DNS front answers.
    pub(crate) fn dns_address(&self) -> std::net::SocketAddr {
        let address = || {
            self.log()
                .split_once("answering DNS on ")?
                .1
                .split_once('\n')?
                .0
                .parse()
                .ok()
        };
        eventually("the DNS front", || address().is_some());
        address().unwrap()
    }

    pub(crate) fn pid(&self) -> u32 {
        self.child.as_ref().unwrap().id()
    }

    pub(crate) fn signal(&self, name: &str) {
        let kill = format!("kill -{name} {}", self.pid());
        assert!(
            Command::new("sh")
                .args(["-c", &kill])
                .status()
                .unwrap()
                .success()
        );
    }

    /// Sends SIGHUP and says whether the reload was taken.
    pub(crate) fn reload(&self) -> bool {
        let counts = || {
            ["INFO reloaded", "ERROR reload failed"].map(|line| self.log().matches(line).count())
        };
        let before = counts();
        self.signal("HUP");
        eventually("the reload", || counts() != before);
        counts()[1] == before[1]
    }

    /// Waits for the end, and says whether it was clean.
    pub(crate) fn ended(&mut self) -> bool {
        eventually("the end", || self.status().is_some());
        self.status().unwrap().success()
    }

    fn status(&mut self) -> Option<std::process::ExitStatus> {
        self.child.as_mut().unwrap().try_wait().unwrap()
    }
}

impl Drop for Serve {
    fn drop(&mut self) {
        if let Some(child) = &mut self.child {
            let _ = child.kill();
            let _ = child.wait();
        }
    }
}
