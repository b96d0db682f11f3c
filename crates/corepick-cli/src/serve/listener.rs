//! The listening socket, and the limit on connections.

use std::fs::{self, Permissions};
use std::io;
use std::net::SocketAddr;
use std::os::unix::fs::{FileTypeExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use corepick::Error;
use socket2::{Domain, SockAddr, Socket, Type};
use tokio::net::{TcpListener, TcpSocket, UnixListener};
use tokio::sync::{Semaphore, watch};
use tokio::time::{sleep, timeout};

use super::connection::{self, Stream};
use super::state::Service;
use super::table::{Listen, ServiceTable};

const BACKLOG: u16 = 1024;
/// How many connections over the limit are being told so at once. Any more are just closed.
const REFUSING_AT_ONCE: usize = 64;
/// Running out of descriptors fails every `accept` at once, until a connection ends.
const PAUSE_AFTER_ERROR: Duration = Duration::from_millis(250);

pub(super) enum Listener {
    Tcp(TcpListener, SocketAddr),
    Unix(UnixListener, PathBuf),
}

impl Listener {
    pub(super) fn bind(table: &ServiceTable) -> Result<Self, Error> {
        match &table.listen {
            Listen::Tcp(address) => Self::tcp(*address),
            Listen::Unix(path) => Self::unix(path, table.socket_mode),
        }
        .map_err(|why| {
            Error::invalid(format!(
                "cannot listen on {}: {why}; choose another `listen`",
                table.listen
            ))
        })
    }

    fn tcp(address: SocketAddr) -> io::Result<Self> {
        let socket = if address.is_ipv4() {
            TcpSocket::new_v4()
        } else {
            TcpSocket::new_v6()
        }?;
        socket.set_reuseaddr(true)?;
        socket.bind(address)?;
        let bound = socket.local_addr()?;
        Ok(Self::Tcp(socket.listen(BACKLOG.into())?, bound))
    }

    fn unix(path: &Path, mode: u32) -> io::Result<Self> {
        remove_if_stale(path)?;
        let socket = Socket::new(Domain::UNIX, Type::STREAM, None)?;
        socket.bind(&SockAddr::unix(path)?)?;
        // Nobody can connect before `listen`, so the umask's mode is never in force.
        fs::set_permissions(path, Permissions::from_mode(mode))?;
        socket.listen(BACKLOG.into())?;
        socket.set_nonblocking(true)?;
        Ok(Self::Unix(
            UnixListener::from_std(socket.into())?,
            path.into(),
        ))
    }

    pub(super) fn address(&self) -> Listen {
        match self {
            Self::Tcp(_, address) => Listen::Tcp(*address),
            Self::Unix(_, path) => Listen::Unix(path.clone()),
        }
    }

    pub(super) async fn accept_all(self, service: Arc<Service>, mut closing: watch::Receiver<()>) {
        // This copy is never waited on, so a connection that starts late still sees the signal.
        let unseen = closing.clone();
        let refusing = Arc::new(Semaphore::new(REFUSING_AT_ONCE));
        let admit = |stream| {
            let limit = service.current.load().table.max_connections;
            if let Some(open) = service.metrics.open_connection(limit) {
                tokio::spawn(connection::serve(
                    stream,
                    service.clone(),
                    unseen.clone(),
                    open,
                ));
            } else if let Ok(permit) = refusing.clone().try_acquire_owned() {
                tokio::spawn(connection::refuse(stream, limit, permit));
            }
        };
        loop {
            tokio::select! {
                _ = closing.changed() => break,
                accepted = self.accept() => match accepted {
                    Ok(stream) => admit(stream),
                    Err(why) if why.kind() == io::ErrorKind::ConnectionAborted => {}
                    Err(why) => {
                        tracing::warn!("cannot accept a connection: {why}; check the limit on open files");
                        sleep(PAUSE_AFTER_ERROR).await;
                    }
                },
            }
        }
        // Clients in the backlog have connected, and may have sent their request.
        for _ in 0..BACKLOG {
            match timeout(Duration::ZERO, self.accept()).await {
                Ok(Ok(stream)) => admit(stream),
                _ => break,
            }
        }
        // The socket file goes before the receivers that keep the process alive.
        drop(self);
    }

    async fn accept(&self) -> io::Result<Box<dyn Stream>> {
        Ok(match self {
            Self::Tcp(listener, _) => {
                let (stream, _) = listener.accept().await?;
                let _ = stream.set_nodelay(true);
                Box::new(stream)
            }
            Self::Unix(listener, _) => Box::new(listener.accept().await?.0),
        })
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        if let Self::Unix(_, path) = self {
            let _ = fs::remove_file(path);
        }
    }
}

/// Removes a socket file that a killed process left behind, and nothing else.
fn remove_if_stale(path: &Path) -> io::Result<()> {
    let Ok(found) = path.symlink_metadata() else {
        return Ok(());
    };
    if !found.file_type().is_socket() {
        return Err(io::Error::other("a file that is not a socket is there"));
    }
    match std::os::unix::net::UnixStream::connect(path) {
        Err(why) if why.kind() == io::ErrorKind::ConnectionRefused => fs::remove_file(path),
        Err(why) => Err(why),
        Ok(_) => Err(io::Error::other("another process is listening there")),
    }
}
