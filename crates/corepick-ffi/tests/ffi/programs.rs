//! C programs on a real BIND, under valgrind.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::thread::sleep;
use std::time::Duration;
use std::{env, fs};

use corepick_testkit::{Server, require};
use tempfile::TempDir;

use crate::gate::Gate;
use crate::support::{DOMAIN, bind, config, dns};

#[test]
fn the_example_waits_cancels_and_fails_over() {
    let Some(rig) = Rig::new() else { return };
    let mut programs = vec![rig.compile("../../examples/attach.c")];
    // scripts/check-c.sh adds its builds against the installed libraries.
    if let Some(paths) = env::var_os("COREPICK_EXAMPLES") {
        programs.extend(env::split_paths(&paths));
    }
    for program in programs {
        let dead = ["1", "internet", "192.0.2.1", "2001:db8::3"];
        assert_eq!(
            rig.run(&program, &dead, "cancelled", 0),
            "UE 1: waits for DNS\n\
             UE 2: waits for DNS\n\
             UE 2: cancelled\n\
             UE 1: SGW 192.0.2.1 is dead\n\
             UE 1: SGW 192.0.2.2 answers\n\
             UE 1: PGW 2001:db8::3 is dead\n\
             UE 1: SGW 192.0.2.2 answers\n\
             UE 1: PGW 192.0.2.11 answers\n\
             UE 1: attached through two.node\n\
             log: quarantined target=192.0.2.1 seconds=3600\n\
             log: quarantined target=2001:db8::3 seconds=3600\n\
             UE 3: SGW 192.0.2.2 answers\n\
             UE 3: PGW 192.0.2.11 answers\n\
             UE 3: attached through two.node\n\
             UE 1: keeps SGW 192.0.2.2\n\
             UE 1: moves to SGW 192.0.2.1\n\
             4 selections\n"
        );
        let rejected = rig.run(&program, &["1", "internet", "+192.0.2.11"], "cancelled", 0);
        for ue in [1, 3] {
            let tries = format!("UE {ue}: PGW 192.0.2.11 answers\nUE {ue}: rejected");
            assert!(rejected.contains(&tries), "{rejected}");
        }
        let unserved = rig.run(&program, &["9", "internet"], "cancelled", 1);
        assert!(unserved.contains("no-such-name: "), "{unserved}");
    }
}

#[test]
fn the_blocking_calls_leave_nothing_behind() {
    let Some(rig) = Rig::new() else { return };
    assert_eq!(
        rig.run(&rig.compile("tests/ffi/blocking.c"), &[], "", 0),
        "192.0.2.1:2123 {\"candidates\"\n\
         topon.s5.one.node x-3gpp-sgw:x-s5-gtp 1\n \
         topon.s11.one.node x-3gpp-sgw:x-s11 1\n \
         topon.s5.one.node x-3gpp-pgw:x-s5-gtp 1\n"
    );
}

struct Rig {
    cc: PathBuf,
    valgrind: PathBuf,
    bind: Server,
    folder: TempDir,
}

impl Rig {
    fn new() -> Option<Self> {
        Some(Self {
            cc: require("cc")?,
            valgrind: require("valgrind")?,
            bind: bind()?,
            folder: TempDir::new().unwrap(),
        })
    }

    /// Links with the shared library that cargo built beside this test.
    fn compile(&self, source: &str) -> PathBuf {
        let root = Path::new(env!("CARGO_MANIFEST_DIR"));
        let library = format!("libcorepick_ffi{}", env::consts::DLL_SUFFIX);
        let path = self.folder.path().join("program");
        let built = Command::new(&self.cc)
            .args(["-Wall", "-Wextra", "-Werror", "-I"])
            .args([root.join("include"), root.join(source)])
            .arg(env::current_exe().unwrap().with_file_name(library))
            .arg("-o")
            .arg(&path)
            .status();
        assert!(built.unwrap().success());
        path
    }

    /// Holds back BIND's answers until the program prints `cue`, which it cannot do if it blocks.
    fn run(&self, program: &Path, arguments: &[&str], cue: &str, status: i32) -> String {
        let gate = Gate::new();
        let [toml, log] = ["corepick.toml", "log"].map(|name| self.folder.path().join(name));
        let health = "[health]\nquarantine_s = 3600\nmax_quarantine_s = 3600";
        fs::write(&toml, config(&(dns(gate.addr()) + health))).unwrap();
        let output = fs::File::create(&log).unwrap();
        let printed = || fs::read_to_string(&log).unwrap();
        let mut child = Command::new(&self.valgrind)
            .args(["--quiet", "--error-exitcode=99", "--leak-check=full"])
            .args([program, &toml])
            .args(arguments)
            .stdout(output.try_clone().unwrap())
            .stderr(output)
            .spawn()
            .unwrap();
        let mut has_ended = || child.try_wait().unwrap().is_some();
        while !printed().contains(cue) && !has_ended() {
            sleep(Duration::from_millis(20));
        }
        gate.open(self.bind.addr(), has_ended);
        assert_eq!(child.wait().unwrap().code(), Some(status), "{}", printed());
        printed().replace(&format!(".{DOMAIN}"), "")
    }
}
