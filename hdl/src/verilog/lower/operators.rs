//! The width and the meaning of each operator.

use rust_hdl::core::ast::VerilogOp as Op;

use crate::signal::{MAX_WIDTH, Shape, Word};
use crate::verilog::Refusable;
use crate::verilog::expr::{BIT, Expr, Kind};
use crate::verilog::scope::{Operand, Scope};

impl Operand {
    /// An integer at `shape`, if it fits; anything else as it is.
    pub(super) fn sized(self, shape: Shape) -> Refusable<Expr> {
        match self {
            Self::Sized(expr) => Ok(expr),
            Self::Integer(value) if Word::new(value, shape).value() == value => {
                Ok(Expr::constant(value, shape))
            }
            Self::Integer(value) => {
                let kind = if shape.signed { "signed" } else { "unsigned" };
                Err(format!("{value} does not fit in {} {kind} bits", shape.width))
            }
        }
    }

    pub(super) fn with_own_width(self) -> Refusable<Expr> {
        match self {
            Self::Sized(expr) => Ok(expr),
            Self::Integer(value) => Err(format!("the integer {value} has no width here; cast it")),
        }
    }
}

fn symbol(operator: &Op) -> &'static str {
    match operator {
        Op::Add => "+",
        Op::Sub => "-",
        Op::Mul => "*",
        Op::LogicalAnd => "&&",
        Op::LogicalOr => "||",
        Op::BitXor => "^",
        Op::BitAnd => "&",
        Op::BitOr => "|",
        Op::Shl => "<<",
        Op::Shr => ">>",
        Op::Eq => "==",
        Op::Lt => "<",
        Op::Le => "<=",
        Op::Ne => "!=",
        Op::Ge => ">=",
        Op::Gt => ">",
    }
}

fn fold(a: Word, operator: &Op, b: Word) -> Word {
    match operator {
        Op::Add => a + b,
        Op::Sub => a - b,
        Op::Mul => a * b,
        Op::BitXor => a ^ b,
        Op::BitAnd | Op::LogicalAnd => a & b,
        Op::BitOr | Op::LogicalOr => a | b,
        Op::Shl => a << b,
        Op::Shr => a >> b,
        Op::Eq => (a == b).into(),
        Op::Lt => (a < b).into(),
        Op::Le => (a <= b).into(),
        Op::Ne => (a != b).into(),
        Op::Ge => (a >= b).into(),
        Op::Gt => (a > b).into(),
    }
}

fn folded(word: Word) -> Operand {
    match word.shape() {
        Some(shape) => Operand::Sized(Expr::constant(word.value(), shape)),
        None => Operand::Integer(word.value()),
    }
}

fn node(left: Expr, symbol: &'static str, right: Expr, shape: Shape) -> Expr {
    Expr { kind: Kind::Binary(left.into(), symbol, right.into()), shape }
}

/// The result where one known operand settles it, or makes it the other operand.
fn simplified(left: &Expr, operator: &Op, right: &Expr) -> Option<Expr> {
    let (known, other) =
        left.known().map(|word| (word, right)).or(right.known().map(|word| (word, left)))?;
    let (zeros, ones) = (!known.any(), known.all());
    match operator {
        Op::BitAnd | Op::LogicalAnd if zeros => Some(Expr::constant(0, left.shape)),
        Op::BitOr | Op::LogicalOr if ones => Some(Expr::constant(-1, left.shape)),
        Op::BitAnd | Op::LogicalAnd if ones => Some(other.clone()),
        Op::BitOr | Op::LogicalOr | Op::BitXor | Op::Add if zeros => Some(other.clone()),
        // An ordering that is the same at both ends of the other operand's range: linters object.
        Op::Lt | Op::Le | Op::Ge | Op::Gt => {
            let least = Word::new(i128::from(left.shape.signed) << (left.width() - 1), left.shape);
            let at =
                |end| fold(left.known().unwrap_or(end), operator, right.known().unwrap_or(end));
            (at(least) == at(!least)).then(|| Expr::constant(at(least).value(), BIT))
        }
        _ => None,
    }
}

