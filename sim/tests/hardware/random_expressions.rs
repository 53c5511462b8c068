//! Seeded random expressions, run natively and under Verilator.
//!
//! Each expression is made twice: as the syntax tree that `#[hdl_gen]` would build, and as a
//! function that applies the same operators to real values.

use std::rc::Rc;

use airphy_hdl::prelude::{Bus, Shape, Word, bit_cast_to, signed_cast, unsigned_cast};
use airphy_sim::design::Random;
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rust_hdl::core::ast::{
    VerilogExpression as Tree, VerilogOp as Op, VerilogOpUnary as Unary, VerilogStatement,
};
use rust_hdl::core::prelude::*;

use crate::support::Twins;

const WIDTHS: [usize; 6] = [1, 3, 8, 16, 32, 45];
/// Each width is there unsigned and signed, twice.
const INPUTS: usize = 4 * WIDTHS.len();

fn input_shape(index: usize) -> (usize, bool) {
    (WIDTHS[index / 4], index % 2 == 1)
}

fn shape(width: usize, signed: bool) -> Shape {
    if signed { Shape::signed(width) } else { Shape::unsigned(width) }
}

/// Runs `$body` with the constant `$n` equal to `$width`.
macro_rules! with_width {
    ($width:expr, $n:ident => $body:expr) => { with_width!($width, $n => $body, 1 3 8 16 32 45) };
    ($width:expr, $n:ident => $body:expr, $($each:literal)*) => {
        match $width {
            $($each => { const $n: usize = $each; $body })*
            width => unreachable!("{width}"),
        }
    };
}

/// rust-hdl's own arithmetic on `Bits`.
fn their_binary<const N: usize>(a: Word, operator: &Op, b: Word) -> Word {
    let (x, distance) = (bits::<N>(a.pattern() as u64), b.pattern() as u64);
    let y = || bits::<N>(distance);
    let word = |result: Bits<N>| Word::new(result.to_u64().into(), N);
    match operator {
        Op::Add => word(x + y()),
        Op::Sub => word(x - y()),
        Op::BitAnd => word(x & y()),
        Op::BitOr => word(x | y()),
        Op::BitXor => word(x ^ y()),
        Op::Shl => word(x << distance),
        Op::Shr => word(x >> distance),
        _ => compare(x, operator, y()),
    }
}

fn compare<T: PartialOrd>(a: T, operator: &Op, b: T) -> Word {
    Word::from(match operator {
        Op::Eq => a == b,
        Op::Ne => a != b,
        Op::Lt => a < b,
        Op::Le => a <= b,
        Op::Gt => a > b,
        _ => a >= b,
    })
}

fn our_binary(a: Word, operator: &Op, b: Word) -> Word {
    match operator {
        Op::Add => a + b,
        Op::Sub => a - b,
        Op::Mul => a * b,
        Op::BitAnd => a & b,
        Op::BitOr => a | b,
        Op::BitXor => a ^ b,
        Op::Shl => a << b,
        Op::Shr => a >> b,
        _ => compare(a, operator, b),
    }
}

type Function = Rc<dyn Fn(&[Word]) -> Word>;

#[derive(Clone)]
struct Term(Tree, Function);

impl Term {
    fn map(
        self,
        tree: impl FnOnce(Box<Tree>) -> Tree,
        apply: impl Fn(Word) -> Word + 'static,
    ) -> Self {
        Self(tree(self.0.into()), Rc::new(move |inputs| apply(self.1(inputs))))
    }
}

fn literal(value: i128) -> Term {
    let tree = Tree::Literal((value.unsigned_abs() as u64).into());
    Term(
        if value < 0 { Tree::Unary(Unary::Neg, tree.into()) } else { tree },
        Rc::new(move |_| value.into()),
    )
}

struct Generator {
    random: Random,
    /// Keep to unsigned operands of equal width, and compute with rust-hdl's `Bits`.
    theirs: bool,
}

