//! Runs a program so that neither it nor its own children outlive us.

use std::io::{self, Read};
use std::process::{Command, ExitStatus, Stdio};

use airphy_watchdog::Watchdog;

/// How a program ended, and all that it printed.
pub(super) struct Finished {
    pub status: ExitStatus,
    pub output: String,
}

impl Finished {
    /// The lines that say why it failed: from the first error on, or else the last few.
    pub fn error_lines(&self) -> String {
        const MOST: usize = 12;
        let lines: Vec<_> = self.output.lines().filter(|line| !line.trim().is_empty()).collect();
        let first_error = lines.iter().position(|line| line.contains("ERROR"));
        let start = first_error.unwrap_or(lines.len().saturating_sub(MOST));
        let shown: Vec<_> =
            lines[start..].iter().take(MOST).map(|line| format!("  {line}")).collect();
        if shown.is_empty() { "  it printed nothing".to_owned() } else { shown.join("\n") }
    }
}

pub(super) fn run(mut command: Command) -> io::Result<Finished> {
    let _watchdog = Watchdog::over(&mut command)?;
    let (mut reader, writer) = io::pipe()?;
    let mut child =
        command.stdin(Stdio::null()).stdout(writer.try_clone()?).stderr(writer).spawn()?;
    // The command holds the pipe open, and the read would never end.
    drop(command);
    let mut output = Vec::new();
    reader.read_to_end(&mut output)?;
    Ok(Finished { status: child.wait()?, output: String::from_utf8_lossy(&output).into_owned() })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shell(script: &str) -> Command {
        let mut command = Command::new("/bin/sh");
        command.args(["-c", script]);
        command
    }

    #[test]
    fn a_failure_shows_its_error_and_not_the_chatter_before() {
        let finished = run(shell("echo Info: a; echo ERROR: b >&2; echo c; exit 3")).unwrap();
        assert_eq!(finished.status.code(), Some(3));
        assert_eq!(finished.error_lines(), "  ERROR: b\n  c");
    }
}
