//! What the names in one block's code stand for.

use std::collections::HashMap;

use evalexpr::{ContextWithMutableVariables, HashMapContext};
use rust_hdl::core::prelude::{AtomKind, TypeDescriptor, TypeKind, VerilogLiteral};

use super::Refusable;
use super::expr::{Expr, Kind, NetId};
use super::names::Names;
use super::tree::{Field, Node};
use crate::signal::{INTEGER, MAX_WIDTH, Shape, WORD, Word};

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Role {
    Input,
    Output,
    Local,
    ChildInput,
    ChildOutput,
    /// A wire that holds part of an expression.
    Temporary(Expr),
}

pub(super) struct Net {
    /// As the Rust source has it.
    pub path: String,
    /// As the Verilog has it.
    pub name: String,
    pub shape: Shape,
    pub role: Role,
    /// Whether a narrower value may be assigned: true of our words, not of rust-hdl's types.
    pub extends: bool,
}

/// An operand: an integer takes its width from where it is used.
#[derive(Clone, Debug)]
pub(super) enum Operand {
    Integer(i128),
    Sized(Expr),
}

pub(super) struct Scope {
    pub nets: Vec<Net>,
    pub names: Names,
    /// The loop variables in force.
    pub indices: Vec<(String, usize)>,
    by_path: HashMap<String, NetId>,
    constants: HashMap<String, Operand>,
}

/// The value of a literal, which rust-hdl only shows as text.
pub(super) fn literal_value(literal: &VerilogLiteral) -> Refusable<i128> {
    let text = format!("{literal:x}");
    let digits = text.split_once("'h").map_or("", |(_, digits)| digits);
    let unsigned = u128::from_str_radix(digits, 16).map(|value| value as i128);
    unsigned.or(i128::from_str_radix(digits, 16)).map_err(|_| format!("{text} has over 128 bits"))
}

impl Scope {
    /// The scope of `node`, whose port `clock` gets the name `clock_name`.
    pub fn new(node: &Node, clock_name: &str) -> Refusable<Self> {
        let mut scope = Self {
            nets: Vec::new(),
            names: Names::default(),
            indices: Vec::new(),
            by_path: HashMap::new(),
            constants: HashMap::new(),
        };
        for field in &node.fields {
            let role = match field.kind {
                AtomKind::InputParameter => Role::Input,
                AtomKind::OutputParameter => Role::Output,
                _ => Role::Local,
            };
            let name = if field.path == "clock" { clock_name } else { &field.path };
            scope.declare(field, field.path.clone(), name, role)?;
        }
        for child in &node.children {
            for field in &child.fields {
                let role = match field.kind {
                    AtomKind::InputParameter => Role::ChildInput,
                    AtomKind::OutputParameter => Role::ChildOutput,
                    AtomKind::Constant => Role::Local,
                    _ => continue,
                };
                let path = format!("{}${}", child.name, field.path);
                let is_state = child.is_register() && field.path == "q";
                scope.declare(
                    field,
                    path.clone(),
                    if is_state { &child.name } else { &path },
                    role,
                )?;
            }
        }
        Ok(scope)
    }

    fn declare(&mut self, field: &Field, path: String, name: &str, role: Role) -> Refusable<()> {
        if field.kind == AtomKind::InOutParameter {
            return Err(format!(
                "`{path}` is bidirectional; use an input, an output and an enable"
            ));
        } else if field.width > MAX_WIDTH {
            return Err(format!(
                "`{path}` has {} bits; split it into parts of at most 128",
                field.width
            ));
        }
        let shape = Shape {
            width: field.width,
            signed: matches!(field.descriptor.kind, TypeKind::Signed(_)),
        };
        if field.kind == AtomKind::Constant {
            let value = literal_value(&field.value)?;
            let operand = match field.descriptor.name == INTEGER {
                true => Operand::Integer(value),
                false => Operand::Sized(Expr::constant(value, shape)),
            };
            self.constants.insert(path, operand);
            return Ok(());
        }
        self.declare_variants(&field.descriptor)?;
        if self.by_path.insert(path.clone(), self.nets.len()).is_some() {
            return Err(format!("two signals are called `{path}`"));
        }
        let name = self.names.claim(name);
        self.nets.push(Net { path, name, shape, role, extends: field.descriptor.name == WORD });
        Ok(())
    }

