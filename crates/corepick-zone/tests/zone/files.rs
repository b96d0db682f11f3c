//! Folders and `$INCLUDE`.

use std::fs;

use corepick_zone::{Loader, Zones, limits};
use tempfile::TempDir;

use crate::{faults, whole};

pub(crate) fn folder(files: &[(&str, &str)]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    folder
}

pub(crate) fn read(folder: &TempDir, name: &str) -> Zones {
    Loader::new().path(folder.path().join(name)).load()
}

pub(crate) fn owners(zones: &Zones) -> Vec<&str> {
    zones.owners().map(|owner| owner.as_str()).collect()
}

#[test]
fn a_folder_gives_each_zone_once() {
    let folder = folder(&[
        ("a-part.db", "gw A 192.0.2.1\n"),
        (
            "main.zone",
            &whole("$INCLUDE a-part.db east\n$include a-part.db west"),
        ),
        ("more/other.zone", "x.other. A 192.0.2.2"),
        ("gone.zone.jnl", "\0"),
        ("main.zone~", "junk"),
        (".git/HEAD", "junk"),
        ("README", "junk"),
        ("Klab.example.+013+00001.private", "junk"),
    ]);
    let zones = read(&folder, "");
    assert_eq!(faults(&zones), []);
    assert_eq!(
        owners(&zones),
        [
            "lab.example",
            "gw.east.lab.example",
            "gw.west.lab.example",
            "x.other"
        ]
    );
    assert!(
        zones
            .records()
            .nth(2)
            .unwrap()
            .file()
            .ends_with("a-part.db")
    );
    assert_eq!(
        faults(&read(&folder, ".git/none")),
        [("unreadable-file", 0)]
    );
}

#[test]
fn a_servers_path_is_looked_for_beside_the_file() {
    let main = whole(
        "$INCLUDE /no/such/dns/parts/gw.db\n$INCLUDE zones/parts/gw.db two\n$INCLUDE gone.db\n$INCLUDE parts",
    );
    let folder = folder(&[
        ("zones/main.zone", &main),
        ("zones/parts/gw.db", "gw A 192.0.2.1"),
    ]);
    let zones = read(&folder, "zones/main.zone");
    assert_eq!(
        faults(&zones),
        [("include-failed", 7), ("include-failed", 8)]
    );
    assert_eq!(
        owners(&zones),
        ["lab.example", "gw.lab.example", "gw.two.lab.example"]
    );

    let closed = Loader::new()
        .includes(false)
        .path(folder.path().join("zones/main.zone"))
        .load();
    assert_eq!(
        (owners(&closed), faults(&closed).len()),
        (vec!["lab.example"], 4)
    );
}

#[test]
fn includes_without_end_are_refused() {
    let circle = folder(&[("a", "$INCLUDE b\nx. TXT x"), ("b", "$INCLUDE ./a")]);
    assert_eq!(faults(&read(&circle, "")), [("include-loop", 1)]);

    let fan = folder(&[("f20", "x. TXT x")]);
    for level in 0..20 {
        let line = format!("$INCLUDE f{}\n", level + 1);
        fs::write(fan.path().join(format!("f{level}")), line.repeat(10)).unwrap();
    }
    assert!(matches!(faults(&read(&fan, "f0"))[..], [("too-large", _)]));
}

#[test]
fn an_oversized_file_is_refused_unread() {
    let folder = folder(&[("empty", ""), ("sound", "x. TXT x")]);
    let sparse = fs::File::create(folder.path().join("huge")).unwrap();
    sparse.set_len(limits::BYTES as u64 + 1).unwrap();
    assert_eq!(
        faults(&read(&folder, "")),
        [("empty-file", 0), ("too-large", 0)]
    );
}

#[test]
fn a_copy_is_read_and_not_the_original() {
    let original = folder(&[("parts/gw.db", "old A 192.0.2.1")]);
    let main = whole(&format!(
        "$INCLUDE {}/parts/gw.db",
        original.path().display()
    ));
    let copy = folder(&[("main.zone", &main), ("parts/gw.db", "new A 192.0.2.1")]);
    let zones = read(&copy, "main.zone");
    assert_eq!(owners(&zones), ["lab.example", "new.lab.example"]);
    assert_eq!(faults(&zones), [("include-moved", 5)]);
}

#[test]
fn one_side_never_reads_the_files_of_the_other() {
    let both = folder(&[("new/gw.db", "gw A 192.0.2.1"), ("old/empty", "")]);
    let at = |name| both.path().join(name);
    for written in [at("new/gw.db").display().to_string(), "new/gw.db".into()] {
        let text = whole(&format!("$INCLUDE {written}"));
        fs::write(at("old/main.zone"), &text).unwrap();
        let apart = || Loader::new().apart_from([at("new")]);
        assert_eq!(faults(&read(&both, "old/main.zone")), []);
        assert_eq!(
            faults(&apart().path(at("old/main.zone")).load()),
            [("include-failed", 5)]
        );
        assert_eq!(
            faults(&apart().bytes("-", text.as_bytes()).load()),
            [("include-failed", 5)]
        );
    }
}

#[test]
fn a_journal_counts_until_the_file_has_caught_up() {
    let folder = folder(&[("db.lab", &whole(""))]);
    for (last_serial, unread) in [(2u32, 1), (1, 0)] {
        let header = [
            &b";BIND LOG V9.2\n\0"[..],
            &[0; 8],
            &last_serial.to_be_bytes(),
            &[0; 36],
        ]
        .concat();
        fs::write(folder.path().join("db.lab.jnl"), header).unwrap();
        for name in ["", "db.lab"] {
            assert_eq!(read(&folder, name).unread().count(), unread);
        }
    }
}

#[test]
fn one_file_included_over_and_over_is_refused() {
    let padding = format!("; {}\nx TXT x\n", "x".repeat(1 << 20));
    let main = whole(&"$INCLUDE part\n".repeat((limits::REPEATED_BYTES >> 20) + 2));
    let folder = folder(&[("main", &main), ("part", &padding)]);
    assert!(matches!(
        faults(&read(&folder, "main"))[..],
        [("too-large", _)]
    ));
}
