//! The input register of both cores, which finds each symbol's place in its block.

use airphy_golden::fec::gf::Field;
use airphy_golden::fec::rs::RsCode;

use super::size_bits;
use crate::dsp::delay::Delay;
use crate::fec::gf::Linear;
use crate::prelude::*;

/// Holds one symbol and its place. It moves when `advance` is high, which is also `tready`.
#[derive(LogicBlock)]
pub(super) struct Framer {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub advance: Signal<In, Bit>,
    pub tvalid: Signal<In, Bit>,
    pub payload: Bus<In>,
    pub asked_size: Bus<In>,
    /// What `valid` will be after the next advance.
    pub arriving: Signal<Out, Bit>,
    pub valid: Signal<Out, Bit>,
    pub held: Bus<Out>,
    /// The block's n and T, made legal.
    pub size: Bus<Out>,
    pub last_data: Signal<Out, Bit>,
    /// The block's last symbol on this input.
    pub last: Signal<Out, Bit>,
    takes_parity: Const<bool>,
    payloads: Delay,
    valids: Delay,
    is_valid: Flag,
    is_last_data: Flag,
    is_last: Flag,
    /// Whether the arriving symbol ends the data, and the code word.
    ends_data: Signal<Local, Bit>,
    ends_word: Signal<Local, Bit>,
    /// One of these two is there.
    fixed: Vec<FixedCount>,
    variable: Vec<VariableCount>,
}

impl Framer {
    /// Clocks from a symbol in to the same symbol held.
    pub fn latency(code: &RsCode) -> usize {
        if code.is_per_block() { 3 } else { 1 }
    }

    /// For blocks of n symbols if it `takes_parity`, and otherwise of k.
    pub fn new(code: &RsCode, payload: usize, takes_parity: bool) -> Self {
        let per_block = code.is_per_block();
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            advance: Signal::default(),
            tvalid: Signal::default(),
            payload: Bus::new(payload),
            asked_size: Bus::new(size_bits(code)),
            arriving: Signal::default(),
            valid: Signal::default(),
            held: Bus::new(payload),
            size: Bus::new(size_bits(code)),
            last_data: Signal::default(),
            last: Signal::default(),
            takes_parity: Const(takes_parity),
            payloads: Delay::new(payload, Self::latency(code)),
            valids: Delay::new(1, Self::latency(code) - 1),
            is_valid: Flag::default(),
            is_last_data: Flag::starting(true),
            is_last: Flag::starting(true),
            ends_data: Signal::default(),
            ends_word: Signal::default(),
            fixed: (!per_block).then(|| FixedCount::new(code)).into_iter().collect(),
            variable: per_block.then(|| VariableCount::new(code)).into_iter().collect(),
        }
    }
}

impl Logic for Framer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, is_valid, is_last_data, is_last);
        clock!(self, clock, payloads, valids);
        self.payloads.rst.next = false;
        self.payloads.advance.next = self.advance.val();
        self.payloads.now.next = self.payload.val();
        self.valids.rst.next = self.rst.val();
        self.valids.advance.next = self.advance.val();
        self.valids.now.next = self.tvalid.val().into();
        self.arriving.next = self.valids.earlier.val().any();
        self.valid.next = self.is_valid.q.val();
        self.held.next = self.payloads.earlier.val();
        self.last_data.next = self.is_last_data.q.val();
        if self.takes_parity.val() {
            self.last.next = self.is_last.q.val();
        } else {
            self.last.next = self.is_last_data.q.val();
        }

        for i in 0..self.fixed.len() {
            self.fixed[i].clock.next = self.clock.val();
            self.fixed[i].step.next = self.advance.val() && self.arriving.val();
            self.fixed[i].first.next = self.last.val();
            self.ends_data.next = self.fixed[i].ends_data.val();
            self.ends_word.next = self.fixed[i].ends_word.val();
            self.size.next = self.asked_size.val();
        }
        for i in 0..self.variable.len() {
            self.variable[i].clock.next = self.clock.val();
            self.variable[i].advance.next = self.advance.val();
            self.variable[i].arriving.next = self.arriving.val();
            self.variable[i].first.next = self.last.val();
            self.variable[i].asked_size.next = self.asked_size.val();
            self.ends_data.next = self.variable[i].ends_data.val();
            self.ends_word.next = self.variable[i].ends_word.val();
            self.size.next = self.variable[i].size.val();
        }
        if self.advance.val() {
            self.is_valid.d.next = self.arriving.val();
            if self.arriving.val() {
                self.is_last_data.d.next = self.ends_data.val();
                self.is_last.d.next = self.ends_word.val();
            }
        }
        if self.rst.val() {
            self.is_valid.d.next = false;
            self.is_last_data.d.next = true;
            self.is_last.d.next = true;
        }
    }
}

