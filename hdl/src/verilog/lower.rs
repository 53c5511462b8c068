//! From rust-hdl's syntax tree to statements with explicit widths.
//!
//! Loops are unrolled, constants are folded, and links and matches become assignments and `if`s.

mod operators;

use rust_hdl::core::ast::{
    VerilogBlockOrConditional as Else, VerilogCase, VerilogExpression as Source, VerilogLink,
    VerilogOp, VerilogOpUnary, VerilogStatement,
};

use super::Refusable;
use super::expr::{BIT, Expr, Kind, Statement};
use super::scope::{Operand, Scope, dotted, literal_value};
use crate::signal::Shape;

impl Scope {
    pub(super) fn lower(&mut self, source: &[VerilogStatement]) -> Refusable<Vec<Statement>> {
        let mut code = Vec::new();
        for statement in source {
            code.extend(self.statement(statement)?);
        }
        Ok(code)
    }

    fn statement(&mut self, source: &VerilogStatement) -> Refusable<Vec<Statement>> {
        let mut code = Vec::new();
        match source {
            VerilogStatement::Assignment(Source::Signal(target), value) => {
                code.extend(self.assignment(target, |scope| scope.expression(value))?);
            }
            VerilogStatement::SliceAssignment {
                base: base @ Source::Signal(target),
                width,
                offset,
                replacement,
            } => {
                code.extend(self.assignment(target, |scope| {
                    scope.replaced(base, offset, *width, replacement)
                })?);
            }
            VerilogStatement::Assignment(..) | VerilogStatement::SliceAssignment { .. } => {
                return Err("only a signal's `.next` can be assigned".into());
            }
            VerilogStatement::If(conditional) => {
                let test = self.expression(&conditional.test)?;
                let otherwise = match &conditional.otherwise {
                    Else::Block(block) => block.as_slice(),
                    Else::Conditional(next) => std::slice::from_ref(&**next),
                    Else::None => &[],
                };
                code = self.branch(test, &conditional.then, |scope| scope.lower(otherwise))?;
            }
            VerilogStatement::Match(choice) => code = self.cases(&choice.test, &choice.cases)?,
            VerilogStatement::Loop(range) => {
                for index in range.from.as_usize()..range.to.as_usize() {
                    self.indices.push((range.index.clone(), index));
                    code.extend(self.lower(&range.block)?);
                    self.indices.pop();
                }
            }
            VerilogStatement::Link(links) => {
                for link in links {
                    let (to, from, member) = match link {
                        VerilogLink::Forward(link) => {
                            (&link.other_name, &link.owner_name, &link.my_name)
                        }
                        VerilogLink::Backward(link) => {
                            (&link.owner_name, &link.other_name, &link.my_name)
                        }
                        VerilogLink::Bidirectional(_) => {
                            return Err("a link is bidirectional".into());
                        }
                    };
                    let from = format!("{from}{member}");
                    code.extend(
                        self.assignment(&format!("{to}{member}"), |scope| scope.operand(&from))?,
                    );
                }
            }
            VerilogStatement::Macro(block) => code = self.lower(block)?,
            VerilogStatement::Comment(_) => {}
        }
        Ok(code)
    }

    fn assignment(
        &mut self,
        target: &str,
        value: impl FnOnce(&mut Self) -> Refusable<Operand>,
    ) -> Refusable<Option<Statement>> {
        let target = self.target(target)?;
        let net = &self.nets[target];
        let (shape, extends, path) = (net.shape, net.extends, dotted(&net.path));
        if shape.width == 0 {
            return Ok(None);
        }
        let value = value(self).and_then(|value| value.sized(shape)).and_then(|value| match value
            .width()
        {
            width if width == shape.width || width == 0 || (width < shape.width && extends) => {
                Ok(value)
            }
            width => Err(format!("{width} bits are assigned to {}; cast them", shape.width)),
        });
        let value = value.map_err(|reason| format!("{reason} (in the assignment to `{path}`)"))?;
        Ok(Some(Statement::Assign(target, self.resize(value, shape.width))))
    }

    /// An `if`. Of one with a known condition, the other branch is not even read.
    fn branch(
        &mut self,
        test: Operand,
        then: &[VerilogStatement],
        otherwise: impl FnOnce(&mut Self) -> Refusable<Vec<Statement>>,
    ) -> Refusable<Vec<Statement>> {
        let test = test.sized(BIT)?;
        match test.known().map(|word| word.any()) {
            Some(true) => self.lower(then),
            Some(false) => otherwise(self),
            None => Ok(vec![Statement::If(test, self.lower(then)?, otherwise(self)?)]),
        }
    }

    /// A `match`. Rust has checked that it is exhaustive, so the last arm takes whatever is left.
    fn cases(&mut self, subject: &Source, cases: &[VerilogCase]) -> Refusable<Vec<Statement>> {
        let Some((case, rest)) = cases.split_first() else { return Ok(Vec::new()) };
        if rest.is_empty() || case.condition == "default" {
            return self.lower(&case.block);
        }
        let pattern = match pattern_value(&case.condition) {
            Some(value) => Operand::Integer(value),
            None => self.operand(&case.condition)?,
        };
        if matches!(&pattern, Operand::Sized(expr) if !matches!(expr.kind, Kind::Variant(..))) {
            return Err(format!(
                "the pattern `{}` is not a literal or an enum's variant",
                case.condition
            ));
        }
        let value = self.expression(subject)?;
        let test = self.binary(value, &VerilogOp::Eq, pattern)?;
        self.branch(test, &case.block, |scope| scope.cases(subject, rest))
    }

