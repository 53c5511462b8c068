//! A board's top level under Verilator, with its serial port on a pseudo-terminal.

use std::collections::VecDeque;
use std::io::{Read, Write};
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, mpsc};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use airphy_flow::{Board, Simulation};
use airphy_sim::cache_dir;
use anyhow::{Context, Result};
use serialport::{SerialPort, TTYPort};
use verilator_sys::{Instance, Source};

use super::app::Top;

/// More than the PLL's stand-in and the reset take.
const START_CLOCKS: usize = 1500;
/// The clocks between two visits to the pseudo-terminal.
const VISIT_CLOCKS: usize = 512;

#[derive(Default)]
struct Shared {
    stop: AtomicBool,
    /// A bit for each LED that is lit.
    lit: AtomicU64,
}

/// It runs on a thread of its own until it is dropped.
pub(super) struct Simulated {
    pub port: PathBuf,
    leds: usize,
    shared: Arc<Shared>,
    thread: Option<JoinHandle<()>>,
    /// Held open, so that a host may come and go.
    _terminal: TTYPort,
}

/// The far end of the board's serial port. It keeps its own time, as a real one does, so the
/// rounding of the board's divisor is simulated.
struct Uart {
    bits_a_clock: f64,
    to_board: VecDeque<u8>,
    /// The bit times that the first of those has taken.
    sending: f64,
    /// The bit times since a start bit began, and the bits that have been sampled.
    receiving: Option<(f64, u16, u32)>,
    from_board: Vec<u8>,
}

impl Uart {
    /// Takes the board's output for a clock, and gives its input.
    fn clock(&mut self, level: bool) -> bool {
        self.receiving = match self.receiving {
            None => (!level).then_some((self.bits_a_clock, 0, 0)),
            Some((_, bits, 10)) => {
                self.from_board.extend((bits >> 9 == 1).then_some((bits >> 1) as u8));
                None
            }
            Some((time, bits, count))
                if time >= f64::from(count) + 0.5 - self.bits_a_clock / 2.0 =>
            {
                Some((time + self.bits_a_clock, bits | u16::from(level) << count, count + 1))
            }
            Some((time, bits, count)) => Some((time + self.bits_a_clock, bits, count)),
        };
        let Some(&byte) = self.to_board.front() else { return true };
        let level = (1 << 9 | u16::from(byte) << 1) >> (self.sending as u32) & 1 == 1;
        self.sending += self.bits_a_clock;
        if self.sending >= 10.0 {
            self.sending -= 10.0;
            self.to_board.pop_front();
        }
        level
    }
}

struct Running {
    instance: Instance,
    uart: Uart,
}

impl Running {
    fn start(top: &Simulation, bits_a_clock: f64) -> Result<Self> {
        let button = top.button.map(|(name, _)| (name, 1));
        let leds = top.leds.map(|(name, count, _)| (name, count));
        let source = Source {
            verilog: &top.verilog,
            top: &top.top,
            inputs: [(top.clock, 1), ("uart_rx", 1)].into_iter().chain(button).collect(),
            outputs: [("uart_tx", 1)].into_iter().chain(leds).collect(),
        };
        let mut instance = Instance::new(&source, &cache_dir().join("verilator"), 1, None)?;
        instance.inputs()[1] = 1;
        if let Some((_, released)) = top.button {
            instance.inputs()[2] = released.into();
        }
        let (to_board, receiving, from_board) = Default::default();
        let uart = Uart { bits_a_clock, to_board, sending: 0.0, receiving, from_board };
        let mut running = Self { instance, uart };
        running.run(START_CLOCKS);
        Ok(running)
    }

    fn run(&mut self, clocks: usize) {
        for _ in 0..clocks {
            for level in [0, 1] {
                self.instance.inputs()[0] = level;
                self.instance.eval();
            }
            self.instance.inputs()[1] = self.uart.clock(self.instance.outputs()[0] != 0).into();
        }
    }

    /// What nobody reads is lost, as on a real port.
    fn visit(&mut self, terminal: &mut TTYPort) {
        let mut bytes = [0; 256];
        if self.uart.to_board.len() < bytes.len() {
            let count = terminal.read(&mut bytes).unwrap_or(0);
            self.uart.to_board.extend(&bytes[..count]);
        }
        let _ = terminal.write_all(&self.uart.from_board);
        self.uart.from_board.clear();
    }
}

impl Simulated {
    /// Builds the simulation unless it is cached, and powers it up.
    pub fn start(board: &Board, top: &Top, baud: u32) -> Result<Self> {
        let ports = &top.export.ports;
        let width = |name: &str| ports.iter().find(|it| it.name == name).map_or(1, |it| it.width);
        let simulation = Simulation::new(board, &top.tied(), &width)?;
        let (mut ours, theirs) = TTYPort::pair().context("cannot make a pseudo-terminal")?;
        ours.set_timeout(Duration::ZERO)?;
        let port = theirs.name().context("the pseudo-terminal has no name")?.into();
        let (shared, bits_a_clock) = (Arc::<Shared>::default(), f64::from(baud) / (top.mhz * 1e6));
        let (started, start) = mpsc::channel();
        let seen = shared.clone();
        let thread = thread::spawn(move || {
            let mut running = match Running::start(&simulation, bits_a_clock) {
                Ok(running) => running,
                Err(error) => return drop(started.send(Err(error))),
            };
            let _ = started.send(Ok(()));
            let dark = simulation.leds.map_or(0, |(_, _, lit)| if lit { 0 } else { u64::MAX });
            while !seen.stop.load(Relaxed) {
                running.run(VISIT_CLOCKS);
                seen.lit.store(running.instance.outputs().get(1).unwrap_or(&0) ^ dark, Relaxed);
                running.visit(&mut ours);
            }
        });
        start.recv()??;
        Ok(Self { port, leds: board.leds(), shared, thread: Some(thread), _terminal: theirs })
    }

    /// Whether each LED is lit now.
    pub fn leds(&self) -> Vec<bool> {
        let lit = self.shared.lit.load(Relaxed);
        (0..self.leds).map(|led| lit >> led & 1 == 1).collect()
    }
}

impl Drop for Simulated {
    fn drop(&mut self) {
        self.shared.stop.store(true, Relaxed);
        let _ = self.thread.take().map(JoinHandle::join);
    }
}