impl Generator {
    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices.choose(&mut self.random).unwrap().clone()
    }

    /// A value that is often at an end of its range.
    fn value(&mut self, width: usize, signed: bool) -> i128 {
        let (top, any) = (1 << (width - 1), self.random.r#gen());
        Word::new(self.pick(&[0, 1, -1, top, top - 1, any, any, any]), shape(width, signed)).value()
    }

    fn binary(&self, left: Term, operator: Op, right: Term) -> Term {
        let (tree, theirs) =
            (Tree::Binary(left.0.into(), operator.clone(), right.0.into()), self.theirs);
        let apply = move |inputs: &[Word]| match (left.1(inputs), right.1(inputs)) {
            (a, b) if theirs => with_width!(a.bits(), N => their_binary::<N>(a, &operator, b)),
            (a, b) => our_binary(a, &operator, b),
        };
        Term(tree, Rc::new(apply))
    }

    fn cast(&self, term: Term, width: usize) -> Term {
        let theirs = self.theirs;
        let their_cast = move |word: Word| {
            let value = word.pattern() as u64;
            with_width!(word.bits(), N => with_width!(width, M => bit_cast::<M, N>(bits(value)).to_u64()))
        };
        let apply = move |word| {
            if theirs {
                Word::new(their_cast(word).into(), width)
            } else {
                bit_cast_to(word, width)
            }
        };
        term.map(|tree| Tree::Cast(tree, width), apply)
    }

    /// A second operand for a first of this shape: a literal, or a term that is no wider.
    fn operand(&mut self, width: usize, signed: bool, depth: usize) -> Term {
        let narrower = if self.theirs { width } else { self.pick(&WIDTHS).min(width) };
        match self.random.gen_bool(0.3) {
            true => literal(self.value(width, signed)),
            false => self.term(narrower, signed, depth),
        }
    }

    fn term(&mut self, width: usize, signed: bool, depth: usize) -> Term {
        let (other, other_signed) = (self.pick(&WIDTHS), !self.theirs && self.random.r#gen());
        let Some(depth) = depth.checked_sub(1) else {
            let inputs: Vec<_> =
                (0..INPUTS).filter(|&index| input_shape(index) == (width, signed)).collect();
            let index = self.pick(&inputs);
            return Term(
                Tree::Signal(format!("inputs[{index}]")),
                Rc::new(move |inputs| inputs[index]),
            );
        };
        let (inner, unlike) = (self.term(width, signed, depth), self.term(other, signed, depth));
        let position = self.random.gen_range(0..other);
        match self.random.gen_range(0..if self.theirs { 9 } else { 13 }) {
            0..=2 => {
                let (operator, right) = (
                    self.pick(&[Op::Add, Op::Sub, Op::BitAnd, Op::BitOr, Op::BitXor]),
                    self.operand(width, signed, depth),
                );
                self.binary(inner, operator, right)
            }
            3 => {
                let (fixed, varying) = (
                    literal(self.random.gen_range(0..width as i128 + 2)),
                    self.term(3, false, depth),
                );
                let (operator, distance) =
                    (self.pick(&[Op::Shl, Op::Shr]), self.pick(&[fixed, varying]));
                self.binary(inner, operator, distance)
            }
            4 => inner.map(|tree| Tree::Unary(Unary::Not, tree), |word| !word),
            5 => self.cast(unlike, width),
            6 => {
                let slice = move |word: Word| with_width!(width, N => word.get_bits::<N>(position));
                unlike
                    .map(|tree| Tree::Slice(tree, width, literal(position as i128).0.into()), slice)
            }
            7 | 8 => {
                let (bit, at) = (self.bit(other, other_signed, depth), position % width);
                let tree =
                    Tree::IndexReplace(inner.0.into(), literal(at as i128).0.into(), bit.0.into());
                Term(
                    tree,
                    Rc::new(move |inputs| inner.1(inputs).replace_bit(at, bit.1(inputs).any())),
                )
            }
            9 => inner.map(|tree| Tree::Unary(Unary::Neg, tree), |word| -word),
            10 => self.cast(self.binary(inner, Op::Mul, unlike), width),
            11 if signed => self.term(width, false, depth).map(Tree::Signed, signed_cast),
            11 => self.term(width, true, depth).map(Tree::Unsigned, unsigned_cast),
            _ => {
                // Two fields side by side, which the exporter turns into a concatenation.
                let high = self.binary(inner, Op::Shl, literal(position as i128));
                self.binary(high, Op::BitOr, self.cast(self.cast(unlike, position.max(1)), width))
            }
        }
    }

    fn bit(&mut self, width: usize, signed: bool, depth: usize) -> Term {
        let (term, position) = (self.term(width, signed, depth), self.random.gen_range(0..width));
        match self.random.gen_range(0..8) {
            0 => term.map(|tree| Tree::Unary(Unary::Any, tree), |word| word.any().into()),
            1 => term.map(|tree| Tree::Unary(Unary::All, tree), |word| word.all().into()),
            2 => term.map(|tree| Tree::Unary(Unary::Xor, tree), |word| word.xor().into()),
            3 => term.map(
                |tree| Tree::Index(tree, literal(position as i128).0.into()),
                move |word| word.get_bit(position).into(),
            ),
            _ => {
                let (operator, right) = (
                    self.pick(&[Op::Eq, Op::Ne, Op::Lt, Op::Le, Op::Gt, Op::Ge]),
                    self.operand(width, signed, depth),
                );
                self.binary(term, operator, right)
            }
        }
    }
}

#[derive(LogicBlock)]
struct Expressions {
    inputs: Vec<Bus<In>>,
    outputs: Vec<Bus<Out>>,
    _terms: Vec<Term>,
}

impl Logic for Expressions {
    fn update(&mut self) {
        let inputs: Vec<_> = self.inputs.iter().map(Bus::val).collect();
        for (output, term) in self.outputs.iter_mut().zip(&self._terms) {
            output.next = term.1(&inputs);
        }
    }

    fn hdl(&self) -> Verilog {
        let assign = |(index, term): (usize, &Term)| {
            VerilogStatement::Assignment(
                Tree::Signal(format!("outputs[{index}]$next")),
                term.0.clone(),
            )
        };
        Verilog::Combinatorial(self._terms.iter().enumerate().map(assign).collect())
    }
}

/// `RANDOM_EXPRESSION_SEEDS=50` makes a longer search.
fn seeds() -> std::ops::RangeInclusive<u64> {
    1..=std::env::var("RANDOM_EXPRESSION_SEEDS").map_or(2, |count| count.parse().unwrap())
}

fn agree(seed: u64, theirs: bool) {
    let mut generator = Generator { random: Random::seed_from_u64(seed), theirs };
    let mut term = |index: usize| {
        let (width, signed) = input_shape(index % INPUTS);
        generator.term(width, signed && !theirs, 1 + index % 5)
    };
    let _terms: Vec<_> = (0..400).map(&mut term).collect();
    let inputs = (0..INPUTS)
        .map(input_shape)
        .map(|(width, signed)| Bus::new(shape(width, signed)))
        .collect();
    // The outputs are wider than the terms, which is where Verilog would widen too early.
    let outputs = _terms.iter().map(|_| Bus::new(64)).collect();
    let native = Expressions { inputs, outputs, _terms };
    Twins::unlinted(native).run(300, |block, _, _| {
        for (index, input) in block.inputs.iter_mut().enumerate() {
            let (width, signed) = input_shape(index);
            input.next = generator.value(width, signed).into();
        }
    });
}

#[test]
fn rust_hdls_bits_agree_with_verilator() {
    seeds().for_each(|seed| agree(seed, true));
}

#[test]
fn words_agree_with_verilator() {
    seeds().for_each(|seed| agree(seed, false));
}
