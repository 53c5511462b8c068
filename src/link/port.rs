//! The link's two ends: TAP interfaces, or UDP sockets on the loopback address.

use std::fmt;
use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::net::{Ipv4Addr, SocketAddr, UdpSocket};
use std::str::FromStr;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{self, Receiver};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};

use super::POLL;

/// The frames that may wait for a modem, and those that it takes at a time.
const QUEUE: usize = 256;
const BATCH: usize = 16;
/// A frame that has waited this long is stale (F.1499, 3.1.2.2): 802.1D's longest transit delay.
const STALE: Duration = Duration::from_secs(4);

/// The port to listen on, and the one to send to.
#[derive(Clone, Copy)]
pub(super) struct UdpPorts(u16, Option<u16>);

impl FromStr for UdpPorts {
    type Err = &'static str;
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let text = text.replace("127.0.0.1:", "").replace("localhost:", "");
        let ports: Result<Vec<u16>, _> = text.split(':').map(|port| port.trim().parse()).collect();
        match ports.as_deref() {
            Ok(&[own]) => Ok(Self(own, None)),
            Ok(&[own, peer @ 1..=u16::MAX]) => Ok(Self(own, Some(peer))),
            _ => Err("give a port on 127.0.0.1 such as 5001, or that and a peer's: 5001:6001"),
        }
    }
}

enum Device {
    Tap(File),
    /// A socket, its peer, and whether that follows the last sender.
    Udp(UdpSocket, Mutex<Option<SocketAddr>>, bool),
}

#[derive(Clone)]
pub(super) struct Port {
    name: String,
    device: Arc<Device>,
}

impl fmt::Display for Port {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)
    }
}

impl Port {
    pub fn udp(UdpPorts(own, peer): UdpPorts) -> Result<Self> {
        let local = |port| SocketAddr::from((Ipv4Addr::LOCALHOST, port));
        let socket = UdpSocket::bind(local(own)).with_context(|| {
            format!("cannot listen on port {own}; choose another, or 0 for any")
        })?;
        let name = socket.local_addr()?.to_string();
        Ok(Self {
            name,
            device: Device::Udp(socket, peer.map(local).into(), peer.is_none()).into(),
        })
    }

    pub fn tap(name: &str) -> Result<Self> {
        let allowed = |c: char| c.is_ascii_alphanumeric() || "-_.".contains(c);
        ensure!(
            (1..16).contains(&name.len()) && name.chars().all(allowed),
            "{name:?} is no name for an interface; give up to 15 letters and digits, such as air0"
        );
        let file = attach(name).map_err(|error| {
            let fix = match error.kind() {
                ErrorKind::PermissionDenied => "run it as root, or use --udp",
                ErrorKind::ResourceBusy | ErrorKind::InvalidInput => {
                    "the name is in use, so choose another"
                }
                _ => "this system may have no TAP driver, so use --udp",
            };
            anyhow::anyhow!("cannot make the TAP interface {name}: {error}; {fix}")
        })?;
        Ok(Self { name: name.into(), device: Device::Tap(file).into() })
    }

    fn peer(&self) -> Option<SocketAddr> {
        let Device::Udp(_, peer, _) = &*self.device else { return None };
        *peer.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn sends_to(&self, other: &Self) -> bool {
        self.peer().is_some_and(|peer| peer.to_string() == other.name)
    }

    /// Returns whether the frame was taken. An interface that is down takes none.
    pub fn send(&self, frame: &[u8]) -> bool {
        match &*self.device {
            Device::Tap(file) => (&*file).write(frame).is_ok(),
            Device::Udp(socket, ..) => {
                self.peer().is_some_and(|to| socket.send_to(frame, to).is_ok())
            }
        }
    }

    /// Waits for a frame, and returns its length.
    fn receive(&self, buffer: &mut [u8]) -> io::Result<usize> {
        match &*self.device {
            Device::Tap(file) => (&*file).read(buffer),
            Device::Udp(socket, peer, follows) => {
                let (length, sender) = socket.recv_from(buffer)?;
                if *follows {
                    *peer.lock().unwrap_or_else(PoisonError::into_inner) = Some(sender);
                }
                Ok(length)
            }
        }
    }
}

#[cfg(target_os = "linux")]
fn attach(name: &str) -> io::Result<File> {
    use std::os::fd::AsRawFd;

    let file = File::options().read(true).write(true).open("/dev/net/tun")?;
    // SAFETY: an `ifreq` is plain data, for which zeros are valid.
    let mut request: libc::ifreq = unsafe { std::mem::zeroed() };
    request.ifr_name.iter_mut().zip(name.bytes()).for_each(|(place, byte)| *place = byte as _);
    request.ifr_ifru.ifru_flags = (libc::IFF_TAP | libc::IFF_NO_PI) as _;
    // SAFETY: the file is open, and this request reads and writes only the `ifreq`.
    match unsafe { libc::ioctl(file.as_raw_fd(), libc::TUNSETIFF, &raw mut request) } {
        0 => Ok(file),
        _ => Err(io::Error::last_os_error()),
    }
}

#[cfg(not(target_os = "linux"))]
fn attach(_: &str) -> io::Result<File> {
    Err(ErrorKind::Unsupported.into())
}

/// The frames that have come in at a port, and wait for its modem.
pub(super) struct Inbox {
    name: String,
    frames: Receiver<io::Result<(Instant, Vec<u8>)>>,
    dropped: Arc<AtomicU64>,
}

impl Inbox {
    /// Starts a thread that reads `port` for as long as the process lives.
    pub fn of(port: &Port) -> Result<Self> {
        let ((queue, frames), dropped) = (mpsc::sync_channel(QUEUE), Arc::<AtomicU64>::default());
        let (reader, overflow, mut buffer) = (port.clone(), dropped.clone(), vec![0; 1 << 17]);
        std::thread::Builder::new().spawn(move || {
            loop {
                match reader.receive(&mut buffer) {
                    // An empty datagram only tells where its sender is.
                    Ok(0) => {}
                    Ok(length) => {
                        let refused =
                            queue.try_send(Ok((Instant::now(), buffer[..length].to_vec())));
                        overflow.fetch_add(refused.is_err().into(), Ordering::Relaxed);
                    }
                    Err(error) if error.kind() == ErrorKind::Interrupted => {}
                    Err(error) => return drop(queue.send(Err(error))),
                }
            }
        })?;
        Ok(Self { name: port.name.clone(), frames, dropped })
    }

    /// The next few frames. If it may `wait`, it gives the first a moment to come.
    pub fn take(&self, wait: bool) -> Result<Vec<Vec<u8>>> {
        let first = if wait { self.frames.recv_timeout(POLL).ok() } else { None };
        let mut frames = Vec::new();
        for next in first.into_iter().chain(self.frames.try_iter()).take(BATCH) {
            match next.with_context(|| format!("cannot read {} any more", self.name))? {
                (since, _) if since.elapsed() > STALE => {
                    _ = self.dropped.fetch_add(1, Ordering::Relaxed)
                }
                (_, frame) => frames.push(frame),
            }
        }
        Ok(frames)
    }

    /// The frames that found the queue full, grew stale in it, or are still there.
    pub fn dropped(&self) -> u64 {
        self.dropped.load(Ordering::Relaxed) + self.frames.try_iter().take(QUEUE).count() as u64
    }
}
