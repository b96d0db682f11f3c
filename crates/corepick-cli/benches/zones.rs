//! `lint`, `simulate` and `diff` on large zones, against `named-checkzone` on the same files, and
//! `--n-minus-1` on ever more nodes.
//!
//! Run it with `cargo bench -p corepick-cli --bench zones`. A word after `--` picks the cases whose
//! name has it.

use std::error::Error;
use std::ffi::OsStr;
use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use wait4::Wait4;

const ORIGIN: &str = "epc.mnc001.mcc001.3gppnetwork.org";
const SGWS: usize = 200;
const MMES: usize = 20;
const APNS: usize = 50;
/// Each figure is the least of this many runs.
const RUNS: usize = 3;

#[derive(Clone, Copy, PartialEq)]
enum Shape {
    /// The TACs share ten record sets.
    Pools,
    /// Each TAC has its own choice of SGWs.
    Distinct,
    /// As `Distinct`, with a misspelt protocol and a preference meant as a priority at every TAC.
    Faulty,
}

/// The name, the shape, the networks, and the TACs of each. A network has only 65,536 TACs, so ten
/// times the records takes ten networks.
const CASES: [(&str, Shape, usize, usize); 6] = [
    ("pools, a tenth", Shape::Pools, 1, 6_000),
    ("pools", Shape::Pools, 1, 60_000),
    ("distinct, a tenth", Shape::Distinct, 1, 6_000),
    ("distinct", Shape::Distinct, 1, 60_000),
    ("faulty", Shape::Faulty, 1, 60_000),
    ("pools, ten times", Shape::Pools, 10, 60_000),
];

/// How many SGWs, and as many PGWs, all of one rank. Each can pair with each.
const NODES: [usize; 4] = [30, 100, 300, 1000];

#[derive(Clone, Copy)]
struct Cost {
    wall: f64,
    cpu: f64,
    megabytes: f64,
}

fn main() -> Result<(), Box<dyn Error>> {
    let filter = std::env::args()
        .skip(1)
        .find(|word| !word.starts_with('-'))
        .unwrap_or_default();
    let bind = corepick_testkit::require("named-checkzone");
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("large.zone");
    println!(
        "{:<18} {:>7} {:<16} {:>7} {:>7} {:>8} {:>10} {:>9}",
        "case", "TACs", "program", "wall s", "CPU s", "peak MB", "wall/BIND", "CPU/BIND"
    );
    for (name, shape, networks, tacs) in CASES.into_iter().filter(|case| case.0.contains(&filter)) {
        write_zone(&path, shape, networks, tacs)?;
        let check = |program| measure(program, "3gppnetwork.org", &path, 0);
        let base = bind.as_ref().map(check).transpose()?;
        let row = |program: &str, cost: Cost| {
            let Cost {
                wall,
                cpu,
                megabytes,
            } = cost;
            let ratios =
                base.map(|base| format!(" {:>10.2} {:>9.2}", wall / base.wall, cpu / base.cpu));
            let (tacs, ratios) = (networks * tacs, ratios.unwrap_or_default());
            println!(
                "{name:<18} {tacs:>7} {program:<16} {wall:>7.2} {cpu:>7.2} {megabytes:>8.0}{ratios}"
            );
        };
        base.into_iter()
            .for_each(|cost| row("named-checkzone", cost));
        let corepick = env!("CARGO_BIN_EXE_corepick");
        let status = i32::from(shape == Shape::Faulty);
        row(
            "lint",
            measure(
                corepick,
                "lint --deny warnings --allow backup-selected",
                &path,
                status,
            )?,
        );
        // Only the first network is simulated, so the case with several would flatter it.
        if networks == 1 {
            for (program, procedure) in [
                ("simulate sgw", "sgw"),
                ("simulate attach", "attach --apn apn0"),
            ] {
                let last = tacs - 1;
                let words =
                    format!("simulate {procedure} --plmn 001-01 --tac 0x0-{last:#x} --zone");
                row(program, measure(corepick, &words, &path, 0)?);
            }
            let edited = folder.path().join("edited.zone");
            let text = std::fs::read_to_string(&path)?;
            std::fs::write(&edited, text.replacen(" A 10.0.0.0", " A 10.1.0.0", 1))?;
            let words = format!("diff {}", path.display());
            row("diff", measure(corepick, &words, &edited, 1)?);
        }
    }
    if "n-minus-1".contains(&filter) {
        println!(
            "\n{:<18} {:>12} {:>7} {:>7} {:>8}",
            "case", "nodes a side", "wall s", "CPU s", "peak MB"
        );
        for nodes in NODES {
            write_one_rank(&path, nodes)?;
            let words = "simulate attach --n-minus-1 --zone";
            let Cost {
                wall,
                cpu,
                megabytes,
            } = measure(env!("CARGO_BIN_EXE_corepick"), words, &path, 0)?;
            println!(
                "{:<18} {nodes:>12} {wall:>7.2} {cpu:>7.2} {megabytes:>8.0}",
                "n-minus-1"
            );
        }
    }
    Ok(())
}

