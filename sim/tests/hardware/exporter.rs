//! Code that goes through `#[hdl_gen]` with rust-hdl's own types.

use airphy_hdl::signal::Bus;
use airphy_hdl::verilog::Exporter;
use rand::Rng;
use rust_hdl::prelude::*;

use crate::support::{Twins, export, lint};

/// The expressions that rust-hdl's own exporter gets wrong.
#[derive(Default, LogicBlock)]
struct Traps {
    a: Signal<In, Bits<8>>,
    b: Signal<In, Bits<8>>,
    masked_equal: Signal<Out, Bit>,
    half_sum: Signal<Out, Bits<12>>,
    inverted: Signal<Out, Bits<12>>,
}

impl Logic for Traps {
    #[hdl_gen]
    fn update(&mut self) {
        self.masked_equal.next = self.a.val() & self.b.val() == self.b.val();
        self.half_sum.next = bit_cast::<12, 8>((self.a.val() + self.b.val()) >> 1);
        self.inverted.next = bit_cast::<12, 8>(!self.a.val());
    }
}

fn traps(a: u64, b: u64) -> Vec<u64> {
    let mut twins = Twins::new(Traps::default());
    (twins.native.a.next, twins.native.b.next) = (a.into(), b.into());
    twins.agree()
}

#[test]
fn and_binds_tighter_than_equality() {
    assert_eq!(traps(240, 48)[0], 1);
}

#[test]
fn a_sum_drops_its_carry_before_it_is_widened() {
    assert_eq!(traps(200, 100)[1], 0x016);
}

#[test]
fn a_complement_is_taken_before_it_is_widened() {
    assert_eq!(traps(200, 0)[2], 0x037);
}

#[derive(LogicBlock)]
struct Product {
    factor: Bus<In>,
    product: Bus<Out>,
}

impl Logic for Product {
    #[hdl_gen]
    fn update(&mut self) {
        self.product.next = (self.factor.val() + 100) * !self.factor.val();
    }
}

#[test]
fn factors_keep_their_own_width() {
    let mut twins = Twins::new(Product { factor: Bus::new(8), product: Bus::new(16) });
    twins.native.factor.next = 200.into();
    assert_eq!(twins.agree(), [44 * 55]);
}

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Phase {
    Idle,
    Counting,
    Done,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
struct Pair {
    low: Bits<3>,
    high: Bits<5>,
}

/// Every kind of statement, rust-hdl's own register, and names that Verilog reserves.
#[derive(Default, LogicBlock)]
struct Statements {
    clock: Signal<In, Clock>,
    byte: Signal<In, Bits<8>>,
    choice: Signal<In, Bits<3>>,
    table: Signal<Out, Bits<8>>,
    reversed: Signal<Out, Bits<8>>,
    picked: Signal<Out, Bit>,
    pair: Signal<Out, Pair>,
    source: Signal<In, Pair>,
    done: Signal<Out, Bit>,
    phase: airphy_hdl::prim::Reg<Phase>,
    phase_q: Signal<Local, Bit>,
    stages: [DFF<Bits<8>>; 3],
}

impl Logic for Statements {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, phase);
        self.phase_q.next = self.byte.val().xor();
        self.done.next = false;
        match self.phase.q.val() {
            Phase::Idle => self.phase.d.next = Phase::Counting,
            Phase::Counting => {
                if self.phase_q.val() {
                    self.phase.d.next = Phase::Done;
                }
            }
            Phase::Done => {
                self.phase.d.next = Phase::Idle;
                self.done.next = true;
            }
        }
        match self.choice.val().index() {
            0 => self.table.next = self.stages[2].q.val(),
            0b101 => {
                self.table.next =
                    self.byte.val().replace_bit(self.choice.val().index(), self.done.val())
            }
            _ => self.table.next = 0xa5.into(),
        }
        self.reversed.next = 0.into();
        for i in 0..8 {
            self.reversed.next = self.reversed.val().replace_bit(7 - i, self.byte.val().get_bit(i));
        }
        self.picked.next = self.byte.val().get_bit(self.choice.val().index());
        self.pair.next = self.source.val();
        self.pair.next.high = self.byte.val().get_bits::<5>(self.choice.val().index());
        self.stages[0].d.next = self.reversed.val();
        for i in 0..3 {
            self.stages[i].clock.next = self.clock.val();
        }
        for i in 1..3 {
            self.stages[i].d.next = self.stages[i - 1].q.val() + 3;
        }
    }
}

#[test]
fn every_kind_of_statement_agrees() {
    Twins::new(Statements::default()).run(2000, |block, step, random| {
        block.clock.next = (step % 2 == 1).into();
        if step % 2 == 0 {
            (block.byte.next, block.choice.next) =
                (random.gen_range(0..256).into(), random.gen_range(0..8).into());
            block.source.next.low = random.gen_range(0..8).into();
        }
    });
}

#[test]
fn equal_modules_are_merged_and_all_carry_the_prefix() {
    let text = export(&Statements::default()).text;
    let modules: Vec<_> =
        text.lines().filter_map(|line| line.strip_prefix("module ")?.split(' ').next()).collect();
    assert_eq!(modules, ["dut", "dut_stages"]);
    assert!(!text.replace("$signed", "").contains('$'));
}

#[test]
fn text_cannot_leave_the_header_or_become_a_directive() {
    let note = "x\nmodule evil; endmodule\r// verilator lint_off\u{2028}\\";
    let export = Exporter::new("verilator_core")
        .unwrap()
        .note("Note", note)
        .export(&Traps::default())
        .unwrap();
    assert_eq!(export.text.lines().filter(|line| line.starts_with("module")).count(), 1);
    lint(&export);
}

#[test]
fn module_names_are_identifiers() {
    for name in [
        "",
        "9lives",
        "a-b",
        "a b",
        "module",
        "logic",
        "x; endmodule",
        "../x",
        "é",
        &"x".repeat(65),
    ] {
        assert!(Exporter::new(name).is_err(), "{name:?}");
    }
}
