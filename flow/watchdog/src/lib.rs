//! Keeps a program, and its own children, from outliving us.

use std::io;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};

/// Leads a new process group, and kills that group when its pipe from us closes. The kernel closes
/// the pipe however we end, so this works after SIGKILL too, and reaches Yosys's ABC and the C++
/// compiler's passes.
pub struct Watchdog(Child);

impl Watchdog {
    /// Watches what `command` will start. Keep it until that has ended.
    pub fn over(command: &mut Command) -> io::Result<Self> {
        let shell = Command::new("/bin/sh")
            .args(["-c", "read -r line; kill -s KILL 0"])
            .process_group(0)
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()?;
        command.process_group(shell.id().cast_signed());
        Ok(Self(shell))
    }
}

impl Drop for Watchdog {
    fn drop(&mut self) {
        // Waiting closes the pipe first.
        let _ = self.0.wait();
    }
}

#[cfg(test)]
mod tests {
    use std::io::Read;

    use super::*;

    #[test]
    fn closing_its_pipe_ends_child_and_grandchild() {
        let mut command = Command::new("/bin/sh");
        command.args(["-c", "(echo started; sleep 30; echo survived) & wait"]);
        let watchdog = Watchdog::over(&mut command).unwrap();
        let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
        let mut output = child.stdout.take().unwrap();
        output.read_exact(&mut [0; "started\n".len()]).unwrap();
        drop(watchdog);
        assert_eq!(io::read_to_string(output).unwrap(), "");
        assert!(!child.wait().unwrap().success());
    }
}