    fn expression(&mut self, source: &Source) -> Refusable<Operand> {
        let expr = match source {
            Source::Signal(path) => return self.operand(path),
            Source::Paren(inner) => return self.expression(inner),
            Source::Literal(literal) => match literal_value(literal)? {
                value if literal.to_string().starts_with("1'") => Expr::constant(value, BIT),
                value => return Ok(Operand::Integer(value)),
            },
            Source::Binary(left, operator, right) => {
                let (left, right) = (self.expression(left)?, self.expression(right)?);
                return self.binary(left, operator, right);
            }
            Source::Unary(operator, operand) => match (operator, self.expression(operand)?) {
                (VerilogOpUnary::Neg, Operand::Integer(value)) => {
                    return Ok(Operand::Integer(-value));
                }
                (_, operand) => Expr::unary(operator, operand.with_own_width()?),
            },
            Source::Cast(operand, width) => {
                let operand = self.expression(operand)?.sized(Shape::unsigned(*width))?;
                self.resize(operand, *width)
            }
            Source::Signed(operand) => match self.expression(operand)? {
                Operand::Sized(expr) if expr.shape.signed => {
                    return Err("rust-hdl does not record the width of `signed_bit_cast`; \
                                use a signed `Bus` and `bit_cast_to`"
                        .into());
                }
                Operand::Sized(expr) => expr.read_as(true),
                integer => return Ok(integer),
            },
            Source::Unsigned(operand) => self.expression(operand)?.with_own_width()?.read_as(false),
            Source::Index(operand, offset) => self.field(operand, offset, 1)?.read_as(false),
            Source::Slice(operand, width, offset) => self.field(operand, offset, *width)?,
            Source::IndexReplace(operand, offset, bit) => {
                return self.replaced(operand, offset, 1, bit);
            }
        };
        Ok(Operand::Sized(expr))
    }

    /// A bit position: fixed, or one signal. Rust does arithmetic on a position as a `usize`, but
    /// the syntax tree does not show that.
    fn position(&mut self, source: &Source) -> Refusable<Operand> {
        match self.expression(source)? {
            Operand::Sized(_) if !matches!(source, Source::Signal(_)) => Err(
                "a bit position is computed from a signal; assign it to a signal of its own first"
                    .into(),
            ),
            position => Ok(position),
        }
    }

    /// `get_bits`: zeros come in past the top.
    fn field(&mut self, operand: &Source, offset: &Source, width: usize) -> Refusable<Expr> {
        let (operand, offset) =
            (self.expression(operand)?.with_own_width()?, self.position(offset)?);
        if matches!(offset, Operand::Integer(offset) if offset >= operand.width() as i128) {
            return Err(format!("a bit past the end of a {}-bit value is read", operand.width()));
        }
        let signed = operand.shape.signed;
        let shifted = self.shift(operand.read_as(false), &VerilogOp::Shr, offset)?;
        Ok(self.resize(shifted, width).read_as(signed))
    }

    /// `operand` with `width` bits from `offset` replaced.
    fn replaced(
        &mut self,
        operand: &Source,
        offset: &Source,
        width: usize,
        bits: &Source,
    ) -> Refusable<Operand> {
        let (operand, offset) =
            (self.expression(operand)?.with_own_width()?, self.position(offset)?);
        let bits = self.expression(bits)?.sized(Shape::unsigned(width))?.read_as(false);
        let (bits, shape) = (self.resize(bits, width), operand.shape);
        let expr = match offset {
            Operand::Integer(low) => {
                let low = low as usize;
                let above = shape
                    .width
                    .checked_sub(low.saturating_add(width))
                    .ok_or("a bit past the end is replaced")?;
                Expr::concat([
                    self.select(&operand, low + width, above),
                    bits,
                    self.select(&operand, 0, low),
                ])
            }
            offset => {
                let mut place = |bits| {
                    let wide = self.resize(bits, shape.width);
                    self.shift(wide, &VerilogOp::Shl, offset.clone())
                };
                let (mask, bits) = (place(Expr::constant(-1, bits.shape))?, place(bits)?);
                let hole = Operand::Sized(Expr::unary(&VerilogOpUnary::Not, mask));
                let cleared =
                    self.binary(Operand::Sized(operand.read_as(false)), &VerilogOp::BitAnd, hole)?;
                self.binary(cleared, &VerilogOp::BitOr, Operand::Sized(bits))?.with_own_width()?
            }
        };
        Ok(Operand::Sized(expr.read_as(shape.signed)))
    }
}

/// The value of a literal pattern in a `match`.
fn pattern_value(pattern: &str) -> Option<i128> {
    let digits = pattern.replace('_', "");
    match (digits.as_str(), digits.get(..2)) {
        ("false", _) => Some(0),
        ("true", _) => Some(1),
        (_, Some("0x")) => i128::from_str_radix(&digits[2..], 16).ok(),
        (_, Some("0b")) => i128::from_str_radix(&digits[2..], 2).ok(),
        _ => digits.parse().ok(),
    }
}
