//! The host's end of the link: requests, their repeats, and what to say when no reply comes.

use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use airphy_hdl::app::link::protocol::{DEPTH, LONGEST_IDENTITY, Request};
use anyhow::{Result, anyhow, bail, ensure};
use serialport::{ClearBuffer, SerialPort};

use super::app::{Identity, VERSION};
use super::frames::{Deframer, frame};
use crate::report::CheckFailed;

/// How often a request is sent while nothing at all is heard, and otherwise.
const TRIES_IN_SILENCE: u32 = 3;
const TRIES: u32 = 6;
/// Where Linux names the USB serial ports.
const BY_ID: &str = "/dev/serial/by-id";

/// What a batch did.
pub(super) struct Reply {
    /// The request's words that the core took.
    pub taken: usize,
    /// In the order of the identity's names.
    pub status: Vec<u64>,
    pub beats: Vec<u8>,
}

pub(super) struct Connection {
    line: Line,
    pub identity: Identity,
}

struct Line {
    port: Box<dyn SerialPort>,
    name: String,
    baud: u32,
    timeout: Duration,
    /// The time allowed for each byte. A simulated board needs far more than its baud rate says.
    per_byte: Duration,
    requests: u8,
    repeats: u64,
    ever_heard: bool,
}

/// The USB serial ports of this machine, as the end of a message.
pub(super) fn ports_here() -> String {
    let entries = std::fs::read_dir(BY_ID).into_iter().flatten().flatten();
    let mut ports: Vec<PathBuf> = entries.map(|entry| entry.path()).collect();
    ports.sort();
    match ports.is_empty() {
        true => "this machine has no USB serial port: plug the board in, or use --simulate".into(),
        false => ports
            .iter()
            .fold("this machine has:".into(), |text, port| format!("{text}\n  {}", port.display())),
    }
}

fn open(path: &Path, baud: u32) -> Result<Box<dyn SerialPort>> {
    let name = path.display();
    ensure!(path.exists(), "there is no device {name}; {}", ports_here());
    let port = serialport::new(path.to_string_lossy(), baud).open().map_err(|cause| {
        let fix = match cause.kind() {
            serialport::ErrorKind::Io(ErrorKind::PermissionDenied) => {
                "join the group that owns it, usually dialout, and log in again".into()
            }
            serialport::ErrorKind::NoDevice => "close any other program that uses it".into(),
            _ => ports_here(),
        };
        anyhow!("cannot open {name} as a serial port at {baud} baud ({cause}); {fix}")
    })?;
    port.clear(ClearBuffer::All)?;
    Ok(port)
}

fn number(bytes: &[u8]) -> u128 {
    bytes.iter().rev().fold(0, |word, &byte| word << 8 | u128::from(byte))
}

/// The words in `bytes`, each of `size` bytes.
pub(super) fn words(bytes: &[u8], size: usize) -> impl Iterator<Item = u128> {
    bytes.chunks(size).map(number)
}

impl Connection {
    /// Opens the port, and asks who is there. `timeout` is how long the board may stay silent.
    pub fn open(path: &Path, baud: u32, timeout: Duration) -> Result<Self> {
        let (port, name) = (open(path, baud)?, path.display().to_string());
        let per_byte = Duration::from_secs(20) / baud;
        let mut line = Line {
            port,
            name,
            baud,
            timeout,
            per_byte,
            requests: 0,
            repeats: 0,
            ever_heard: false,
        };
        let (reply, time) = line.ask(Request::Identify, &[], LONGEST_IDENTITY)?;
        // The board may still have been answering an earlier host.
        line.repeats = 0;
        line.per_byte = per_byte.max(4 * time / (reply.len() as u32 + 10));
        let foreign = || {
            CheckFailed(format!(
                "{} answers, but not as an airphy board does: is its TX wired to its RX?",
                line.name
            ))
        };
        let fields: serde_json::Value = serde_json::from_slice(&reply).map_err(|_| foreign())?;
        ensure!(
            fields["version"] == VERSION,
            "the board speaks version {} of the link, and this airphy version {VERSION}; \
             update airphy, or load a bitstream that this one built",
            fields["version"]
        );
        let identity: Identity = serde_json::from_value(fields).map_err(|_| foreign())?;
        ensure!((2..=8).contains(&identity.number_bytes), foreign());
        Ok(Self { line, identity })
    }

    pub fn baud(&self) -> u32 {
        self.line.baud
    }

    /// The requests that had to be sent again.
    pub fn repeats(&self) -> u64 {
        self.line.repeats
    }