impl Scope {
    pub(super) fn binary(
        &mut self,
        left: Operand,
        operator: &Op,
        right: Operand,
    ) -> Refusable<Operand> {
        let (left, right) = match (left, operator, right) {
            (Operand::Integer(a), _, Operand::Integer(b)) => {
                return Ok(folded(fold(a.into(), operator, b.into())));
            }
            (left, Op::Shl | Op::Shr, right) => {
                return self.shift(left.with_own_width()?, operator, right).map(Operand::Sized);
            }
            (left, Op::Mul, right) => (left.with_own_width()?, right.with_own_width()?),
            (Operand::Sized(left), _, right) => {
                let right = right.sized(left.shape)?;
                (left, right)
            }
            (left, _, Operand::Sized(right)) => (left.sized(right.shape)?, right),
        };
        if left.shape.signed != right.shape.signed {
            return Err(format!(
                "`{}` has a signed and an unsigned operand; cast one",
                symbol(operator)
            ));
        }
        let is_product = matches!(operator, Op::Mul);
        let width =
            if is_product { left.width() + right.width() } else { left.width().max(right.width()) };
        if width > MAX_WIDTH {
            return Err(format!("a product has {width} bits, and the limit is {MAX_WIDTH}"));
        }
        let shape = left.shape.with_width(width);
        if let (Some(a), Some(b)) = (left.known(), right.known()) {
            return Ok(folded(fold(a, operator, b)));
        } else if is_product && left.width().min(right.width()) == 0 {
            return Ok(Operand::Sized(Expr::constant(0, shape)));
        } else if is_product {
            // The wire gives the product its width, and the operands keep theirs for DSP mapping.
            return Ok(Operand::Sized(self.temporary(node(left, "*", right, shape))));
        }
        let (left, right) = (self.resize(left, width), self.resize(right, width));
        let fields = matches!(operator, Op::BitOr).then(|| left.interleaved_with(&right)).flatten();
        let compares = matches!(operator, Op::Eq | Op::Ne | Op::Lt | Op::Le | Op::Ge | Op::Gt);
        let expr = fields
            .map(|fields| fields.read_as(shape.signed))
            .or_else(|| simplified(&left, operator, &right));
        Ok(Operand::Sized(expr.unwrap_or_else(|| {
            node(left, symbol(operator), right, if compares { BIT } else { shape })
        })))
    }

    pub(super) fn shift(
        &mut self,
        value: Expr,
        operator: &Op,
        distance: Operand,
    ) -> Refusable<Expr> {
        let (shape, left) = (value.shape, matches!(operator, Op::Shl));
        let distance = distance.sized(Shape::unsigned(64))?;
        if distance.shape.signed {
            return Err("a shift distance is signed; cast it".into());
        } else if shape.width == 0 {
            return Ok(value);
        }
        let Some(distance) = distance.known() else {
            let symbol = if shape.signed && !left { ">>>" } else { symbol(operator) };
            return Ok(node(value, symbol, distance, shape));
        };
        let lost = distance.pattern().min(shape.width as u128) as usize;
        let parts = match left {
            true => [self.select(&value, 0, shape.width - lost), Expr::zeros(lost)],
            false => [self.extension(&value, lost), self.select(&value, lost, shape.width - lost)],
        };
        Ok(Expr::concat(parts).read_as(shape.signed))
    }

    /// `value` cut or extended to `width`.
    pub(super) fn resize(&mut self, value: Expr, width: usize) -> Expr {
        let signed = value.shape.signed;
        let resized = match width.checked_sub(value.width()) {
            Some(0) => value,
            None => self.select(&value, 0, width),
            Some(more) => {
                let value = if signed { self.selectable(value) } else { value };
                Expr::concat([self.extension(&value, more), value])
            }
        };
        resized.read_as(signed)
    }

    /// The `count` bits that would stand above `value` if it were wider.
    fn extension(&mut self, value: &Expr, count: usize) -> Expr {
        match value.shape.signed && value.width() > 0 && count > 0 {
            true => Expr::repeat(self.select(value, value.width() - 1, 1), count),
            false => Expr::zeros(count),
        }
    }

    fn selectable(&mut self, value: Expr) -> Expr {
        match value.width() == 0 || value.slice(value.width() - 1, 1).is_some() {
            true => value,
            false => self.temporary(value),
        }
    }

    /// `width` bits of `value` from `low` up.
    pub(super) fn select(&mut self, value: &Expr, low: usize, width: usize) -> Expr {
        let on_a_wire = || self.temporary(value.clone()).slice(low, width);
        value.slice(low, width).or_else(on_a_wire).expect("a wire can always be sliced")
    }
}
