//! GTP-C peers on loopback: Osmocom's programs, and a scripted one.

use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::net::{IpAddr, Ipv4Addr, SocketAddr, UdpSocket};
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use tempfile::TempDir;

use crate::require;

const PORT: u16 = 2123;
const PATIENCE: Duration = Duration::from_secs(60);
const POLL: Duration = Duration::from_millis(20);

/// A /24 inside 127.0.0.0/8 that no other test, in this process or another, will choose. GTP-C has
/// a fixed port, so tests keep apart by address.
#[derive(Debug)]
pub struct Subnet {
    network: [u8; 3],
    _lock: UdpSocket,
}

impl Subnet {
    /// Reserves one.
    pub fn reserve() -> Self {
        let random = RandomState::new();
        let reserve = |attempt: u16| {
            let [second, third, ..] = random.hash_one(attempt).to_le_bytes();
            let network = [127, 128 + second % 64, third];
            let _lock = UdpSocket::bind((Ipv4Addr::new(127, network[1], third, 254), PORT)).ok()?;
            Some(Self { network, _lock })
        };
        (0..1000)
            .find_map(reserve)
            .expect("a free subnet of 127.0.0.0/8")
    }

    /// Its address with this last octet, from 1 to 253.
    pub fn address(&self, last: u8) -> IpAddr {
        let [first, second, third] = self.network;
        [first, second, third, last].into()
    }

    /// As in `127.130.7.0/24`.
    pub fn cidr(&self) -> String {
        format!("{}/24", self.address(0))
    }
}

/// A real GTP-C peer on port 2123. Dropping it kills the process.
#[derive(Debug)]
pub struct GtpPeer {
    address: IpAddr,
    command: Command,
    directory: TempDir,
    child: Option<Child>,
}

impl GtpPeer {
    /// Starts `gtp-echo-responder`, which answers both versions. `None` if the test is skipped.
    pub fn echo_responder(address: IpAddr) -> Option<Self> {
        let mut command = Command::new(require("gtp-echo-responder")?);
        command.args(["-l", &address.to_string(), "-R", "7"]);
        Some(Self::start(
            address,
            command,
            TempDir::new().expect("a temporary directory"),
        ))
    }

    /// Starts `osmo-ggsn`, which answers only version 1. `apns` is configuration to put in its `ggsn`
    /// node; with none it needs no tun device. `None` if the test is skipped.
    pub fn ggsn(address: IpAddr, apns: &str) -> Option<Self> {
        let mut command = Command::new(require("osmo-ggsn")?);
        command.args(["-c", "ggsn.cfg"]);
        let directory = TempDir::new().expect("a temporary directory");
        let config = format!(
            "line vty\n bind {address}\nctrl\n bind {address}\n\
             ggsn ggsn0\n gtp state-dir {}\n gtp bind-ip {address}\n{apns} no shutdown ggsn\n",
            directory.path().display()
        );
        fs::write(directory.path().join("ggsn.cfg"), config).expect("write the configuration");
        Some(Self::start(address, command, directory))
    }

    /// Kills the process.
    pub fn stop(&mut self) {
        if let Some(mut child) = self.child.take() {
            let _ = child.kill();
            let _ = child.wait();
        }
    }

    /// Starts it again, and waits until it answers.
    pub fn restart(&mut self) {
        self.stop();
        let log = self.directory.path().join("log");
        let command = self.command.current_dir(self.directory.path());
        let command = command.stdin(Stdio::null()).stdout(Stdio::null());
        let child = command
            .stderr(File::create(&log).expect("create the log"))
            .spawn();
        let child = self.child.insert(child.expect("start the peer"));

        let socket = UdpSocket::bind((self.address, 0)).expect("bind a socket");
        socket.set_read_timeout(Some(POLL)).expect("set a timeout");
        let start = Instant::now();
        let request = [0x32, 1, 0, 4, 0, 0, 0, 0, 0, 1, 0, 0];
        while socket
            .send_to(&request, (self.address, PORT))
            .and_then(|_| socket.recv(&mut [0; 64]))
            .is_err()
        {
            let running = matches!(child.try_wait(), Ok(None));
            let log = fs::read_to_string(&log).unwrap_or_default();
            assert!(
                running && start.elapsed() < PATIENCE,
                "the GTP peer does not answer:\n{log}"
            );
        }
    }

