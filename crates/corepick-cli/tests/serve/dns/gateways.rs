//! The DNS front with GTP Echo: clients that cannot be changed leave a gateway that falls silent.

use std::collections::HashMap;
use std::fs::File;
use std::io::Write;
use std::net::{IpAddr, SocketAddr};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use corepick_testkit::{GtpPeer, MockPeer, Subnet, require};

use super::*;
use crate::process::eventually;

fn probing(subnet: &Subnet) -> String {
    format!(
        "[probe]\nwithin = ['{}']\nsource = '{}'\ninterval_ms = 200\ntimeout_ms = 500\nattempts = 2\n",
        subnet.cidr(),
        subnet.address(100)
    )
}

/// Whether `/v1/nodes` shows the address with this status.
fn has_status(serve: &Serve, address: IpAddr, status: &str) -> bool {
    let nodes = serve.get("/v1/nodes").ok();
    let mut nodes = nodes["nodes"].as_array().unwrap().iter();
    nodes.any(|node| node["name"] == address.to_string() && node["status"] == status)
}

/// How Open5GS's MME uses DNS: the first NAPTR record is kept for a minute whatever its TTL, and
/// the first A record for its TTL.
struct Mme {
    server: SocketAddr,
    cache: HashMap<String, (String, Instant)>,
}

impl Mme {
    fn sgw(&mut self) -> IpAddr {
        let host = self.first("tac-lb01.tac-hb00.tac", "NAPTR", Some(60));
        let host = host.strip_suffix(&format!(".{EPC}.")).unwrap();
        self.first(host, "A", None).parse().unwrap()
    }

    /// The last field of the first record.
    fn first(&mut self, name: &str, rtype: &str, fixed_ttl: Option<u64>) -> String {
        let now = Instant::now();
        if let Some((data, _)) = self.cache.get(name).filter(|(_, expires)| now < *expires) {
            return data.clone();
        }
        let reply = dig(self.server, name, &format!("{rtype} +noall +answer")).unwrap();
        let fields: Vec<_> = reply.lines().next().unwrap().split_whitespace().collect();
        let ttl = Duration::from_secs(fixed_ttl.unwrap_or(fields[1].parse().unwrap()));
        let data = fields[fields.len() - 1].to_owned();
        self.cache.insert(name.into(), (data.clone(), now + ttl));
        data
    }
}

#[test]
fn a_model_of_open5gs_leaves_a_silent_sgw_within_two_seconds_of_the_probes() {
    let subnet = Subnet::reserve();
    let [main, spare] = [1, 2].map(|last| subnet.address(last));
    let records = zone("gw1")
        .replace("192.0.2.1", &main.to_string())
        .replace("192.0.2.2", &spare.to_string());
    let (Some(bind), Some(_)) = (
        Server::builder(Kind::Bind).zone(EPC, records).start(),
        require("dig"),
    ) else {
        return;
    };
    let gateways = [main, spare].map(MockPeer::start);
    let flags = ["--dns-listen", "127.0.0.1:0", "--dns-profile", "open5gs"];
    let serve = Serve::configured(&(asking(bind.addr()) + &probing(&subnet)), &flags);
    let mut mme = Mme {
        server: serve.dns_address(),
        cache: HashMap::new(),
    };
    assert_eq!(mme.sgw(), main);
    eventually("both to have answered", || {
        gateways.iter().all(|gateway| gateway.received().len() > 3)
    });

    gateways[0].set_silent(true);
    eventually("the probes to notice", || {
        // Attaches go on meanwhile, so the MME holds the old address when they do.
        mme.sgw();
        has_status(&serve, main, "silent")
    });
    std::thread::sleep(Duration::from_secs(2));
    assert_eq!(mme.sgw(), spare);

    gateways[0].set_silent(false);
    eventually("its return", || mme.sgw() == main);
}

/// A program that is killed when this is dropped. Osmocom's do not always end on SIGTERM.
struct Running {
    child: Child,
    log: PathBuf,
}

impl Running {
    fn start(serve: &Serve, program: &str, arguments: &str) -> Self {
        let log = serve.path(&format!("{program}.log"));
        let file = File::create(&log).unwrap();
        let child = Command::new("stdbuf")
            .arg("-oL")
            .arg(require(program).unwrap())
            .args(arguments.split(' '))
            .current_dir(serve.path(""))
            .stdin(Stdio::null())
            .stdout(file.try_clone().unwrap())
            .stderr(file)
            .spawn();
        Self {
            child: child.unwrap(),
            log,
        }
    }

