//! Expressions in which every width is explicit, and the statements that hold them.
//!
//! The operands of an operator have exactly the operator's width, so Verilog's rules for widening
//! never come into play.

use rust_hdl::core::ast::VerilogOpUnary;

use crate::signal::{Shape, Word};

/// An index into a scope's nets.
pub(super) type NetId = usize;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Kind {
    Const(Word),
    /// An enum's variant, by its `localparam` name.
    Variant(String, Word),
    /// Bits of a net, from the given one up.
    Select(NetId, usize),
    /// Most significant part first.
    Concat(Vec<Expr>),
    /// One bit, repeated to fill the width.
    Repeat(Box<Expr>),
    Unary(&'static str, Box<Expr>),
    Binary(Box<Expr>, &'static str, Box<Expr>),
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Expr {
    pub kind: Kind,
    pub shape: Shape,
}

#[derive(Clone, Debug)]
pub(super) enum Statement {
    Assign(NetId, Expr),
    If(Expr, Vec<Statement>, Vec<Statement>),
}

pub(super) const BIT: Shape = Shape::unsigned(1);

impl Expr {
    pub fn constant(value: i128, shape: Shape) -> Self {
        Self { kind: Kind::Const(Word::new(value, shape)), shape }
    }

    pub fn zeros(width: usize) -> Self {
        Self::constant(0, Shape::unsigned(width))
    }

    pub fn width(&self) -> usize {
        self.shape.width
    }

    /// The value, if it is known now.
    pub fn known(&self) -> Option<Word> {
        match self.kind {
            Kind::Const(word) | Kind::Variant(_, word) => Some(Word::new(word.value(), self.shape)),
            _ => None,
        }
    }

    /// The same bits with another signedness.
    pub fn read_as(self, signed: bool) -> Self {
        Self { shape: Shape { signed, ..self.shape }, ..self }
    }

    pub fn unary(operator: &VerilogOpUnary, operand: Self) -> Self {
        let (symbol, fold, shape): (_, fn(Word) -> Word, _) = match operator {
            VerilogOpUnary::Not => ("~", |word| !word, operand.shape),
            VerilogOpUnary::Neg => ("-", |word| -word, operand.shape),
            VerilogOpUnary::All => ("&", |word| word.all().into(), BIT),
            VerilogOpUnary::Any => ("|", |word| word.any().into(), BIT),
            VerilogOpUnary::Xor => ("^", |word| word.xor().into(), BIT),
        };
        match operand.known() {
            Some(word) => Self::constant(fold(word).value(), shape),
            None if operand.width() == 1 && symbol != "~" => Self { shape, ..operand },
            None => Self { kind: Kind::Unary(symbol, operand.into()), shape },
        }
    }

    /// The parts side by side, most significant first, with neighbours merged where they can be.
    pub fn concat(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut merged: Vec<Self> = Vec::new();
        for part in parts.into_iter().flat_map(Self::into_parts).filter(|part| part.width() > 0) {
            match merged.last().and_then(|high| high.extended_by(&part)) {
                Some(both) => *merged.last_mut().expect("it was just read") = both,
                None => merged.push(part.read_as(false)),
            }
        }
        let shape = Shape::unsigned(merged.iter().map(Self::width).sum());
        match merged.len() {
            0 => Self::zeros(0),
            1 => merged.remove(0),
            _ => Self { kind: Kind::Concat(merged), shape },
        }
    }

    fn into_parts(self) -> Vec<Self> {
        match self.kind {
            Kind::Concat(parts) => parts,
            _ => vec![self],
        }
    }

    /// `self` above `low` as one constant or one range of a net.
    fn extended_by(&self, low: &Self) -> Option<Self> {
        let shape = Shape::unsigned(self.width() + low.width());
        if let (Some(high_bits), Some(low_bits)) = (self.known(), low.known()) {
            let value = high_bits.pattern() << low.width() | low_bits.pattern();
            return Some(Self::constant(value as i128, shape));
        }
        match (&self.kind, &low.kind) {
            (&Kind::Select(a, from), &Kind::Select(b, below))
                if a == b && from == below + low.width() =>
            {
                Some(Self { kind: Kind::Select(a, below), shape })
            }
            _ => None,
        }
    }

    /// `count` copies of one bit.
    pub fn repeat(bit: Self, count: usize) -> Self {
        let shape = Shape::unsigned(count);
        match (bit.known(), count) {
            (_, 0) => Self::zeros(0),
            (Some(word), _) => Self::constant(-i128::from(word.any()), shape),
            (None, 1) => bit,
            (None, _) => Self { kind: Kind::Repeat(bit.into()), shape },
        }
    }

    /// `width` bits from `low` up, unless that needs a select on an operator, which Verilog lacks.
    pub fn slice(&self, low: usize, width: usize) -> Option<Self> {
        let shape = Shape::unsigned(width);
        if width == 0 {
            return Some(Self::zeros(0));
        } else if width == self.width() {
            return Some(self.clone().read_as(false));
        }
        match &self.kind {
            Kind::Const(word) | Kind::Variant(_, word) => {
                Some(Self::constant((word.pattern() >> low) as i128, shape))
            }
            &Kind::Select(net, from) => Some(Self { kind: Kind::Select(net, from + low), shape }),
            Kind::Repeat(bit) => Some(Self::repeat((**bit).clone(), width)),
            Kind::Concat(parts) => {
                let mut top = self.width();
                let pieces = parts.iter().map(|part| {
                    top -= part.width();
                    let (from, to) = (low.max(top), (low + width).min(top + part.width()));
                    part.slice(from - top, to.saturating_sub(from))
                });
                pieces.collect::<Option<Vec<_>>>().map(Self::concat)
            }
            Kind::Unary(..) | Kind::Binary(..) => None,
        }
    }

    /// `self | other` as a concatenation, where at each bit one of them is known to be zero.
    pub fn interleaved_with(&self, other: &Self) -> Option<Self> {
        let is_zero = |part: &Self| part.known().is_some_and(|word| !word.any());
        let mut top = self.width();
        let pieces = self.clone().into_parts().into_iter().map(|part| {
            top -= part.width();
            let facing = other.slice(top, part.width())?;
            if is_zero(&part) { Some(facing) } else { is_zero(&facing).then_some(part) }
        });
        pieces.collect::<Option<Vec<_>>>().map(Self::concat)
    }

    /// This expression with `value` in place of `net`, unless that needs a select on an operator.
    pub fn substituted(&self, net: NetId, value: &Self) -> Option<Self> {
        let inner = |expr: &Self| expr.substituted(net, value);
        let kind = match &self.kind {
            &Kind::Select(read, low) if read == net => value.slice(low, self.width())?.kind,
            Kind::Concat(parts) => {
                Self::concat(parts.iter().map(inner).collect::<Option<Vec<_>>>()?).kind
            }
            Kind::Repeat(bit) => Kind::Repeat(inner(bit)?.into()),
            Kind::Unary(symbol, operand) => Kind::Unary(symbol, inner(operand)?.into()),
            Kind::Binary(left, symbol, right) => {
                Kind::Binary(inner(left)?.into(), symbol, inner(right)?.into())
            }
            leaf => leaf.clone(),
        };
        Some(Self { kind, shape: self.shape })
    }

    /// Calls `visit` with the net, lowest bit and width of everything that this reads.
    pub fn reads(&self, visit: &mut impl FnMut(NetId, usize, usize)) {
        match &self.kind {
            Kind::Const(_) | Kind::Variant(..) => {}
            &Kind::Select(net, low) => visit(net, low, self.width()),
            Kind::Concat(parts) => parts.iter().for_each(|part| part.reads(visit)),
            Kind::Repeat(operand) | Kind::Unary(_, operand) => operand.reads(visit),
            Kind::Binary(left, _, right) => {
                left.reads(visit);
                right.reads(visit);
            }
        }
    }
}

/// Calls `visit` on every statement, in the order of the source.
pub(super) fn walk<'a>(code: &'a [Statement], visit: &mut impl FnMut(&'a Statement)) {
    for statement in code {
        visit(statement);
        if let Statement::If(_, then, otherwise) = statement {
            walk(then, visit);
            walk(otherwise, visit);
        }
    }
}

/// The part of `code` that writes the `wanted` nets.
pub(super) fn writing(code: &[Statement], wanted: &impl Fn(NetId) -> bool) -> Vec<Statement> {
    let keep = |statement: &Statement| match statement {
        Statement::Assign(target, _) => wanted(*target).then(|| statement.clone()),
        Statement::If(test, then, otherwise) => {
            let (then, otherwise) = (writing(then, wanted), writing(otherwise, wanted));
            (then.len() + otherwise.len() > 0).then(|| Statement::If(test.clone(), then, otherwise))
        }
    };
    code.iter().filter_map(keep).collect()
}

impl Statement {
    /// The value assigned, or the condition.
    pub fn expr(&self) -> &Expr {
        let (Self::Assign(_, expr) | Self::If(expr, ..)) = self;
        expr
    }
}