    fn declare_variants(&mut self, descriptor: &TypeDescriptor) -> Refusable<()> {
        match &descriptor.kind {
            TypeKind::Enum(variants) => {
                let shape = Shape::up_to(variants.len() - 1);
                for (value, variant) in variants.iter().enumerate() {
                    let (path, word) =
                        (variant.replace("::", "$"), Word::new(value as i128, shape));
                    match self.constants.get(&path) {
                        Some(Operand::Sized(known))
                            if known.shape == shape && known.known() == Some(word) => {}
                        Some(_) => return Err(format!("two enums have a `{variant}`; rename one")),
                        None => {
                            let kind = Kind::Variant(self.names.claim(&path.to_uppercase()), word);
                            self.constants.insert(path, Operand::Sized(Expr { kind, shape }));
                        }
                    }
                }
                Ok(())
            }
            TypeKind::Composite(fields) => {
                fields.iter().try_for_each(|field| self.declare_variants(&field.kind))
            }
            TypeKind::Bits(_) | TypeKind::Signed(_) => Ok(()),
        }
    }

    /// The whole of a net. One without bits reads as zero.
    pub fn read(&self, net: NetId) -> Expr {
        let Net { shape, extends, .. } = self.nets[net];
        match shape.width {
            0 if extends => Expr::constant(0, shape),
            // An absent `tlast` is still a `bool` in Rust.
            0 => Expr::zeros(1),
            _ => Expr { kind: Kind::Select(net, 0), shape },
        }
    }

    /// A wire that carries `expr`.
    pub fn temporary(&mut self, expr: Expr) -> Expr {
        let (shape, role) = (expr.shape, Role::Temporary(expr));
        let net = self.nets.iter().position(|net| net.role == role).unwrap_or_else(|| {
            let name = self.names.claim("term");
            self.nets.push(Net { path: name.clone(), name, shape, role, extends: false });
            self.nets.len() - 1
        });
        self.read(net)
    }

    /// The net at a path without brackets.
    pub fn net_at(&self, path: &str) -> Option<NetId> {
        self.by_path.get(path).copied()
    }

    /// The value of the constant at a path without brackets.
    pub fn constant_at(&self, path: &str) -> Option<&Operand> {
        self.constants.get(path)
    }

    /// The net that `source` assigns to.
    pub fn target(&self, source: &str) -> Refusable<NetId> {
        let path = self.path(source)?;
        match self.net_at(&path) {
            Some(net) if !matches!(self.nets[net].role, Role::Input | Role::ChildOutput) => Ok(net),
            Some(_) => Err(format!(
                "`{}` is driven from elsewhere, so it cannot be assigned",
                dotted(&path)
            )),
            None => Err(format!(
                "`{}` is not a signal of this block or a port of one of its fields",
                dotted(&path)
            )),
        }
    }

    /// What `source` reads.
    pub fn operand(&self, source: &str) -> Refusable<Operand> {
        let path = self.path(source)?;
        if let Some((_, value)) = self.indices.iter().rfind(|(name, _)| *name == path) {
            return Ok(Operand::Integer(*value as i128));
        }
        let net = self.net_at(&path).map(|net| Operand::Sized(self.read(net)));
        net.or_else(|| self.constants.get(&path).cloned()).ok_or_else(|| {
            format!("`{}` is not a signal or a constant of this block; keep its value in a `Const` field", dotted(&path))
        })
    }

    /// `source` as a path: `cells[i + 1].q` becomes `cells$3$q`, and `tx.settings["a"]` becomes `tx$a`.
    fn path(&self, source: &str) -> Refusable<String> {
        let mut path: String = source.replace('.', "$").split_whitespace().collect();
        while let Some(close) = path.find(']') {
            let open = path[..close].rfind('[').ok_or_else(|| format!("cannot read `{source}`"))?;
            let index = &path[open + 1..close];
            let (start, member) = match index.strip_prefix('"') {
                Some(name) => {
                    (path[..open].rfind('$').map_or(0, |at| at + 1), name.replace('"', ""))
                }
                None => (open, format!("${}", self.index(index)?)),
            };
            path.replace_range(start..=close, &member);
        }
        Ok(path.strip_suffix("$next").unwrap_or(&path).into())
    }

    /// The value of arithmetic on literals, loop variables and integer constants.
    fn index(&self, source: &str) -> Refusable<i64> {
        let arithmetic = source.replace("$val()", "");
        let mut context = HashMapContext::new();
        for name in arithmetic.split(|c: char| !(c.is_alphanumeric() || c == '_' || c == '$')) {
            if let Ok(Operand::Integer(value)) = self.operand(name) {
                context
                    .set_value(name.into(), (value as i64).into())
                    .map_err(|error| error.to_string())?;
            }
        }
        // evalexpr reads `^` as a power, where Rust means exclusive or.
        let value = evalexpr::eval_int_with_context(&arithmetic, &context)
            .ok()
            .filter(|_| !source.contains('^'));
        value.ok_or_else(|| {
            format!(
                "the index [{}] is not fixed: use + - * / % on literals, loop variables and `Const<usize>` fields",
                dotted(source)
            )
        })
    }
}

/// A path as Rust spells it.
pub(super) fn dotted(path: &str) -> String {
    path.replace('$', ".")
}