    fn log(&self) -> String {
        String::from_utf8_lossy(&std::fs::read(&self.log).unwrap()).into()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// osmo-gtphub asks only on port 53, and a GGSN with an APN makes a tun device. Without the right to
/// both, this says that the test was skipped, even when `CI` is set: many containers lack it.
fn is_privileged() -> bool {
    let subnet = Subnet::reserve();
    let has_tun = File::options().write(true).open("/dev/net/tun").is_ok();
    let is_root = || Command::new("id").arg("-u").output().unwrap().stdout == b"0\n";
    let privileged = has_tun && is_root() && UdpSocket::bind((subnet.address(53), 53)).is_ok();
    if !privileged {
        // The harness captures `eprintln!`, but not this.
        let _ = writeln!(
            std::io::stderr(),
            "SKIPPED sgsnemu: it needs root and /dev/net/tun"
        );
    }
    privileged
}

/// A GGSN that gives out addresses from `pool`.
fn ggsn(address: IpAddr, pool: &Subnet) -> Option<GtpPeer> {
    let device = format!("cp{}", pool.address(0)).replace('.', "-");
    let apn = format!(
        " apn internet\n  gtpu-mode tun\n  tun-device {device}\n  type-support v4\n  \
         ip prefix dynamic {}\n  no shutdown\n",
        pool.cidr()
    );
    GtpPeer::ggsn(address, &apn)
}

#[test]
fn sgsnemu_through_gtphub_gets_its_context_from_the_live_ggsn() {
    let programs = ["osmo-ggsn", "osmo-gtphub", "sgsnemu"];
    if !programs.iter().all(|program| require(program).is_some()) || !is_privileged() {
        return;
    }
    let subnet = Subnet::reserve();
    let [first, second, front, hub, hub_far_side, sgsn] =
        [1, 2, 53, 10, 11, 20].map(|last| subnet.address(last));
    let addresses = [first, second];
    let pools = [Subnet::reserve(), Subnet::reserve()];
    let mut ggsns = [0, 1].map(|n| ggsn(addresses[n], &pools[n]).unwrap());

    let mut serve = Serve::new();
    let records = format!("internet A {first}\ninternet A {second}");
    serve.write("gprs.zone", &with_apex("mnc070.mcc999.gprs", &records));
    serve.write(
        "corepick.toml",
        &format!("{}never_answered_is_down = true", probing(&subnet)),
    );
    let flags = [
        "--config",
        "corepick.toml",
        "--zone",
        "gprs.zone",
        "--dns-listen",
        &front.to_string(),
    ];
    serve.launch(serve.command(&flags), "");
    serve.write(
        "gtphub.conf",
        &format!(
            "line vty\n bind {hub}\ngtphub\n bind-to-sgsns {hub}\n bind-to-ggsns {hub_far_side}\n grx-dns-add {front}\n"
        ),
    );

    for (stopped, live) in [(0, 1), (1, 0)] {
        ggsns[live].restart();
        eventually("the live one", || {
            !has_status(&serve, addresses[live], "silent")
        });
        ggsns[stopped].stop();
        eventually("the probes to notice", || {
            has_status(&serve, addresses[stopped], "silent")
        });

        // The hub keeps an answer for hours, so each round has a new one.
        let hub_process = Running::start(&serve, "osmo-gtphub", "-s -c gtphub.conf");
        let mut given = None;
        // It drops the request that starts its look-up, so it takes a second try.
        eventually("a PDP context", || {
            let arguments = format!("-l {sgsn} -r {hub} -i 999700000000001 -a internet");
            let sgsnemu = Running::start(&serve, "sgsnemu", &arguments);
            std::thread::sleep(Duration::from_secs(1));
            let log = sgsnemu.log();
            given = log
                .split_once("with IP address: ")
                .map(|(_, rest)| rest.to_owned());
            given.is_some()
        });
        let pool = pools[live].cidr();
        let network = pool.strip_suffix("0/24").unwrap();
        assert!(given.unwrap().starts_with(network), "{}", hub_process.log());
    }
}
