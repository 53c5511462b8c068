//! A board at `--port`, and all that can go wrong on the way to it.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Stdio};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

use serialport::{SerialPort, TTYPort};

use crate::support::{Desk, noise};

/// A simulated board in a process of its own.
struct Powered {
    process: Child,
    port: String,
}

impl Powered {
    fn with(desk: &Desk, app: &str) -> Self {
        let mut command = desk.command(&format!("board load {app} --simulate --keep"));
        let mut process = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        let mut line = String::new();
        BufReader::new(process.stdout.take().unwrap()).read_line(&mut line).unwrap();
        let port = line.split([' ', ',']).find(|word| word.starts_with("/dev/")).unwrap().into();
        Self { process, port }
    }

    fn open(&self, timeout: Duration) -> TTYPort {
        serialport::new(&self.port, 1_000_000).timeout(timeout).open_native().unwrap()
    }
}

impl Drop for Powered {
    fn drop(&mut self) {
        let _ = self.process.kill().and_then(|()| self.process.wait());
    }
}

/// Runs `host` with the name of a port, while `serve` is called again and again with its far end.
fn with_port(mut serve: impl FnMut(&mut TTYPort) + Send, host: impl FnOnce(&str)) {
    struct Ending<'a>(&'a AtomicBool);
    impl Drop for Ending<'_> {
        fn drop(&mut self) {
            self.0.store(true, Relaxed);
        }
    }

    let ((mut far, near), ended) = (TTYPort::pair().unwrap(), AtomicBool::new(false));
    far.set_timeout(Duration::from_millis(1)).unwrap();
    thread::scope(|scope| {
        let _ending = Ending(&ended);
        scope.spawn(|| {
            while !ended.load(Relaxed) {
                serve(&mut far);
            }
        });
        host(&near.name().unwrap());
    });
}

fn read(port: &mut TTYPort) -> Vec<u8> {
    let mut bytes = [0; 256];
    let count = port.read(&mut bytes).unwrap_or(0);
    bytes[..count].into()
}

/// A cable to `board` that spoils each byte, in either direction, whose number `spoils` picks.
fn cable(board: &Powered, spoils: fn(usize) -> bool) -> impl FnMut(&mut TTYPort) + Send {
    let (mut board, mut counts) = (board.open(Duration::from_millis(1)), [0, 0]);
    move |host| {
        let mut pass = |side: usize, from: &mut TTYPort, to: &mut TTYPort| {
            for byte in read(from) {
                counts[side] += 1;
                while to.write_all(&[byte ^ u8::from(spoils(counts[side])) << 3]).is_err() {}
            }
        };
        pass(0, host, &mut board);
        pass(1, &mut board, host);
    }
}

#[test]
fn the_self_test_prints_its_verdict_for_a_terminal() {
    let desk = Desk::new();
    let board = Powered::with(&desk, "selftest --board icebreaker");
    let mut line = [0; 16];
    board.open(Duration::from_secs(120)).read_exact(&mut line).unwrap();
    assert_eq!(&line, b"selftest: PASS\r\n");
    let report = desk.json(&format!("board status --port {} --timeout 60", board.port));
    assert!(report["app"] == "selftest" && report["status"]["viterbi_verdict"] == 1, "{report}");
}

#[test]
fn a_wrong_bitstream_is_named_with_the_command_that_loads_the_right_one() {
    let desk = Desk::new();
    desk.put("in.bin", noise(100));
    let board = Powered::with(&desk, "forney -p depth=2");
    let port = format!("--port {} --timeout 60", board.port);
    let held =
        "the board holds forney-uart -p depth=2; load the right one with\n  airphy board load";
    for (line, words) in [
        (
            "run forney -p depth=3 -i in.bin -o out.bin --engine board",
            format!("{held} forney-uart -p depth=3 --board ulx3s-25f"),
        ),
        ("board test selftest", format!("{held} selftest --board ulx3s-25f")),
        ("board status --board hx8k", "built for ulx3s-25f, not for hx8k".into()),
    ] {
        desk.fails(&format!("{line} {port}"), 2, &words);
    }
    assert!(!desk.path("out.bin").exists());
    let report = desk.json(&format!("board test {port}"));
    assert_eq!([&report["passed"], &report["simulated"]], [true, true]);
}

#[test]
fn a_few_errors_on_the_line_cost_only_repeats_and_many_are_named() {
    let desk = Desk::new();
    desk.put("in.bin", noise(3000));
    desk.json("run forney -p depth=2 -i in.bin -o model.bin");
    let board = Powered::with(&desk, "forney -p depth=2");
    let line = "run forney -p depth=2 -i in.bin -o out.bin --engine board";
    // A request is spoilt, which the board must ignore; and a reply, which it must only repeat.
    with_port(cable(&board, |number| number == 900), |port| {
        let report = desk.json(&format!("{line} --port {port} --timeout 3"));
        assert!(report["repeated_requests"].as_u64() >= Some(2), "{report}");
    });
    assert!(desk.get("out.bin") == desk.get("model.bin"));
    with_port(cable(&board, |number| number > 20 && number % 50 == 0), |port| {
        desk.fails(&format!("{line} --port {port} --timeout 1"), 1, "is noisy");
    });
    assert!(desk.get("out.bin") == desk.get("model.bin"));
}

#[test]
fn a_board_that_goes_away_fails_the_command() {
    let desk = Desk::new();
    let board = Powered::with(&desk, "forney -p depth=2 --baud 12500000");
    let line = format!(
        "run forney -p depth=2 -i - -o - --engine board --port {} --timeout 60",
        board.port
    );
    let mut command = desk.command(&line);
    let mut host = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut input = host.stdin.take().unwrap();
    let feeder = thread::spawn(move || input.write_all(&[1; 1 << 20]));
    host.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    drop(board);
    let output = host.wait_with_output().unwrap();
    let message = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.code() == Some(1) && message.contains("check its cable"), "{message}");
    assert!(feeder.join().unwrap().is_err());
}

#[test]
fn a_port_without_our_board_gets_a_message_and_no_hang() {
    let desk = Desk::new();
    let status = |timeout: f64, cause| {
        let desk = &desk;
        move |port: &str| {
            desk.fails(&format!("board status --port {port} --timeout {timeout}"), 1, cause)
        }
    };
    with_port(|far| drop(read(far)), status(0.05, "is silent"));
    let chatter = |far: &mut TTYPort| {
        read(far);
        let _ = far.write(b"$GPGGA,~~,,\r\n");
    };
    with_port(chatter, status(0.2, "is noisy"));
    let echo = |far: &mut TTYPort| {
        let bytes = read(far);
        let _ = far.write_all(&bytes);
    };
    with_port(echo, status(10.0, "is its TX wired to its RX"));
}
