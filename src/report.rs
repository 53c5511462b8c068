//! What the command says, and on which stream.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;

use anyhow::{Result, ensure};
use serde::Serialize;
use serde_json::{Map, Value};

use crate::formats::is_standard_stream;
use crate::formats::output::print;

/// The input was fine, but a check failed or nothing could be decoded: exit status 1.
#[derive(Debug)]
pub(crate) struct CheckFailed(pub String);

impl Display for CheckFailed {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for CheckFailed {}

/// A line on standard error. With nobody there to read it, the work still goes on.
pub(crate) fn note(text: impl Display) {
    let _ = writeln!(io::stderr(), "{text}");
}

/// An error and its causes, without those that its own words already hold.
pub(crate) fn explain(error: &anyhow::Error) -> String {
    let add = |text: String, cause: String| {
        if text.contains(&cause) { text } else { format!("{text}: {cause}") }
    };
    error.chain().map(ToString::to_string).reduce(add).unwrap_or_default()
}

/// The keys of a struct, to add to a report.
pub(crate) fn keys(value: impl Serialize) -> Map<String, Value> {
    match serde_json::to_value(value) {
        Ok(Value::Object(keys)) => keys,
        _ => Map::new(),
    }
}

/// Prints a command's result, for a person or as JSON.
#[derive(Clone, Copy)]
pub(crate) struct Reporter {
    json: bool,
    /// Standard output carries data.
    piping: bool,
}

impl Reporter {
    pub fn new(json: bool) -> Self {
        Self { json, piping: false }
    }

    pub fn is_json(self) -> bool {
        self.json
    }

    /// The reporter for a command that writes its data to `output`.
    pub fn beside(self, output: &Path) -> Result<Self> {
        let piping = self.piping || is_standard_stream(output);
        ensure!(
            !(piping && self.json),
            "--json and `-` both need standard output; write the data to a file"
        );
        Ok(Self { piping, ..self })
    }

    pub fn result(self, text: impl Display, json: impl Serialize) -> Result<()> {
        match (self.json, self.piping) {
            (true, _) => print((serde_json::to_string_pretty(&json)? + "\n").as_bytes())?,
            (false, false) => print(format!("{text}\n").as_bytes())?,
            (false, true) => note(text),
        }
        Ok(())
    }
}