/// One record set for all TACs and one APN, with no node closer than another.
fn write_one_rank(path: &Path, nodes: usize) -> std::io::Result<()> {
    let mut out = BufWriter::new(File::create(path)?);
    writeln!(out, "$ORIGIN {ORIGIN}.\n$TTL 300")?;
    for (side, (owner, service, kind)) in [("*.tac", SGW, "sgw"), ("apn0.apn", PGW, "pgw")]
        .into_iter()
        .enumerate()
    {
        for node in 0..nodes {
            let host = format!("s5.{kind}{node}.node");
            naptr(&mut out, owner, (10, 10 + node), service, &host)?;
            writeln!(
                out,
                "topon.{host} IN A 10.{side}.{}.{}",
                node / 256,
                node % 256
            )?;
        }
    }
    out.flush()
}

fn measure(
    program: impl AsRef<OsStr>,
    words: &str,
    zone: &Path,
    status: i32,
) -> Result<Cost, Box<dyn Error>> {
    let mut command = Command::new(program);
    command
        .args(words.split(' '))
        .arg(zone)
        .stdout(Stdio::null())
        .stderr(Stdio::null());
    let mut least = Cost {
        wall: f64::MAX,
        cpu: f64::MAX,
        megabytes: f64::MAX,
    };
    for _ in 0..RUNS {
        let start = Instant::now();
        let done = command.spawn()?.wait4()?;
        if done.status.code() != Some(status) {
            return Err(format!("{command:?} ended with {}, not {status}", done.status).into());
        }
        least = Cost {
            wall: least.wall.min(start.elapsed().as_secs_f64()),
            cpu: least
                .cpu
                .min((done.rusage.utime + done.rusage.stime).as_secs_f64()),
            megabytes: least.megabytes.min(done.rusage.maxrss as f64 / 1e6),
        };
    }
    Ok(least)
}

fn write_zone(path: &Path, shape: Shape, networks: usize, tacs: usize) -> std::io::Result<()> {
    let mut out = BufWriter::new(File::create(path)?);
    writeln!(out, "$ORIGIN 3gppnetwork.org.\n$TTL 300")?;
    writeln!(
        out,
        "@ SOA ns.invalid. admin.invalid. 1 3600 600 86400 60\n@ NS ns.invalid."
    )?;
    for network in 1..=networks {
        writeln!(
            out,
            "$ORIGIN {}.",
            ORIGIN.replace("mnc001", &format!("mnc{network:03}"))
        )?;
        write_nodes(&mut out)?;
        for tac in 0..tacs {
            write_tac(&mut out, shape, tac)?;
        }
    }
    out.flush()
}

const SGW: &str = "x-3gpp-sgw:x-s5-gtp:x-s8-gtp";
const PGW: &str = "x-3gpp-pgw:x-s5-gtp:x-s8-gtp";
const MME: &str = "x-3gpp-mme:x-s10";

fn gateway(number: usize) -> String {
    format!("gw{}.site{}.node", number % SGWS, number % 10)
}

fn mme(number: usize) -> String {
    format!("mmec{:02x}.mmegi8001.mme", number % MMES)
}

fn naptr(
    out: &mut impl Write,
    owner: &str,
    rank: (usize, usize),
    service: &str,
    host: &str,
) -> std::io::Result<()> {
    let (order, preference) = rank;
    writeln!(
        out,
        "{owner} IN NAPTR {order} {preference} \"a\" \"{service}\" \"\" topon.{host}"
    )
}

fn write_nodes(out: &mut impl Write) -> std::io::Result<()> {
    let gateways = (0..SGWS).flat_map(|n| {
        [("s5", SGW), ("s11", "x-3gpp-sgw:x-s11"), ("pgw", PGW)]
            .map(|interface| (gateway(n), interface))
    });
    let mmes = (0..MMES).map(|n| (mme(n), ("s10", MME)));
    for (count, (node, (label, service))) in gateways.chain(mmes).enumerate() {
        naptr(out, &node, (10, 10), service, &format!("{label}.{node}"))?;
        writeln!(
            out,
            "topon.{label}.{node} IN A 10.0.{}.{}",
            count / 256,
            count % 256
        )?;
    }
    for pgw in 0..APNS * 4 {
        naptr(
            out,
            &format!("apn{}.apn", pgw / 4),
            (10, 10),
            PGW,
            &format!("pgw.{}", gateway(pgw)),
        )?;
    }
    Ok(())
}

/// Six SGWs in three ranks, and two MMEs.
fn write_tac(out: &mut impl Write, shape: Shape, tac: usize) -> std::io::Result<()> {
    let owner = format!("tac-lb{:02x}.tac-hb{:02x}.tac", tac % 256, tac / 256);
    // Each SGW comes from its own run of 33, and the digits of the TAC in that base pick them.
    let digits = [1, 33, 33 * 33, 33 * 33 * 33, 1, 33].map(|unit| tac / unit % 33);
    for (slot, digit) in digits.into_iter().enumerate() {
        let pick = if shape == Shape::Pools {
            tac % 10
        } else {
            digit
        };
        let (preference, service) = match (shape, slot) {
            (Shape::Faulty, 1) => (20, SGW),
            (Shape::Faulty, 5) => (10, "x-3gpp-sgw:x-s5-gpt"),
            _ => (10, SGW),
        };
        let host = format!("s5.{}", gateway(33 * slot + pick));
        naptr(out, &owner, (100 + slot / 2, preference), service, &host)?;
    }
    (0..2).try_for_each(|slot| {
        naptr(
            out,
            &owner,
            (200, 10),
            MME,
            &format!("s10.{}", mme(tac % 10 * 2 + slot)),
        )
    })
}
