//! The life of a server process.

use std::fs::{self, File};
use std::io;
use std::net::{SocketAddr, TcpStream, UdpSocket};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::thread::sleep;
use std::time::{Duration, Instant};

use tempfile::TempDir;

use crate::port::Port;
use crate::{Builder, Kind, has_ipv6, require};

const PATIENCE: Duration = Duration::from_secs(60);
const POLL: Duration = Duration::from_millis(20);

/// A running server. Dropping it kills the process.
#[derive(Debug)]
pub struct Server {
    pub(crate) settings: Builder,
    program: PathBuf,
    directory: TempDir,
    port: Port,
    child: Option<Child>,
}

impl Server {
    /// Begins to describe a server.
    pub fn builder(kind: Kind) -> Builder {
        Builder::new(kind)
    }

    /// Where it listens, on UDP and TCP.
    pub fn addr(&self) -> SocketAddr {
        self.port.addr
    }

    /// The process's ID, while it runs.
    pub fn pid(&self) -> Option<u32> {
        self.child.as_ref().map(Child::id)
    }

    /// Kills the server. Its port is closed, and no other test takes it.
    pub fn stop(&mut self) {
        let Some(mut child) = self.child.take() else {
            return;
        };
        // NSD has workers, which it takes along only when it is asked politely.
        let term = format!("kill {}", child.id());
        if self.settings.kind != Kind::Nsd
            || Command::new("sh").args(["-c", &term]).status().is_err()
        {
            let _ = child.kill();
        }
        let _ = child.wait();
        let start = Instant::now();
        while !self.port.is_free() && start.elapsed() < PATIENCE / 10 {
            sleep(POLL);
        }
    }

    /// Starts again on the same port, with the same zones.
    pub fn restart(&mut self) {
        self.stop();
        self.launch();
    }

    /// Starts again on the same port, with these zones as (origin, text).
    pub fn restart_with(
        &mut self,
        zones: impl IntoIterator<Item = (impl AsRef<str>, impl AsRef<str>)>,
    ) {
        self.settings.zones.clear();
        for (origin, text) in zones {
            self.settings = self.settings.clone().zone(origin, text);
        }
        self.restart();
    }

    /// What BIND was asked since it last started, in order, as `NAPTR name` with no final dot.
    /// SOA questions are left out: they are how we learn that it is up.
    pub fn queries(&self) -> Vec<String> {
        let logged = self.settings.kind == Kind::Bind && self.settings.query_log;
        assert!(logged, "`queries` needs BIND and `query_log(true)`");
        let query = |line: &str| {
            let mut words = line.split_once("): query: ")?.1.split(' ');
            let name = words.next()?;
            let rtype = words.nth(1)?;
            (rtype != "SOA").then(|| format!("{rtype} {name}"))
        };
        self.log().lines().filter_map(query).collect()
    }

    /// What the server has printed since it last started.
    pub fn log(&self) -> String {
        let octets = fs::read(self.directory.path().join("log")).unwrap_or_default();
        String::from_utf8_lossy(&octets).into_owned()
    }

    pub(crate) fn start(settings: Builder, program: PathBuf) -> Self {
        let mut server = Self {
            port: Port::reserve(settings.ip),
            settings,
            program,
            directory: TempDir::new().expect("a temporary directory"),
            child: None,
        };
        server.launch();
        server
    }

    fn launch(&mut self) {
        let directory = self.directory.path();
        let log = File::create(directory.join("log")).expect("create the log");
        let child = Command::new(&self.program)
            .args(self.settings.write(directory, self.addr().port()))
            .current_dir(directory)
            .stdin(Stdio::null())
            .stdout(Stdio::null())
            .stderr(log)
            .spawn();
        self.child = Some(child.expect("start the server"));

        let start = Instant::now();
        let mut waiting = self.settings.origins();
        loop {
            waiting.retain(|origin| !has_soa(self.addr(), origin).unwrap_or(false));
            if waiting.is_empty() && TcpStream::connect(self.addr()).is_ok() {
                return;
            }
            let kind = self.settings.kind;
            let log = self.log();
            let running = matches!(self.child.as_mut().map(Child::try_wait), Some(Ok(None)));
            let rejected = log.contains("not loaded due to errors") || log.contains("read with");
            if !running || rejected || start.elapsed() > PATIENCE {
                panic!("{kind:?} does not serve {waiting:?}:\n{log}");
            }
            sleep(POLL);
        }
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.stop();
    }
}

fn has_soa(server: SocketAddr, origin: &str) -> io::Result<bool> {
    // RFC 1035 4.1: a header with RD set and one question.
    let mut query = vec![0, 1, 1, 0, 0, 1, 0, 0, 0, 0, 0, 0];
    for label in origin.split('.').filter(|label| !label.is_empty()) {
        query.push(label.len() as u8);
        query.extend(label.bytes());
    }
    query.extend([0, 0, 6, 0, 1]);

    let socket = UdpSocket::bind((server.ip(), 0))?;
    socket.connect(server)?;
    socket.set_read_timeout(Some(Duration::from_millis(500)))?;
    socket.send(&query)?;
    let mut reply = [0; 512];
    socket.recv(&mut reply)?;
    let rcode = reply[3] & 0x0f;
    let answers = reply[7];
    Ok(rcode == 0 && answers > 0)
}

impl Builder {
    /// Makes Unbound or dnsmasq pass every question to `upstream`.
    pub fn forward_to(mut self, upstream: &Server) -> Self {
        self.upstream = Some((upstream.addr(), upstream.settings.origins()));
        self
    }

    /// Starts the server and waits until every zone answers. `None` means that the test is skipped.
    ///
    /// # Panics
    /// With the server's log, if it does not start or a zone does not load.
    pub fn start(self) -> Option<Server> {
        let program = require(match self.kind {
            Kind::Bind => "named",
            Kind::Nsd => "nsd",
            Kind::Unbound => "unbound",
            Kind::Dnsmasq => "dnsmasq",
        })?;
        (self.ip.is_ipv4() || has_ipv6()).then(|| Server::start(self, program))
    }
}
