//! The inside of a module: declarations, instances, logic and registers.

use std::collections::{BTreeMap, BTreeSet};

use rust_hdl::core::prelude::AtomKind;

use super::expr::{Expr, Kind, NetId, Statement, walk, writing};
use super::print::{INDENT, Printer, literal, range};
use super::scope::{Operand, Role, Scope};
use super::tree::Node;
use super::{Port, Refusable};
use crate::signal::Word;

/// A child that is a module of its own.
pub(super) struct Instance<'a> {
    pub node: &'a Node,
    pub module: String,
    pub ports: Vec<Port>,
}

pub(super) struct Body {
    pub text: String,
    /// The nets that are assigned in a process, and so are declared `reg`.
    pub procedural: BTreeSet<NetId>,
}

struct Register {
    clock: NetId,
    d: NetId,
    q: NetId,
    init: Word,
}

fn register(scope: &Scope, name: &str) -> Option<Register> {
    let net = |field| scope.net_at(&format!("{name}${field}"));
    let Operand::Sized(init) = scope.constant_at(&format!("{name}$init"))? else { return None };
    Some(Register { clock: net("clock")?, d: net("d")?, q: net("q")?, init: init.known()? })
}

struct Writer<'a> {
    scope: &'a Scope,
    code: Vec<Statement>,
    printer: Printer<'a>,
    /// The nets that some expression reads.
    read: BTreeSet<NetId>,
    /// Children's inputs that need no net, because their value is written where it is used.
    absorbed: BTreeSet<NetId>,
    procedural: BTreeSet<NetId>,
}

impl Body {
    pub fn new(
        scope: &mut Scope,
        node: &Node,
        code: Vec<Statement>,
        instances: &[Instance],
    ) -> Refusable<Self> {
        let labels: Vec<_> =
            instances.iter().map(|instance| scope.names.claim(&instance.node.name)).collect();
        let unused_name = scope.names.claim("unused");
        let scope = &*scope;
        let registers = node.children.iter().filter(|child| child.is_register());
        let registers: Vec<_> =
            registers.filter_map(|child| register(scope, &child.name)).collect();

        let mut read = BTreeSet::new();
        let mut note = |expr: &Expr| expr.reads(&mut |net, _, _| _ = read.insert(net));
        walk(&code, &mut |statement| note(statement.expr()));
        for net in &scope.nets {
            if let Role::Temporary(expr) = &net.role {
                note(expr);
            }
        }
        let printer = Printer::new(scope);
        let (absorbed, procedural) = Default::default();
        let mut writer = Writer { scope, code, printer, read, absorbed, procedural };

        let mut sections: Vec<_> = instances
            .iter()
            .zip(&labels)
            .map(|(instance, label)| writer.instance(instance, label))
            .collect();
        let clocked = writer.clocked(&registers)?;
        sections.extend(writer.combinational());
        sections.extend(clocked);
        sections.insert(0, writer.temporaries());
        sections.push(writer.unused(&unused_name));
        sections.insert(0, writer.declarations(&registers));
        sections.retain(|section| !section.is_empty());
        Ok(Self { text: sections.join("\n"), procedural: writer.procedural })
    }
}

