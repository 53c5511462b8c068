//! A scratch folder in which to run the command.

use std::fs;
use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};
use serde_json::Value;
use tempfile::TempDir;

pub struct Desk(TempDir);

impl Desk {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn put(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.path(name), bytes).unwrap();
    }

    pub fn get(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn files(&self) -> usize {
        fs::read_dir(self.0.path()).unwrap().count()
    }

    /// The command with the words of `line`.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_airphy"));
        command.args(line.split_whitespace()).current_dir(self.0.path()).stdin(Stdio::null());
        command
    }

    pub fn run(&self, line: &str) -> Output {
        self.command(line).output().unwrap()
    }

    /// Writes a shell script that can be run.
    pub fn script(&self, name: &str, body: &str) {
        self.put(name, format!("#!/bin/sh\n{body}\n"));
        fs::set_permissions(self.path(name), fs::Permissions::from_mode(0o755)).unwrap();
    }

    /// Runs `line` with a Verilator that first edits the design with sed, as a fault would.
    pub fn sabotaged(&self, line: &str, edit: &str) -> Output {
        let body =
            format!("[ ! -f design.v ] || sed -i \"{edit}\" design.v\nexec verilator \"$@\"");
        self.script("saboteur", &body);
        let mut command = self.command(line);
        command.env("VERILATOR", self.path("saboteur")).env("AIRPHY_CACHE", self.path("a cache"));
        command.output().unwrap()
    }

    /// Runs `line` with `--json`. It must succeed.
    pub fn json(&self, line: &str) -> Value {
        let output = self.run(&format!("{line} --json"));
        assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
        serde_json::from_slice(&output.stdout).unwrap()
    }

    /// What `line` writes to standard output when `input` is its standard input.
    pub fn pipe(&self, line: &str, input: &[u8]) -> Vec<u8> {
        let mut child = self
            .command(line)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        let mut stdin = child.stdin.take().unwrap();
        let output = std::thread::scope(|scope| {
            scope.spawn(move || stdin.write_all(input).unwrap());
            child.wait_with_output().unwrap()
        });
        assert!(output.status.success(), "{line}");
        output.stdout
    }

    /// `line` must end with `status`, and say `words`.
    pub fn fails(&self, line: &str, status: i32, words: &str) {
        let output = self.run(line);
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(status) && message.contains(words),
            "{line}: {}: {message}",
            output.status
        );
    }
}

pub fn noise(bytes: usize) -> Vec<u8> {
    let mut random = StdRng::seed_from_u64(1);
    (0..bytes).map(|_| random.r#gen()).collect()
}

/// A transport stream with random payloads.
pub fn stream(packets: usize) -> Vec<u8> {
    noise(184 * packets)
        .chunks(184)
        .flat_map(|payload| [&[0x47, 0x01, 0x00, 0x10], payload].concat())
        .collect()
}

/// An outside sample. Without them it says so, past the test runner's capture.
pub fn sample(name: &str) -> Option<PathBuf> {
    let folder = std::env::var_os("AIRPHY_SAMPLES");
    if folder.is_none() {
        #[expect(clippy::explicit_write, reason = "the test harness would capture `eprintln!`")]
        writeln!(std::io::stderr(), "skipped {name}: AIRPHY_SAMPLES is not set").unwrap();
    }
    folder.map(|folder| Path::new(&folder).join(name))
}