    /// Sends `words` of `size` bytes each. The reply has beats of up to `beat_bytes`.
    pub fn batch(
        &mut self,
        request: Request,
        words: impl Iterator<Item = u128>,
        size: usize,
    ) -> Result<Reply> {
        let bytes = words.flat_map(|word| word.to_le_bytes().into_iter().take(size));
        let number_bytes = self.identity.number_bytes;
        let head = (1 + self.identity.status.len()) * number_bytes;
        let longest = head + DEPTH * size_of::<u128>();
        let (mut reply, _) = self.line.ask(request, &Vec::from_iter(bytes), longest)?;
        ensure!(reply.len() >= head, changed());
        let beats = reply.split_off(head);
        let mut numbers = self::words(&reply, number_bytes).map(|number| number as u64);
        let taken = numbers.next().unwrap_or(0) as usize;
        Ok(Reply { taken, status: numbers.collect(), beats })
    }

    /// The status ports by name, after a batch without input.
    pub fn status(&mut self, request: Request) -> Result<Vec<(String, u64)>> {
        let status = self.batch(request, [].into_iter(), 1)?.status;
        Ok(self.identity.status.iter().cloned().zip(status).collect())
    }
}

/// A reply that does not suit the identity.
pub(super) fn changed() -> CheckFailed {
    CheckFailed("the board's reply does not suit its app; was it loaded again meanwhile?".into())
}

impl Line {
    /// The reply to a request, without its header, and the time that the last try took.
    fn ask(
        &mut self,
        request: Request,
        words: &[u8],
        longest: usize,
    ) -> Result<(Vec<u8>, Duration)> {
        let header = self.requests << 2 | request as u8;
        self.requests = self.requests.wrapping_add(1);
        let (sent, mut heard) = (frame(&[&[header], words].concat()), 0);
        for attempt in 1..=TRIES {
            let start = Instant::now();
            match self.try_once(&sent, header, longest, &mut heard) {
                Ok(Some(reply)) => {
                    self.ever_heard = true;
                    return Ok((reply, start.elapsed()));
                }
                Err(cause) if cause.kind() != ErrorKind::TimedOut => {
                    // As a cause of its own, a hang-up would pass for a closed standard output.
                    let name = &self.name;
                    bail!(CheckFailed(format!(
                        "lost {name} ({cause}); check its cable and its power"
                    )));
                }
                _ if heard == 0 && attempt == TRIES_IN_SILENCE && !self.ever_heard => break,
                _ => self.repeats += 1,
            }
        }
        let Self { name, baud, timeout, .. } = self;
        bail!(CheckFailed(match (heard, self.ever_heard) {
            (0, false) => format!(
                "{name} is silent: {TRIES_IN_SILENCE} requests at {baud} baud got no byte in {timeout:?} each. \
                 Load an app with the serial link, such as selftest; give the --baud that it was \
                 built with; and on a board with two ports, try the other"
            ),
            (0, true) => format!(
                "{name} has fallen silent: {TRIES} requests got no byte. Check the board's power and \
                 its button; if requests are spoilt on their way, build with a lower --baud"
            ),
            (_, false) => format!(
                "{name} is noisy: {heard} bytes came at {baud} baud, and no good frame. Give the \
                 --baud that the app was built with, or load an app with the serial link"
            ),
            (_, true) => format!(
                "{name} is noisy: {TRIES} tries in a row got no good frame. Use a shorter cable, or \
                 build with a lower --baud"
            ),
        }))
    }

    /// Sends a frame, and listens until the reply, or silence, or the latest time for the reply.
    fn try_once(
        &mut self,
        sent: &[u8],
        header: u8,
        longest: usize,
        heard: &mut usize,
    ) -> io::Result<Option<Vec<u8>>> {
        let (timeout, per_byte) = (self.timeout, self.per_byte);
        let allowed = |bytes: usize| timeout + per_byte * bytes as u32;
        let (deadline, most) =
            (Instant::now() + allowed(sent.len() + 2 * longest), *heard + 4 * longest);
        self.port.set_timeout(allowed(sent.len()))?;
        self.port.write_all(sent)?;
        let (mut deframer, mut bytes) = (Deframer::default(), [0; 4096]);
        while Instant::now() < deadline && *heard < most {
            let count = match self.port.read(&mut bytes) {
                Err(cause) if cause.kind() == ErrorKind::Interrupted => continue,
                Ok(0) => return Err(ErrorKind::UnexpectedEof.into()),
                count => count?,
            };
            *heard += count;
            let mut frames = bytes[..count].iter().filter_map(|&byte| deframer.push(byte));
            if let Some(body) = frames.find(|body| body[0] == header) {
                return Ok(Some(body[1..].into()));
            }
            self.port.set_timeout(timeout)?;
        }
        Ok(None)
    }
}
