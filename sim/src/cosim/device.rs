//! A core's pins under Verilator, and under rust-hdl's own simulator.

use std::path::Path;

use airphy_hdl::prelude::*;
use airphy_hdl::verilog::{Export, Exporter};
use verilator_sys::{Instance, Source};

use super::Error;
use crate::design::{Beat, Design, Status};

/// The inputs and the outputs that every core has. Its settings and status follow them.
const INPUTS: [&str; 7] = [
    "clk",
    "rst",
    "s_axis_tvalid",
    "s_axis_tdata",
    "s_axis_tlast",
    "s_axis_tuser",
    "m_axis_tready",
];
const OUTPUTS: [&str; 5] =
    ["s_axis_tready", "m_axis_tvalid", "m_axis_tdata", "m_axis_tlast", "m_axis_tuser"];

/// What the harness drives for one cycle.
#[derive(Clone, Copy, Default)]
pub(super) struct Drive {
    pub reset: bool,
    pub valid: bool,
    pub beat: Beat,
    pub ready: bool,
}

/// The outputs in one cycle, in the order of [`Device::output_name`].
#[derive(Clone, Default, PartialEq)]
pub(super) struct Outputs(pub Vec<u64>);

impl Outputs {
    pub fn ready(&self) -> bool {
        self.0[0] != 0
    }

    pub fn offer(&self) -> Option<Beat> {
        (self.0[1] != 0).then(|| Beat { data: self.0[2], last: self.0[3] != 0, user: self.0[4] })
    }

    pub fn status(&self) -> &[u64] {
        &self.0[OUTPUTS.len()..]
    }
}

/// Starts `export` under Verilator, with its inputs and outputs in the order of its ports.
pub fn verilate(
    export: &Export,
    seed: u64,
    wave: Option<&Path>,
) -> Result<Instance, verilator_sys::Error> {
    let ports = |output| {
        export
            .ports
            .iter()
            .filter(move |port| port.output == output)
            .map(|port| (&*port.name, port.width))
    };
    let source = Source {
        verilog: &export.text,
        top: &export.name,
        inputs: ports(false).collect(),
        outputs: ports(true).collect(),
    };
    Instance::new(&source, &crate::cache_dir().join("verilator"), seed, wave)
}

/// The exported Verilog of a design.
pub(super) struct Device {
    instance: Instance,
    /// For each of the instance's inputs and outputs, its place in our order.
    input_places: Vec<usize>,
    output_places: Vec<usize>,
    inputs: Vec<u64>,
    output_names: Vec<&'static str>,
}

impl Device {
    pub fn new(design: &dyn Design, seed: u64, wave: Option<&Path>) -> Result<Self, Error> {
        Self::edited(design, seed, wave, |text| text)
    }

    /// The same without the initial values of registers and RAMs. Tables keep theirs.
    pub fn uninitialised(design: &dyn Design, seed: u64) -> Result<Self, Error> {
        Self::edited(design, seed, None, |text| {
            let lines = text.lines().filter(|line| !line.trim().starts_with("initial for"));
            let bare = |line: &str| match line.split_once("; initial ") {
                Some((declaration, _)) => format!("{declaration};\n"),
                None => format!("{line}\n"),
            };
            lines.map(bare).collect()
        })
    }

    fn edited(
        design: &dyn Design,
        seed: u64,
        wave: Option<&Path>,
        edit: fn(String) -> String,
    ) -> Result<Self, Error> {
        let mut circuit = design.circuit();
        let mut export = Exporter::new("dut")?.export(&*circuit)?;
        export.text = edit(export.text);
        let ports = circuit.ports();
        let input_names: Vec<_> =
            INPUTS.into_iter().chain(ports.settings.iter().map(|(name, _)| *name)).collect();
        let output_names: Vec<_> =
            OUTPUTS.into_iter().chain(ports.status.iter().map(|(name, _)| *name)).collect();
        let places = |output: bool, names: &[&str]| {
            let ports = export.ports.iter().filter(|port| port.output == output);
            let places: Option<_> =
                ports.map(|port| names.iter().position(|name| *name == port.name)).collect();
            places
                .ok_or(Error::Design("the circuit has a port that its `impl_core!` does not list"))
        };
        Ok(Self {
            input_places: places(false, &input_names)?,
            output_places: places(true, &output_names)?,
            instance: verilate(&export, seed, wave)?,
            inputs: input_names.iter().map(|name| design.setting(name)).collect(),
            output_names,
        })
    }

    pub fn output_name(&self, place: usize) -> &'static str {
        self.output_names[place]
    }

    pub fn status(&self, outputs: &Outputs) -> Status {
        let names = self.output_names[OUTPUTS.len()..].iter().copied();
        Status(names.zip(outputs.status().iter().copied()).collect())
    }

    pub fn blank(&self) -> Outputs {
        Outputs(vec![0; self.output_names.len()])
    }

    #[inline]
    pub fn apply(&mut self, clock: bool, drive: &Drive, outputs: &mut Outputs) {
        let Drive { reset, valid, beat, ready } = *drive;
        let pins = [
            clock.into(),
            reset.into(),
            valid.into(),
            beat.data,
            beat.last.into(),
            beat.user,
            ready.into(),
        ];
        self.inputs[..INPUTS.len()].copy_from_slice(&pins);
        for (pin, &place) in self.instance.inputs().iter_mut().zip(&self.input_places) {
            *pin = self.inputs[place];
        }
        self.instance.eval();
        for (&pin, &place) in self.instance.outputs().iter().zip(&self.output_places) {
            outputs.0[place] = pin;
        }
    }
}

/// A design's circuit under rust-hdl's simulator.
pub(super) struct Native(Box<dyn Core>);

impl Native {
    /// Passes over the circuit before it counts as oscillating.
    const PASSES: usize = 1000;

    pub fn new(design: &dyn Design) -> Self {
        let mut circuit = design.circuit();
        for (name, setting) in circuit.ports().settings {
            setting.next = i128::from(design.setting(name)).into();
        }
        Self(circuit)
    }

    pub fn apply(&mut self, clock: bool, drive: &Drive) -> Result<Outputs, Error> {
        let ports = self.0.ports();
        ports.clock.next = clock.into();
        ports.rst.next = drive.reset;
        ports.s_axis.tvalid.next = drive.valid;
        ports.s_axis.tdata.next = i128::from(drive.beat.data).into();
        ports.s_axis.tlast.next = drive.beat.last;
        ports.s_axis.tuser.next = i128::from(drive.beat.user).into();
        ports.m_axis.tready.next = drive.ready;
        let settled = (0..Self::PASSES).any(|_| {
            self.0.update_all();
            !self.0.has_changed()
        });
        if !settled {
            return Err(Error::Design("the circuit does not settle: it has a combinational loop"));
        }
        let ports = self.0.ports();
        let (out, bits) = (ports.m_axis, |word: Word| word.pattern() as u64);
        let stream = [
            ports.s_axis.tready.val().into(),
            out.tvalid.val().into(),
            bits(out.tdata.val()),
            out.tlast.val().into(),
            bits(out.tuser.val()),
        ];
        Ok(Outputs(
            stream
                .into_iter()
                .chain(ports.status.iter().map(|(_, status)| bits(status.val())))
                .collect(),
        ))
    }
}
