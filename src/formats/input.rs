//! A file or standard input, read once from start to end.

use std::fs::File;
use std::io::{self, ErrorKind, IsTerminal, Read, Seek};
use std::os::fd::AsFd;
use std::path::Path;

use anyhow::{Context, Result, bail};

use super::{input_name, is_standard_stream};
use crate::progress::Progress;

/// Small enough that progress moves while a slow simulation takes the bytes.
const READ_SIZE: usize = 1 << 14;

/// A buffered source of bytes that can look ahead, and shows progress as it is read.
pub(crate) struct Input {
    name: String,
    size: Option<u64>,
    source: Box<dyn Read + Send>,
    buffer: Vec<u8>,
    start: usize,
    position: u64,
    ended: bool,
    progress: Progress,
}

impl Input {
    /// Opens `path`, or standard input for `-`.
    pub(crate) fn open(path: &Path) -> Result<Self> {
        let name = input_name(path);
        let file = match is_standard_stream(path) {
            true => io::stdin().as_fd().try_clone_to_owned().map(File::from),
            false => File::open(path),
        };
        let mut file = match file {
            Err(error) if error.kind() == ErrorKind::NotFound => bail!("{name} does not exist"),
            other => other.with_context(|| format!("cannot open {name}"))?,
        };
        if file.is_terminal() {
            bail!("{name} is a terminal; pipe the data in, or name a file");
        }
        let metadata = file.metadata().with_context(|| format!("cannot open {name}"))?;
        if metadata.is_dir() {
            bail!("{name} is a directory; name a file in it");
        }
        let start = file.stream_position().unwrap_or(0);
        let size = metadata.is_file().then(|| metadata.len().saturating_sub(start));
        Ok(Self::new(&name, size, file))
    }

    /// Reads from `source`, which messages call `name`.
    pub(crate) fn new(name: &str, size: Option<u64>, source: impl Read + Send + 'static) -> Self {
        Self {
            name: name.into(),
            size,
            source: Box::new(source),
            buffer: Vec::new(),
            start: 0,
            position: 0,
            ended: false,
            progress: Progress::bytes(name, size),
        }
    }

    /// What messages call this input.
    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    /// The length in bytes; a pipe has none.
    pub(crate) fn size(&self) -> Option<u64> {
        self.size
    }

    /// The number of bytes consumed so far.
    pub(crate) fn position(&self) -> u64 {
        self.position
    }

    /// The next `count` bytes, left unconsumed; fewer only at the end of the input.
    pub(crate) fn peek(&mut self, count: usize) -> io::Result<&[u8]> {
        while self.buffer.len() - self.start < count && !self.ended {
            self.refill()?;
        }
        let held = &self.buffer[self.start..];
        Ok(&held[..count.min(held.len())])
    }

    /// Consumes `count` of the bytes that [`Self::peek`] has shown.
    pub(crate) fn consume(&mut self, count: usize) {
        assert!(self.start + count <= self.buffer.len(), "consumed more than was peeked");
        self.start += count;
        self.position += count as u64;
    }

    fn refill(&mut self) -> io::Result<()> {
        self.buffer.drain(..self.start);
        self.start = 0;
        let mut block = [0; READ_SIZE];
        match self.source.read(&mut block) {
            Ok(0) => {
                self.ended = true;
                self.progress.clear();
            }
            Ok(count) => {
                self.buffer.extend_from_slice(&block[..count]);
                self.progress.advance(count as u64);
            }
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => {
                let message = format!("cannot read {}: {error}", self.name);
                return Err(io::Error::new(error.kind(), message));
            }
        }
        Ok(())
    }
}

impl Read for Input {
    fn read(&mut self, target: &mut [u8]) -> io::Result<usize> {
        self.peek(1)?;
        let count = (&self.buffer[self.start..]).read(target)?;
        self.consume(count);
        Ok(count)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_missing_file_and_a_directory_are_named() {
        let folder = tempfile::tempdir().unwrap();
        let refusal = |path: &Path| Input::open(path).err().unwrap().to_string();
        assert!(refusal(&folder.path().join("gone.ts")).ends_with("gone.ts does not exist"));
        assert!(refusal(folder.path()).contains("is a directory"));
    }

    #[test]
    fn peeking_loses_nothing_and_the_buffer_stays_small() {
        let bytes: Vec<u8> = (0..1_000_000_u32).map(|n| (n % 251) as u8).collect();
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, &bytes).unwrap();
        let mut input = Input::open(file.path()).unwrap();
        assert_eq!(input.size(), Some(1_000_000));
        assert_eq!(input.peek(20_000).unwrap(), &bytes[..20_000]);
        input.consume(7);
        let mut rest = Vec::new();
        input.read_to_end(&mut rest).unwrap();
        assert_eq!(rest, bytes[7..]);
        assert!(input.buffer.capacity() <= 4 * READ_SIZE);
    }
}