impl Writer<'_> {
    /// What to connect to a child's input: its one plain value, or else its net.
    fn connection(&mut self, input: NetId) -> Expr {
        match writing(&self.code, &|net| net == input).as_slice() {
            [Statement::Assign(_, value)]
                if !self.read.contains(&input)
                    && matches!(value.kind, Kind::Select(..) | Kind::Const(_)) =>
            {
                self.absorbed.insert(input);
                value.clone()
            }
            _ => self.scope.read(input),
        }
    }

    fn instance(&mut self, instance: &Instance, label: &str) -> String {
        let is_port = |kind| matches!(kind, AtomKind::InputParameter | AtomKind::OutputParameter);
        let fields =
            instance.node.fields.iter().filter(|field| is_port(field.kind) && field.width > 0);
        let nets = fields.filter_map(|field| {
            self.scope.net_at(&format!("{}${}", instance.node.name, field.path))
        });
        let mut lines = Vec::new();
        for (port, net) in instance.ports.iter().zip(nets) {
            let value = match port.output {
                true => self.scope.nets[net].name.clone(),
                false => {
                    let value = self.connection(net);
                    self.printer.expr(&value)
                }
            };
            lines.push(format!("{INDENT}.{}({value})", port.name));
        }
        format!("{} {label} (\n{}\n);\n", instance.module, lines.join(",\n"))
    }

    /// One process for the registers of each clock, in the order of the source.
    fn clocked(&mut self, registers: &[Register]) -> Refusable<Vec<String>> {
        let mut domains: BTreeMap<String, Vec<&Register>> = BTreeMap::new();
        for register in registers {
            let clock = self.connection(register.clock);
            if clock.known().is_some() {
                return Err(format!("`{}` is a constant", self.scope.nets[register.clock].name));
            } else if self.scope.nets[register.q].shape.width > 0 {
                domains.entry(self.printer.expr(&clock)).or_default().push(register);
            }
        }
        let mut processes = Vec::new();
        for (clock, registers) in domains {
            let state: BTreeMap<_, _> =
                registers.iter().map(|register| (register.d, register.q)).collect();
            let (named, direct): (BTreeSet<NetId>, _) =
                state.keys().partition(|d| self.read.contains(d));
            let mut code = writing(&self.code, &|net| direct.contains(&net));
            // A register holds its value without being told to.
            let mut assigned = BTreeSet::new();
            code.retain(|statement| {
                let holds = matches!(statement, Statement::Assign(d, value)
                    if !assigned.contains(d) && *value == self.scope.read(state[d]));
                walk(std::slice::from_ref(statement), &mut |inner| {
                    if let Statement::Assign(d, _) = inner {
                        assigned.insert(*d);
                    }
                });
                !holds
            });
            code.extend(named.iter().map(|&d| Statement::Assign(d, self.scope.read(d))));
            let lines = self
                .printer
                .block(&code, 1, &|d| format!("{} <=", self.scope.nets[state[&d]].name));
            processes.push(format!("always @(posedge {clock}) begin\n{lines}end\n"));
            self.absorbed.extend(direct);
        }
        Ok(processes)
    }

    /// Continuous assignments, then a process for each net that has conditions or several steps.
    fn combinational(&mut self) -> Vec<String> {
        let mut targets = Vec::new();
        let mut seen = self.absorbed.clone();
        walk(&self.code, &mut |statement| match statement {
            Statement::Assign(target, _) if seen.insert(*target) => targets.push(*target),
            _ => {}
        });
        let mut sections = vec![String::new()];
        for target in targets {
            let name = &self.scope.nets[target].name;
            let code = folded(target, writing(&self.code, &|net| net == target));
            if let [Statement::Assign(_, value)] = code.as_slice() {
                sections[0] += &format!("assign {name} = {};\n", self.printer.expr(value));
            } else {
                let lines = self.printer.block(&code, 1, &|_| format!("{name} ="));
                sections.push(format!("always @* begin\n{lines}end\n"));
                self.procedural.insert(target);
            }
        }
        sections
    }

    /// The wires for the parts of expressions that were printed. Each reads only earlier ones.
    fn temporaries(&mut self) -> String {
        let mut lines = Vec::new();
        for (id, net) in self.scope.nets.iter().enumerate().rev() {
            if let Role::Temporary(expr) = &net.role
                && self.printer.used[id] != 0
            {
                lines.push(format!(
                    "wire {}{} = {};\n",
                    range(expr.width()),
                    net.name,
                    self.printer.expr(expr)
                ));
            }
        }
        lines.into_iter().rev().collect()
    }

    /// Whether a net that is not a port stands in the text.
    fn is_declared(&self, id: NetId) -> bool {
        let net = &self.scope.nets[id];
        let assigned = || !writing(&self.code, &|target| target == id).is_empty();
        net.shape.width > 0
            && match net.role {
                Role::ChildOutput => true,
                Role::Local | Role::ChildInput => !self.absorbed.contains(&id) && assigned(),
                Role::Input | Role::Output | Role::Temporary(_) => false,
            }
    }

    /// Gathers the bits that nothing reads, in the form that linters accept as deliberate.
    fn unused(&mut self, name: &str) -> String {
        let mut parts = Vec::new();
        for (id, net) in self.scope.nets.iter().enumerate() {
            let used = self.printer.used[id];
            let is_wire = matches!(net.role, Role::Temporary(_)) && used != 0;
            if net.role == Role::Input || is_wire || self.is_declared(id) {
                let idle: Vec<_> =
                    (0..net.shape.width).filter(|bit| used >> bit & 1 == 0).collect();
                for run in idle.chunk_by(|a, b| a + 1 == *b) {
                    parts.push(self.printer.select(id, run[0], run.len()));
                }
            }
        }
        match parts.is_empty() {
            true => String::new(),
            false => format!("wire {name} = &{{1'b0, {}}};\n", parts.join(", ")),
        }
    }

    fn declarations(&self, registers: &[Register]) -> String {
        let mut text = String::new();
        for (name, word) in &self.printer.variants {
            text += &format!("localparam {}{name} = {};\n", range(word.bits()), literal(*word));
        }
        for (id, net) in self.scope.nets.iter().enumerate().filter(|(id, _)| self.is_declared(*id))
        {
            let declared = format!("{}{}", range(net.shape.width), net.name);
            text += &match registers.iter().find(|register| register.q == id) {
                Some(register) => {
                    format!("reg  {declared}; initial {} = {};\n", net.name, literal(register.init))
                }
                None if self.procedural.contains(&id) => format!("reg  {declared};\n"),
                None => format!("wire {declared};\n"),
            };
        }
        text
    }
}

/// One net's `code` without the assignments that later ones override, and with its first
/// unconditional assignments joined into one. A process that read no other net would never run.
fn folded(target: NetId, code: Vec<Statement>) -> Vec<Statement> {
    let mut result = Vec::new();
    for statement in code {
        let mut bits_read = 0;
        statement
            .expr()
            .reads(&mut |net, _, width| bits_read += if net == target { width } else { 0 });
        let joined = match (result.as_slice(), &statement) {
            (_, Statement::Assign(_, value)) if bits_read == 0 => Some(value.clone()),
            ([Statement::Assign(_, before)], Statement::Assign(_, value))
                if bits_read <= value.width() || before.known().is_some() =>
            {
                value.substituted(target, before)
            }
            _ => None,
        };
        match joined {
            Some(value) => result = vec![Statement::Assign(target, value)],
            None => result.push(statement),
        }
    }
    result
}
