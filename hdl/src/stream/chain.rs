//! Cores in a row: how a PHY is wired.

use std::ops::{Index, IndexMut};

use rust_hdl::core::ast::{VerilogExpression, VerilogStatement};

use super::Ports;
use crate::prelude::*;

/// Ports that are looked up by name, also inside `#[hdl_gen]`: `self.tx.settings["modulation"]`.
pub struct Named<T>(Vec<(&'static str, T)>);

impl<T> Named<T> {
    fn position(&self, name: &str) -> Option<usize> {
        self.0.iter().position(|(known, _)| *known == name)
    }

    fn expect(&self, name: &str) -> usize {
        self.position(name).unwrap_or_else(|| panic!("there is no port named {name}"))
    }

    fn borrow(&mut self) -> Vec<(&'static str, &mut T)> {
        self.0.iter_mut().map(|(name, port)| (*name, port)).collect()
    }
}

impl<T> Index<&str> for Named<T> {
    type Output = T;
    fn index(&self, name: &str) -> &T {
        &self.0[self.expect(name)].1
    }
}

impl<T> IndexMut<&str> for Named<T> {
    fn index_mut(&mut self, name: &str) -> &mut T {
        let position = self.expect(name);
        &mut self.0[position].1
    }
}

impl<T: Block> Logic for Named<T> {
    fn update(&mut self) {}
}

impl<T: Block> Block for Named<T> {
    fn connect_all(&mut self) {
        self.0.iter_mut().for_each(|(_, member)| member.connect_all());
    }
    fn update_all(&mut self) {
        self.0.iter_mut().for_each(|(_, member)| member.update_all());
    }
    fn has_changed(&self) -> bool {
        self.0.iter().any(|(_, member)| member.has_changed())
    }
    fn accept(&self, _: &str, probe: &mut dyn probe::Probe) {
        self.0.iter().for_each(|(name, member)| member.accept(name, probe));
    }
}

struct Stage(Box<dyn Core>);

impl Logic for Stage {
    fn update(&mut self) {}
}

impl Block for Stage {
    fn connect_all(&mut self) {
        self.0.connect_all();
    }
    fn update_all(&mut self) {
        self.0.update_all();
    }
    fn has_changed(&self) -> bool {
        self.0.has_changed()
    }
    fn accept(&self, name: &str, probe: &mut dyn probe::Probe) {
        self.0.accept(name, probe);
    }
}

/// Cores joined output to input, which together are a core.
///
/// The stages' settings and status become the chain's, and settings of one name are one port.
/// A `tlast` or `tuser` that the next stage lacks is dropped.
///
/// ```
/// use airphy_hdl::prelude::*;
///
/// let slices = Chain::new("first", Skid::new(Layout::BYTES)).then("second", Skid::new(Layout::BYTES));
/// let export = airphy_hdl::verilog::Exporter::new("two_slices")?.export(&slices)?;
/// assert_eq!(export.text.matches("endmodule").count(), 2); // the equal slices share a module
/// # Ok::<(), airphy_hdl::verilog::Error>(())
/// ```
#[derive(LogicBlock)]
pub struct Chain {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Resets every stage.
    pub rst: Signal<In, Bit>,
    /// The first stage's input.
    pub s_axis: StreamIn,
    /// The last stage's output.
    pub m_axis: StreamOut,
    /// The stages' settings.
    pub settings: Named<Bus<In>>,
    /// The stages' status.
    pub status: Named<Bus<Out>>,
    stages: Named<Stage>,
    /// Target and source of each wire to a setting or from a status.
    _side_wires: Vec<(String, String)>,
    /// The settings that have no port, and their value.
    _held: Vec<&'static str>,
    held_at: Const<usize>,
}

impl Chain {
    /// A chain of one stage, which is called `name` in the Verilog.
    pub fn new(name: &'static str, stage: impl Core + 'static) -> Self {
        Self::boxed(name, Box::new(stage))
    }

    #[doc(hidden)]
    pub fn boxed(name: &'static str, stage: Box<dyn Core>) -> Self {
        Self::of(vec![(name, Stage(stage))], Vec::new())
    }

    /// The chain with one more stage at its end.
    pub fn then(self, name: &'static str, stage: impl Core + 'static) -> Self {
        self.then_boxed(name, Box::new(stage))
    }

    #[doc(hidden)]
    pub fn then_boxed(mut self, name: &'static str, stage: Box<dyn Core>) -> Self {
        self.stages.0.push((name, Stage(stage)));
        Self::of(self.stages.0, self._held)
    }

    /// The chain without the stages after `name`, if it has such a stage.
    pub fn up_to(mut self, name: &str) -> Option<Self> {
        self.stages.0.truncate(self.stages.position(name)? + 1);
        Some(Self::of(self.stages.0, self._held))
    }

    /// The chain without a port for `setting`, which is held at zero.
    pub(crate) fn holding(mut self, setting: &'static str) -> Self {
        self._held.push(setting);
        Self::of(self.stages.0, self._held)
    }

    /// The finished chain, with `names` for its status ports in their order.
    pub(crate) fn naming_status(mut self, names: &[&'static str]) -> Self {
        for ((port, _), &name) in self.status.0.iter_mut().zip(names) {
            let wires = self._side_wires.iter_mut().filter(|(target, _)| target == port);
            wires.for_each(|(target, _)| *target = name.into());
            *port = name;
        }
        self
    }

    fn of(mut stages: Vec<(&'static str, Stage)>, held: Vec<&'static str>) -> Self {
        let (mut settings, mut status, mut side_wires) =
            (Named(Vec::new()), Named(Vec::new()), Vec::new());
        let mut layouts = Vec::new();
        for (name, stage) in &mut stages {
            let ports = stage.0.ports();
            layouts.extend([ports.s_axis.layout(), ports.m_axis.layout()]);
            for (port, bus) in ports.settings {
                let source = if held.contains(&port) { "held_at" } else { port };
                if source == port && settings.position(port).is_none() {
                    settings.0.push((port, Bus::new(bus.shape())));
                }
                side_wires.push((format!("{name}${port}"), source.into()));
            }
            for (port, bus) in ports.status {
                status.0.push((port, Bus::new(bus.shape())));
                side_wires.push((port.into(), format!("{name}${port}")));
            }
        }
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(layouts[0]),
            m_axis: StreamOut::new(layouts[layouts.len() - 1]),
            settings,
            status,
            stages: Named(stages),
            _side_wires: side_wires,
            _held: held,
            held_at: Const(0),
        }
    }
}

impl Core for Chain {
    fn ports(&mut self) -> Ports<'_> {
        Ports {
            clock: &mut self.clock,
            rst: &mut self.rst,
            s_axis: &mut self.s_axis,
            m_axis: &mut self.m_axis,
            settings: self.settings.borrow(),
            status: self.status.borrow(),
        }
    }
}

impl Logic for Chain {
    fn update(&mut self) {
        let mut previous: Option<&mut StreamOut> = None;
        let mut status_ports = self.status.0.iter_mut();
        for (_, stage) in &mut self.stages.0 {
            let ports = stage.0.ports();
            ports.clock.next = self.clock.val();
            ports.rst.next = self.rst.val();
            for (name, setting) in ports.settings {
                setting.next = match self._held.contains(&name) {
                    true => self.held_at.val().into(),
                    false => self.settings[name].val(),
                };
            }
            for ((_, status), (_, port)) in ports.status.into_iter().zip(&mut status_ports) {
                port.next = status.val();
            }
            match previous.replace(ports.m_axis) {
                Some(output) => output.join(ports.s_axis),
                None => self.s_axis.link(ports.s_axis),
            }
        }
        if let Some(output) = previous {
            self.m_axis.link(output);
        }
    }

    fn hdl(&self) -> Verilog {
        let wire = |target: &str, source: &str| {
            let signal = |name: &str| VerilogExpression::Signal(name.into());
            VerilogStatement::Assignment(signal(target), signal(source))
        };
        let mut code: Vec<_> = self._side_wires.iter().map(|(to, from)| wire(to, from)).collect();
        let mut previous: Option<String> = None;
        for (name, _) in &self.stages.0 {
            code.push(wire(&format!("{name}$clock"), "clock"));
            code.push(wire(&format!("{name}$rst"), "rst"));
            let input = format!("{name}$s_axis");
            code.push(VerilogStatement::Link(match previous.replace(format!("{name}$m_axis")) {
                Some(output) => StreamOut::join_hdl("", &output, &input),
                None => StreamIn::link_hdl("", "s_axis", &input),
            }));
        }
        code.extend(
            previous.map(|last| VerilogStatement::Link(StreamOut::link_hdl("", "m_axis", &last))),
        );
        Verilog::Combinatorial(code)
    }
}