/// Counts in powers of α in GF(256), which takes three gates and no carry.
#[derive(LogicBlock)]
struct FixedCount {
    pub clock: Signal<In, Clock>,
    pub step: Signal<In, Bit>,
    pub first: Signal<In, Bit>,
    pub ends_data: Signal<Out, Bit>,
    pub ends_word: Signal<Out, Bit>,
    single: Const<bool>,
    before_last_data: Const<usize>,
    before_last: Const<usize>,
    place: Reg,
    following: Linear,
}

impl FixedCount {
    fn new(code: &RsCode) -> Self {
        let field = Field::new(0x11d).expect("the polynomial is primitive");
        let before = |count: usize| Const(field.power(field.order() + count - 2).into());
        Self {
            clock: Signal::default(),
            step: Signal::default(),
            first: Signal::default(),
            ends_data: Signal::default(),
            ends_word: Signal::default(),
            single: Const(code.k() == 1),
            before_last_data: before(code.k()),
            before_last: before(code.n()),
            place: Reg::with_init(8, 1),
            following: Linear::scale(&field, 2),
        }
    }
}

impl Logic for FixedCount {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, place);
        self.following.element.next = self.place.q.val();
        if self.first.val() {
            self.ends_data.next = self.single.val();
            self.ends_word.next = false;
        } else {
            self.ends_data.next = self.place.q.val() == self.before_last_data.val();
            self.ends_word.next = self.place.q.val() == self.before_last.val();
        }
        if self.step.val() {
            self.place.d.next = self.following.image.val();
        }
        if self.first.val() {
            self.place.d.next = 1.into();
        }
    }
}

/// Makes each beat's size legal in two stages, keeps a first beat's, and counts it down.
#[derive(LogicBlock)]
struct VariableCount {
    pub clock: Signal<In, Clock>,
    pub advance: Signal<In, Bit>,
    pub arriving: Signal<In, Bit>,
    pub first: Signal<In, Bit>,
    pub asked_size: Bus<In>,
    pub size: Bus<Out>,
    pub ends_data: Signal<Out, Bit>,
    pub ends_word: Signal<Out, Bit>,
    max_n: Const<usize>,
    max_t: Const<usize>,
    cut_n: Reg,
    cut_t: Reg,
    least_n: Bus<Local>,
    n: Reg,
    t: Reg,
    single: Flag,
    kept: Reg,
    /// Symbols of the code word from the one held on, and that number before the last datum.
    left: Reg,
    before_last_data: Reg,
}

impl VariableCount {
    fn new(code: &RsCode) -> Self {
        Self {
            clock: Signal::default(),
            advance: Signal::default(),
            arriving: Signal::default(),
            first: Signal::default(),
            asked_size: Bus::new(size_bits(code)),
            size: Bus::new(size_bits(code)),
            ends_data: Signal::default(),
            ends_word: Signal::default(),
            max_n: Const(code.n()),
            max_t: Const(code.shape().t()),
            cut_n: Reg::new(8),
            cut_t: Reg::new(5),
            least_n: Bus::new(8),
            n: Reg::new(8),
            t: Reg::new(5),
            single: Flag::default(),
            kept: Reg::new(size_bits(code)),
            left: Reg::new(8),
            before_last_data: Reg::new(8),
        }
    }
}

impl Logic for VariableCount {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, cut_n, cut_t, n, t, single, kept, left, before_last_data);
        self.size.next = self.kept.q.val();
        self.least_n.next = (bit_cast_to(self.cut_t.q.val(), 8) << 1) | 1;
        if self.advance.val() {
            self.cut_n.d.next = self.max_n.val().into();
            if self.asked_size.val().get_bits::<8>(0) < self.max_n.val() {
                self.cut_n.d.next = self.asked_size.val().get_bits::<8>(0);
            }
            self.cut_t.d.next = self.max_t.val().into();
            if self.asked_size.val().get_bits::<5>(8) < self.max_t.val() {
                self.cut_t.d.next = self.asked_size.val().get_bits::<5>(8);
            }
            self.t.d.next = self.cut_t.q.val();
            self.n.d.next = self.cut_n.q.val();
            self.single.d.next = false;
            if self.cut_n.q.val() <= self.least_n.val() {
                self.n.d.next = self.least_n.val();
                self.single.d.next = true;
            }
        }

        if self.first.val() {
            self.ends_data.next = self.single.q.val();
            self.ends_word.next = self.single.q.val() && !self.t.q.val().any();
        } else {
            self.ends_data.next = self.left.q.val() == self.before_last_data.q.val();
            self.ends_word.next = self.left.q.val() == 2;
        }
        if self.advance.val() && self.arriving.val() {
            self.left.d.next = self.left.q.val() - 1;
            if self.first.val() {
                self.kept.d.next = (bit_cast_to(self.t.q.val(), 13) << 8) | self.n.q.val();
                self.left.d.next = self.n.q.val();
                self.before_last_data.d.next = bit_cast_to(self.t.q.val() + 1, 8) << 1;
            }
        }
    }
}
