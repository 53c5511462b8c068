//! Expressions and statements as Verilog text.
//!
//! Every net is declared unsigned; an operator for which the sign matters says so itself.

use std::collections::BTreeMap;

use super::expr::{Expr, Kind, NetId, Statement};
use super::scope::Scope;
use crate::signal::Word;

pub(super) const INDENT: &str = "    ";

/// `[7:0] `, or nothing for one bit.
pub(super) fn range(width: usize) -> String {
    if width == 1 { String::new() } else { format!("[{}:0] ", width - 1) }
}

pub(super) fn literal(word: Word) -> String {
    match (word.bits(), word.pattern()) {
        (1, bit) => format!("1'b{bit}"),
        (width, value) if value < 1 << 16 && word.value() >= 0 => format!("{width}'d{value}"),
        (width, value) => format!("{width}'h{value:x}"),
    }
}

/// Prints, and remembers what the printed text uses.
pub(super) struct Printer<'a> {
    scope: &'a Scope,
    /// For each net, a mask of the bits that were read.
    pub used: Vec<u128>,
    pub variants: BTreeMap<String, Word>,
}

impl<'a> Printer<'a> {
    pub fn new(scope: &'a Scope) -> Self {
        Self { scope, used: vec![0; scope.nets.len()], variants: BTreeMap::new() }
    }

    pub fn expr(&mut self, expr: &Expr) -> String {
        match &expr.kind {
            Kind::Const(word) => literal(Word::new(word.value(), expr.shape)),
            Kind::Variant(name, word) => {
                self.variants.insert(name.clone(), *word);
                name.clone()
            }
            &Kind::Select(net, low) => self.select(net, low, expr.width()),
            Kind::Concat(parts) => {
                let parts: Vec<_> = parts.iter().map(|part| self.operand(part)).collect();
                format!("{{{}}}", parts.join(", "))
            }
            Kind::Repeat(bit) => format!("{{{}{{{}}}}}", expr.width(), self.expr(bit)),
            Kind::Unary(symbol, operand) => {
                let symbol = if *symbol == "~" && expr.width() == 1 { "!" } else { symbol };
                match operand.kind {
                    Kind::Unary(..) => format!("{symbol}({})", self.expr(operand)),
                    _ => format!("{symbol}{}", self.operand(operand)),
                }
            }
            // Inside `$unsigned` the shift stays arithmetic whatever surrounds it.
            Kind::Binary(value, ">>>", distance) => {
                format!("$unsigned($signed({}) >>> {})", self.expr(value), self.operand(distance))
            }
            Kind::Binary(left, symbol @ ("*" | "<" | "<=" | ">" | ">="), right)
                if left.shape.signed =>
            {
                format!("$signed({}) {symbol} $signed({})", self.expr(left), self.expr(right))
            }
            // A product is wider than its operands, and only braces keep that width out of them.
            Kind::Binary(left, "*", right) => {
                let factor = |factor: &Expr| match factor.kind {
                    Kind::Unary(..) | Kind::Binary(..) => format!("{{{}}}", self.expr(factor)),
                    _ => self.expr(factor),
                };
                [&**left, right].map(factor).join(" * ")
            }
            Kind::Binary(left, symbol, right) => {
                let runs_on = matches!(left.kind, Kind::Binary(_, inner, _) if inner == *symbol)
                    && matches!(*symbol, "+" | "&" | "|" | "^" | "&&" | "||");
                let left = if runs_on { self.expr(left) } else { self.operand(left) };
                format!("{left} {symbol} {}", self.operand(right))
            }
        }
    }

    /// An expression, in brackets unless no operator could split it.
    fn operand(&mut self, expr: &Expr) -> String {
        match expr.kind {
            Kind::Unary("~", _) => self.expr(expr),
            Kind::Unary(..) | Kind::Binary(..) => format!("({})", self.expr(expr)),
            _ => self.expr(expr),
        }
    }

    pub fn select(&mut self, net: NetId, low: usize, width: usize) -> String {
        self.used[net] |= u128::MAX >> (128 - width) << low;
        let net = &self.scope.nets[net];
        match width {
            _ if width == net.shape.width => net.name.clone(),
            1 => format!("{}[{low}]", net.name),
            _ => format!("{}[{}:{low}]", net.name, low + width - 1),
        }
    }

    /// The lines of a process, in which `assign` gives the start of an assignment to a net.
    pub fn block(
        &mut self,
        code: &[Statement],
        depth: usize,
        assign: &impl Fn(NetId) -> String,
    ) -> String {
        let mut text = String::new();
        for statement in code {
            text += &INDENT.repeat(depth);
            text += &self.statement(statement, depth, assign);
        }
        text
    }

    fn statement(
        &mut self,
        statement: &Statement,
        depth: usize,
        assign: &impl Fn(NetId) -> String,
    ) -> String {
        let (test, then, otherwise) = match statement {
            Statement::Assign(target, value) => {
                return format!("{} {};\n", assign(*target), self.expr(value));
            }
            Statement::If(test, then, otherwise) => (test, then, otherwise),
        };
        let margin = INDENT.repeat(depth);
        let head = format!(
            "if ({}) begin\n{}{margin}end",
            self.expr(test),
            self.block(then, depth + 1, assign)
        );
        match otherwise.as_slice() {
            [] => head + "\n",
            [next @ Statement::If(..)] => {
                format!("{head} else {}", self.statement(next, depth, assign))
            }
            _ => format!(
                "{head} else begin\n{}{margin}end\n",
                self.block(otherwise, depth + 1, assign)
            ),
        }
    }
}
