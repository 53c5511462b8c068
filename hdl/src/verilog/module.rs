//! Turns blocks into modules, and keeps one copy of each.

use rust_hdl::core::prelude::{AtomKind, Verilog};

use super::body::{Body, Instance};
use super::check::check;
use super::interfaces::attributes;
use super::names::{Names, substitute};
use super::print::{INDENT, literal, range};
use super::scope::{Operand, Role, Scope};
use super::tree::Node;
use super::{Error, Port, Refusable};

/// The modules below the top one.
pub(super) struct Library {
    prefix: String,
    names: Names,
    /// Each module's name, and its text after the name.
    modules: Vec<(String, String)>,
}

impl Library {
    pub fn new(prefix: &str) -> Self {
        Self { prefix: prefix.into(), names: Names::default(), modules: Vec::new() }
    }

    pub fn text(&self) -> String {
        self.modules.iter().rev().map(|(name, text)| format!("\nmodule {name} {text}")).collect()
    }

    /// The text of `node`'s module after its name, and its ports. Its children join the library.
    /// Only the top module has a value in `aresetn`.
    pub fn translate(
        &mut self,
        node: &Node,
        path: &str,
        aresetn: Option<bool>,
    ) -> Result<(String, Vec<Port>), Error> {
        let mut instances = Vec::new();
        for child in node.children.iter().filter(|child| !child.is_register()) {
            let (text, ports) = self.translate(child, &format!("{path}.{}", child.name), None)?;
            instances.push(Instance { node: child, module: self.add(&child.name, text), ports });
        }
        module(node, &instances, aresetn)
            .map_err(|reason| Error::Inexact { block: path.into(), reason })
    }

    /// The name of the module with this text. A new one is named after its first instance.
    fn add(&mut self, instance: &str, text: String) -> String {
        if let Some((name, _)) = self.modules.iter().find(|(_, known)| *known == text) {
            return name.clone();
        }
        let field = instance.split('$').next().unwrap_or(instance);
        let name = self.names.claim(&format!("{}_{field}", self.prefix));
        self.modules.push((name.clone(), text));
        name
    }
}

fn module(
    node: &Node,
    instances: &[Instance],
    aresetn: Option<bool>,
) -> Refusable<(String, Vec<Port>)> {
    let (is_top, aresetn) = (aresetn.is_some(), aresetn == Some(true));
    let mut scope = Scope::new(node, if aresetn { "aclk" } else { "clk" })?;
    let body = match &node.code {
        Verilog::Combinatorial(source) => {
            let code = scope.lower(source)?;
            check(&scope, &code)?;
            Body::new(&mut scope, node, code, instances)?
        }
        Verilog::Custom(text) if node.children.is_empty() => primitive(&scope, node, text),
        Verilog::Empty => return Err("it has no hardware; put `#[hdl_gen]` on its `update`".into()),
        _ => {
            return Err(
                "it wraps outside Verilog; instantiate that beside the exported module".into()
            );
        }
    };

    let (mut ports, mut declarations, mut inverter) = (Vec::new(), Vec::new(), String::new());
    for (id, net) in scope.nets.iter().enumerate().filter(|(_, net)| net.shape.width > 0) {
        let kind = match net.role {
            Role::Input => "input  wire",
            Role::Output if body.procedural.contains(&id) => "output reg ",
            Role::Output => "output wire",
            _ => continue,
        };
        let mut name = net.name.as_str();
        if aresetn && net.path == "rst" {
            inverter = format!("wire {name} = !aresetn;\n");
            name = "aresetn";
        }
        declarations.push(format!("{kind} {}{name}", range(net.shape.width)));
        ports.push(Port {
            name: name.into(),
            output: net.role == Role::Output,
            width: net.shape.width,
        });
    }
    for (declaration, port) in declarations.iter_mut().zip(&ports) {
        let attributes = attributes(&port.name, &ports).filter(|_| is_top);
        *declaration = format!("{INDENT}{}{declaration}", attributes.unwrap_or_default());
    }
    let indented =
        |line: &str| if line.is_empty() { "\n".into() } else { format!("{INDENT}{line}\n") };
    let text: String = (inverter + &body.text).lines().map(indented).collect();
    Ok((format!("(\n{}\n);\n{text}endmodule\n", declarations.join(",\n")), ports))
}

/// A primitive's own text, with its fields declared and renamed as the ports are.
fn primitive(scope: &Scope, node: &Node, text: &str) -> Body {
    let mut declarations = String::new();
    for field in &node.fields {
        if let Some(Operand::Sized(value)) = scope.constant_at(&field.path)
            && let Some(word) = value.known()
        {
            declarations +=
                &format!("localparam {}{} = {};\n", range(field.width), field.path, literal(word));
        } else if field.kind == AtomKind::LocalSignal {
            declarations += &format!("reg {}{};\n", range(field.width), field.path);
        }
    }
    let rename = |path: &str| scope.net_at(path).map(|net| scope.nets[net].name.as_str());
    Body {
        text: substitute(&(declarations + text), rename),
        procedural: (0..scope.nets.len()).collect(),
    }
}
