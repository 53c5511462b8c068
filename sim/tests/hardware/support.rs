//! Any block under rust-hdl's simulator and under Verilator, side by side.

use std::path::Path;
use std::process::Command;

use airphy_hdl::verilog::{Export, Exporter};
use airphy_sim::cosim::verilate;
use airphy_sim::design::Random;
use rand::SeedableRng;
use rust_hdl::core::prelude::*;
use verilator_sys::Instance;

pub fn export(block: &dyn Block) -> Export {
    Exporter::new("dut").unwrap().export(block).unwrap_or_else(|error| panic!("{error}"))
}

pub fn lint(export: &Export) {
    verilator_sys::lint(&export.text, &export.name)
        .unwrap_or_else(|error| panic!("{}: {error}", export.name));
}

/// Runs a tool in `folder`, and returns what it printed. It must succeed without a warning.
pub fn tool(folder: &Path, program: &str, arguments: &[&str]) -> String {
    let output = Command::new(program).args(arguments).current_dir(folder).output();
    let output = output
        .unwrap_or_else(|error| panic!("cannot run {program} ({error}); `make setup` installs it"));
    let [out, errors] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    assert!(output.status.success() && errors.is_empty(), "{program}: {out}{errors}");
    out
}

/// The values of the top block's inputs and of its outputs.
#[derive(Default)]
struct PortValues {
    depth: usize,
    inputs: Vec<u64>,
    outputs: Vec<u64>,
}

impl Probe for PortValues {
    fn visit_start_scope(&mut self, _: &str, _: &dyn Block) {
        self.depth += 1;
    }

    fn visit_atom(&mut self, _: &str, atom: &dyn Atom) {
        let list = match atom.kind() {
            _ if self.depth > 1 || atom.bits() == 0 => return,
            AtomKind::InputParameter => &mut self.inputs,
            AtomKind::OutputParameter => &mut self.outputs,
            _ => return,
        };
        let text = format!("{:x}", atom.verilog());
        list.push(u64::from_str_radix(text.split_once("'h").unwrap().1, 16).unwrap());
    }

    fn visit_end_scope(&mut self, _: &str, _: &dyn Block) {
        self.depth -= 1;
    }
}

pub struct Twins<B> {
    pub native: B,
    export: Export,
    verilated: Instance,
}

impl<B: Block> Twins<B> {
    pub fn new(native: B) -> Self {
        lint(&export(&native));
        Self::unlinted(native)
    }

    /// For code that is meant to hold oddities, such as a comparison that is always true.
    pub fn unlinted(native: B) -> Self {
        let export = export(&native);
        Self { verilated: verilate(&export, 1, None).unwrap(), native, export }
    }

    /// Settles both on the inputs that `native` has been given.
    fn apply(&mut self) -> PortValues {
        assert!(simulate(&mut self.native, 100));
        let mut values = PortValues::default();
        self.native.accept("dut", &mut values);
        self.verilated.inputs().copy_from_slice(&values.inputs);
        self.verilated.eval();
        values
    }

    /// As [`Self::agree`], while the outputs are still undefined.
    pub fn settle(&mut self) {
        self.apply();
    }

    /// Settles both, and returns the outputs, on which they must agree.
    pub fn agree(&mut self) -> Vec<u64> {
        let values = self.apply();
        let names = self.export.ports.iter().filter(|port| port.output).map(|port| &port.name);
        for ((name, native), verilated) in names.zip(&values.outputs).zip(self.verilated.outputs())
        {
            let code =
                || self.export.text.lines().find(|line| line.contains(&format!(" {name} =")));
            assert_eq!(
                native,
                verilated,
                "{name}, with the inputs {:x?}: {:?}",
                values.inputs,
                code()
            );
        }
        values.outputs
    }

    /// Compares them after each of `steps` calls of `drive`, which is told the step.
    pub fn run(&mut self, steps: usize, mut drive: impl FnMut(&mut B, usize, &mut Random)) {
        let mut random = Random::seed_from_u64(1);
        for step in 0..steps {
            drive(&mut self.native, step, &mut random);
            self.agree();
        }
    }
}

/// A module under Verilator, with its ports by name.
pub struct Pins {
    export: Export,
    instance: Instance,
}

impl Pins {
    pub fn new(export: Export) -> Self {
        lint(&export);
        Self { instance: verilate(&export, 1, None).unwrap(), export }
    }

    fn place(&self, output: bool, name: &str) -> usize {
        self.export
            .ports
            .iter()
            .filter(|port| port.output == output)
            .position(|port| port.name == name)
            .unwrap()
    }

    pub fn set(&mut self, name: &str, value: u64) {
        let place = self.place(false, name);
        self.instance.inputs()[place] = value;
    }

    pub fn get(&self, name: &str) -> u64 {
        self.instance.outputs()[self.place(true, name)]
    }

    /// One period of `clock`, up to its rising edge.
    pub fn tick(&mut self, clock: &str) {
        for level in [0, 1] {
            self.set(clock, level);
            self.instance.eval();
        }
    }
}
