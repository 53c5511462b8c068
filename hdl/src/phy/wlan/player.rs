//! Prefixes, the preambles' repeats and signs, the window and the gap.

use airphy_golden::dsp::ofdm::SIZE;
use airphy_golden::phy::wlan::{Format, SAMPLE_BITS, Section};

use super::{ORDER_BITS, PLAYED_BITS, SAMPLES};
use crate::prelude::*;

/// Reads symbols out of the store. A sample has four phases, which
///
/// 0. wait for a symbol if one is due, and read its order;
/// 1. start the symbol;
/// 2. read the sample;
/// 3. read the one after it, for the window, and count.
#[derive(LogicBlock)]
pub(super) struct Player {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    /// The store has a symbol.
    pub waiting: Signal<In, Bit>,
    /// Reads its `order`.
    pub begin: Signal<Out, Bit>,
    pub order: Bus<In>,
    /// Reads its sample at `address` into `stored`.
    pub read: Signal<Out, Bit>,
    pub address: Bus<Out>,
    pub stored: Bus<In>,
    /// Frees its place.
    pub finished: Signal<Out, Bit>,
    pub m_axis: StreamOut,
    window: Const<bool>,
    last_of_gap: Const<usize>,
    advance: Signal<Local, Bit>,
    phase: Reg,
    /// The sample is the first of a symbol or of the gap; it is in the gap; the one before it was.
    first: Flag,
    silent: Flag,
    was_silent: Flag,
    /// By the order's low bits: whether it inverts, its length less one, and where it starts.
    shapes: Table,
    place: Reg,
    left: Reg,
    ending: Flag,
    negate: Flag,
    loaded: Flag,
    blend: Flag,
    last: Flag,
    rails: Vec<Rail>,
    out: Skid,
}

fn shape(order: usize) -> i64 {
    let (section, prefix) = (Section::ALL[order & 3], if order & 8 == 0 { 16 } else { 8 });
    let (inverts, samples, start) = match order & 4 {
        0 => (false, SIZE + prefix, SIZE - prefix),
        _ => (section.inverts(), section.samples(), section.start()),
    };
    (usize::from(inverts) << 14 | (samples - 1) << 6 | start) as i64
}

impl Player {
    /// Clocks from `waiting` to the first sample.
    pub const LATENCY: u64 = 5;

    pub fn new(format: &Format) -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            waiting: Signal::default(),
            begin: Signal::default(),
            order: Bus::new(ORDER_BITS),
            read: Signal::default(),
            address: Bus::new(6),
            stored: Bus::new(2 * SAMPLE_BITS),
            finished: Signal::default(),
            m_axis: StreamOut::new(SAMPLES),
            window: Const(format.window),
            last_of_gap: Const(format.gap - 1),
            advance: Signal::default(),
            phase: Reg::new(2),
            first: Flag::starting(true),
            silent: Flag::default(),
            was_silent: Flag::starting(true),
            shapes: Table::new(15, (0..16).map(shape)),
            place: Reg::new(6),
            left: Reg::new(Shape::up_to(format.gap.max(256) - 1)),
            ending: Flag::default(),
            negate: Flag::default(),
            loaded: Flag::default(),
            blend: Flag::default(),
            last: Flag::default(),
            rails: vec![Rail::new(), Rail::new()],
            out: Skid::new(SAMPLES),
        }
    }
}

