//! A run that is cut short leaves no half of a result and no process. Runs may share a cache.

use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use crate::support::{Desk, noise, stream};

fn eventually(what: &str, holds: impl Fn() -> bool) {
    let held = (0..3000).any(|_| {
        std::thread::sleep(Duration::from_millis(10));
        holds()
    });
    assert!(held, "{what}");
}

#[cfg(target_os = "linux")]
#[test]
fn a_signal_ends_the_compiler_too_and_spares_the_old_output() {
    for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP] {
        let desk = Desk::new();
        desk.put("in.bin", noise(100));
        desk.put("out.bin", "precious");
        desk.script(
            "slow",
            "[ -f design.v ] || exec verilator \"$@\"\nsleep 60 &\necho $! >\"$PID.new\"\nmv \"$PID.new\" \"$PID\"\nwait",
        );
        let mut command = desk.command("run forney -p depth=9 -i in.bin -o out.bin --engine rtl");
        let mut child = command
            .env("VERILATOR", desk.path("slow"))
            .env("PID", desk.path("pid"))
            .spawn()
            .unwrap();
        eventually("the build starts", || desk.path("pid").exists());
        // SAFETY: the child is ours, and has not been waited for.
        unsafe { libc::kill(child.id().cast_signed(), signal) };
        assert_eq!(child.wait().unwrap().signal(), Some(signal));
        let state = format!("/proc/{}/stat", String::from_utf8(desk.get("pid")).unwrap().trim());
        let is_gone =
            || std::fs::read_to_string(Path::new(&state)).map_or(true, |it| it.contains(") Z"));
        eventually("the tool's own child ends", is_gone);
        assert!(desk.files() == 4 && desk.get("out.bin") == b"precious");
    }
}

/// A limit on the size of files, in `blocks`, stands in for the disk.
fn on_a_small_disk(desk: &Desk, blocks: usize, arguments: &str) -> std::process::Output {
    let script = format!("ulimit -f {blocks}; exec \"$@\"");
    Command::new("/bin/sh")
        .args(["-c", &script, "sh", env!("CARGO_BIN_EXE_airphy")])
        .args(arguments.split(' '))
        .current_dir(desk.path(""))
        .output()
        .unwrap()
}

#[test]
fn a_write_that_fails_midway_spares_the_old_output() {
    let desk = Desk::new();
    desk.put("in.ts", stream(500));
    for name in ["out.cf32", "out.wav", "out.sigmf-meta"] {
        desk.put(name, "precious");
        let files = desk.files();
        let output = on_a_small_disk(&desk, 200, &format!("tx dvb-mc -i in.ts -o {name}"));
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(2) && message.contains("out."), "{message}");
        assert!(desk.files() == files && desk.get(name) == b"precious", "{name}");
    }
}

#[test]
fn an_export_that_fails_midway_leaves_no_folder() {
    let desk = Desk::new();
    let output = on_a_small_disk(&desk, 1, "export forney --kit -o new/rtl");
    assert!(output.status.code() == Some(2) && desk.files() == 0, "{output:?}");
}

#[test]
fn runs_that_share_an_empty_cache_build_once() {
    let desk = Desk::new();
    desk.put("in.bin", noise(3000));
    desk.script("counting", "[ ! -f design.v ] || echo built >>\"$LOG\"\nexec verilator \"$@\"");
    let start = |name: &str| {
        let mut command = desk.command(&format!("run forney -i in.bin -o {name} --engine rtl"));
        command.env("VERILATOR", desk.path("counting")).env("LOG", desk.path("log"));
        command.env("AIRPHY_CACHE", desk.path("cache")).stdout(Stdio::null()).spawn().unwrap()
    };
    let names = ["a.bin", "b.bin", "c.bin"];
    assert!(names.map(start).into_iter().all(|mut run| run.wait().unwrap().success()));
    let expected = desk.pipe("run forney -i - -o -", &noise(3000));
    assert!(names.iter().all(|name| desk.get(name) == expected));
    assert_eq!(desk.get("log"), b"built\n");
}