    fn start(address: IpAddr, command: Command, directory: TempDir) -> Self {
        assert!(address.is_loopback(), "tests stay on loopback");
        let mut peer = Self {
            address,
            command,
            directory,
            child: None,
        };
        peer.restart();
        peer
    }
}

impl Drop for GtpPeer {
    fn drop(&mut self) {
        self.stop();
    }
}

/// A peer on a thread that answers Echo Requests of both versions, and keeps what it receives.
#[derive(Debug)]
pub struct MockPeer {
    address: SocketAddr,
    shared: Arc<MockShared>,
    thread: Option<JoinHandle<()>>,
}

#[derive(Debug, Default)]
struct MockShared {
    silent: AtomicBool,
    ignores_v2: AtomicBool,
    stop: AtomicBool,
    received: Mutex<Vec<(SocketAddr, Vec<u8>)>>,
}

impl MockPeer {
    /// Listens on port 2123.
    pub fn start(address: IpAddr) -> Self {
        Self::at(SocketAddr::new(address, PORT))
    }

    /// Listens on this port, or on any for 0.
    pub fn at(address: SocketAddr) -> Self {
        assert!(address.ip().is_loopback(), "tests stay on loopback");
        let socket = UdpSocket::bind(address).expect("bind the peer");
        socket.set_read_timeout(Some(POLL)).expect("set a timeout");
        let address = socket.local_addr().expect("the peer's address");
        let shared = Arc::new(MockShared::default());
        let for_thread = shared.clone();
        let thread = Some(thread::spawn(move || for_thread.serve(&socket)));
        Self {
            address,
            shared,
            thread,
        }
    }

    /// Where it listens.
    pub fn addr(&self) -> SocketAddr {
        self.address
    }

    /// Stops answering, or starts again.
    pub fn set_silent(&self, silent: bool) {
        self.shared.silent.store(silent, SeqCst);
    }

    /// Answers only version 1 from now on.
    pub fn ignore_v2(&self) {
        self.shared.ignores_v2.store(true, SeqCst);
    }

    /// Every datagram so far, with its sender.
    pub fn received(&self) -> Vec<(SocketAddr, Vec<u8>)> {
        self.shared.received.lock().expect("the list").clone()
    }
}

impl MockShared {
    fn serve(&self, socket: &UdpSocket) {
        let mut buffer = [0; 512];
        while !self.stop.load(SeqCst) {
            let Ok((length, from)) = socket.recv_from(&mut buffer) else {
                continue;
            };
            let response = match buffer[..length] {
                [0x32, 1, _, _, _, _, _, _, high, low, ..] => {
                    Some(vec![0x32, 2, 0, 6, 0, 0, 0, 0, high, low, 0, 0, 14, 7])
                }
                [0x40, 1, _, _, high, middle, low, ..] if !self.ignores_v2.load(SeqCst) => {
                    Some(vec![0x40, 2, 0, 9, high, middle, low, 0, 3, 0, 1, 0, 7])
                }
                _ => None,
            };
            if let Some(response) = response.filter(|_| !self.silent.load(SeqCst)) {
                let _ = socket.send_to(&response, from);
            }
            self.received
                .lock()
                .expect("the list")
                .push((from, buffer[..length].to_vec()));
        }
    }
}

impl Drop for MockPeer {
    fn drop(&mut self) {
        self.shared.stop.store(true, SeqCst);
        if let Some(thread) = self.thread.take() {
            let _ = thread.join();
        }
    }
}