impl Logic for Player {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, phase, first, silent, was_silent, place, left, ending, negate);
        dff_setup!(self, clock, loaded, blend, last);
        clock!(self, clock, out);
        self.advance.next = self.out.s_axis.tready.val();
        self.shapes.address.next = self.order.val().get_bits::<4>(0);
        self.address.next = self.place.q.val();
        self.read.next = self.advance.val() && self.phase.q.val().get_bit(1);
        self.begin.next = false;
        self.finished.next = false;
        if self.advance.val() {
            self.phase.d.next = self.phase.q.val() + 1;
            self.loaded.d.next = self.phase.q.val() == 3;
            if self.phase.q.val() == 0 && self.first.q.val() && !self.silent.q.val() {
                self.begin.next = self.waiting.val();
                self.phase.d.next = self.waiting.val().into();
            }
            if self.phase.q.val() == 1 && self.first.q.val() {
                self.place.d.next = self.shapes.data.val().get_bits::<6>(0);
                self.left.d.next = self.shapes.data.val().get_bits::<8>(6);
                if self.silent.q.val() {
                    self.left.d.next = self.last_of_gap.val().into();
                }
            }
            if self.phase.q.val() == 2 {
                self.place.d.next = self.place.q.val() + 1;
                self.ending.d.next = !self.left.q.val().any();
                // The transform took the carriers from −32 up, so odd samples have the wrong sign.
                self.negate.d.next = self.place.q.val().get_bit(0)
                    ^ (self.shapes.data.val().get_bit(14) && !(self.left.q.val() >> 4).any());
            }
            if self.phase.q.val() == 3 {
                self.left.d.next = self.left.q.val() - 1;
                self.first.d.next = self.ending.q.val();
                self.was_silent.d.next = self.silent.q.val();
                self.blend.d.next = self.window.val() && self.first.q.val();
                self.last.d.next = self.silent.q.val() && self.ending.q.val();
                if self.ending.q.val() {
                    self.finished.next = !self.silent.q.val();
                    self.silent.d.next = !self.silent.q.val() && self.order.val().get_bit(8);
                }
            }
        }
        if self.rst.val() {
            self.phase.d.next = 0.into();
            self.first.d.next = true;
            self.silent.d.next = false;
            self.was_silent.d.next = true;
            self.loaded.d.next = false;
        }

        self.rails[0].stored.next = signed_cast(self.stored.val().get_bits::<13>(0));
        self.rails[1].stored.next = signed_cast(self.stored.val().get_bits::<13>(13));
        for i in 0..self.rails.len() {
            self.rails[i].clock.next = self.clock.val();
            self.rails[i].keep.next = self.phase.q.val() == 1;
            self.rails[i].forget.next = self.was_silent.q.val();
            self.rails[i].load.next = self.phase.q.val() == 3;
            self.rails[i].silent.next = self.silent.q.val();
            self.rails[i].negate.next = self.negate.q.val();
            self.rails[i].blend.next = self.blend.q.val();
        }
        self.out.rst.next = self.rst.val();
        self.out.s_axis.tvalid.next = self.loaded.q.val();
        self.out.s_axis.tlast.next = self.last.q.val();
        self.out.s_axis.tuser.next = self.order.val().get_bits::<3>(5);
        self.out.s_axis.tdata.next = unsigned_cast(bit_cast_to(self.rails[1].value.val(), 32))
            << 16
            | unsigned_cast(bit_cast_to(self.rails[0].value.val(), 16));
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);
    }
}

/// I or Q.
#[derive(LogicBlock)]
struct Rail {
    pub clock: Signal<In, Clock>,
    pub stored: Bus<In>,
    /// Keeps `stored` as the overhang, or zero if it is to `forget`.
    pub keep: Signal<In, Bit>,
    pub forget: Signal<In, Bit>,
    /// Loads `stored` as the sample.
    pub load: Signal<In, Bit>,
    pub silent: Signal<In, Bit>,
    pub negate: Signal<In, Bit>,
    /// `value` is the mean of the two.
    pub blend: Signal<In, Bit>,
    pub value: Bus<Out>,
    overhang: Reg,
    sample: Reg,
}

impl Rail {
    fn new() -> Self {
        let shape = Shape::signed(PLAYED_BITS);
        Self {
            clock: Signal::default(),
            stored: Bus::new(Shape::signed(SAMPLE_BITS)),
            keep: Signal::default(),
            forget: Signal::default(),
            load: Signal::default(),
            silent: Signal::default(),
            negate: Signal::default(),
            blend: Signal::default(),
            value: Bus::new(shape),
            overhang: Reg::new(shape),
            sample: Reg::new(shape),
        }
    }
}

impl Logic for Rail {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, overhang, sample);
        if self.keep.val() {
            self.overhang.d.next = self.stored.val();
            if self.forget.val() {
                self.overhang.d.next = 0.into();
            }
        }
        if self.load.val() {
            self.sample.d.next = self.stored.val();
            if self.silent.val() {
                self.sample.d.next = 0.into();
            } else if self.negate.val() {
                self.sample.d.next = -bit_cast_to(self.stored.val(), self.value.width());
            }
        }
        self.value.next = self.sample.q.val();
        if self.blend.val() {
            self.value.next = (self.sample.q.val() + self.overhang.q.val()) >> 1;
        }
    }
}
