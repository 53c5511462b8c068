//! Byte and packet sync, from the sync bytes alone.

mod gearbox;
mod search;

use airphy_golden::framing::randomizer::PERIOD;
use airphy_golden::framing::ts::SYNC;
use airphy_golden::sync::packet::{FILL_FRAMES, FRAME_BYTES, MISSES_TO_LOSE};

use self::gearbox::Gearbox;
use self::search::Search;
use crate::dsp::delay::Delay;
use crate::prelude::*;

/// Finds the frames in groups of bits, a group a step, and gives them whole.
///
/// A sync byte is judged a few steps after it is counted, but the verdict acts only at the end of
/// its frame, so it does not matter how many bytes those steps held.
#[derive(LogicBlock)]
pub(super) struct PacketSync {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    /// The inputs are taken on this clock. It comes from a register.
    pub advance: Signal<Out, Bit>,
    /// The lowest `count` of `bits` are new; `count` is 0 to 8.
    pub bits: Bus<In>,
    pub count: Bus<In>,
    /// Sync may be found in them.
    pub allowed: Signal<In, Bit>,
    pub locked: Signal<Out, Bit>,
    /// Frames. `tlast` marks every byte for which the de-interleaver has filled.
    pub m_axis: StreamOut,
    sync: Const<usize>,
    inverse: Const<usize>,
    last_but_one: Const<usize>,
    fill: Const<usize>,
    most_misses: Const<usize>,
    gearbox: Gearbox,
    search: Search,
    allowance: Delay,
    // Stage 1 counts through the frames.
    found: Signal<Local, Bit>,
    synced: Flag,
    offset: Reg,
    position: Reg,
    at_start: Flag,
    at_end: Flag,
    valid_1: Flag,
    first_1: Flag,
    fresh_1: Flag,
    window: Reg,
    // Stage 2 has the frame's byte.
    valid_2: Flag,
    first_2: Flag,
    fresh_2: Flag,
    aligned: Reg,
    // Stage 3 knows its polarity and its frame's number.
    valid_3: Flag,
    first_3: Flag,
    octet: Reg,
    like_sync: Flag,
    like_inverse: Flag,
    inverted: Flag,
    period: Reg,
    age: Reg,
    // Stage 4 judges the sync byte.
    right: Signal<Local, Bit>,
    opposite: Signal<Local, Bit>,
    misses: Reg,
    opposites: Reg,
    lost: Flag,
    out: Skid,
}

impl PacketSync {
    /// Steps from a group until `locked` has heard of it.
    pub const STEPS_TO_LOCKED: usize = Gearbox::STEPS + Search::STEPS + 1;
    /// Clocks from a group to the byte that it completes.
    pub const LATENCY: u64 = Self::STEPS_TO_LOCKED as u64 + 3;
    pub const LAYOUT: Layout = Layout::BYTES.with_last();

    pub fn new() -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            advance: Signal::default(),
            bits: Bus::new(8),
            count: Bus::new(4),
            allowed: Signal::default(),
            locked: Signal::default(),
            m_axis: StreamOut::new(Self::LAYOUT),
            sync: Const(SYNC.into()),
            inverse: Const((!SYNC).into()),
            last_but_one: Const(FRAME_BYTES - 2),
            fill: Const(FILL_FRAMES),
            most_misses: Const(MISSES_TO_LOSE - 1),
            gearbox: Gearbox::new(),
            search: Search::new(),
            allowance: Delay::new(1, Gearbox::STEPS + Search::STEPS),
            found: Signal::default(),
            synced: Flag::default(),
            offset: Reg::new(3),
            position: Reg::new(8),
            at_start: Flag::starting(true),
            at_end: Flag::default(),
            valid_1: Flag::default(),
            first_1: Flag::default(),
            fresh_1: Flag::default(),
            window: Reg::new(15),
            valid_2: Flag::default(),
            first_2: Flag::default(),
            fresh_2: Flag::default(),
            aligned: Reg::new(8),
            valid_3: Flag::default(),
            first_3: Flag::default(),
            octet: Reg::new(8),
            like_sync: Flag::default(),
            like_inverse: Flag::default(),
            inverted: Flag::default(),
            period: Reg::new(Shape::up_to(PERIOD - 1)),
            age: Reg::new(Shape::up_to(FILL_FRAMES)),
            right: Signal::default(),
            opposite: Signal::default(),
            misses: Reg::new(Shape::up_to(MISSES_TO_LOSE - 1)),
            opposites: Reg::new(PERIOD - 1),
            lost: Flag::default(),
            out: Skid::new(Self::LAYOUT),
        }
    }
}

impl Logic for PacketSync {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, synced, offset, position, at_start, at_end);
        dff_setup!(self, clock, valid_1, first_1, fresh_1, window, valid_2, first_2, fresh_2);
        dff_setup!(self, clock, aligned, valid_3, first_3, octet, like_sync, like_inverse);
        dff_setup!(self, clock, inverted, period, age, misses, opposites, lost);
        clock!(self, clock, gearbox, search, allowance, out);
        self.advance.next = self.out.s_axis.tready.val();
        self.locked.next = self.synced.q.val();
        self.gearbox.rst.next = self.rst.val();
        self.gearbox.advance.next = self.advance.val();
        self.gearbox.bits.next = self.bits.val();
        self.gearbox.count.next = self.count.val();
        self.search.rst.next = self.rst.val();
        self.search.advance.next = self.advance.val();
        self.search.coming.next = self.gearbox.filling.val();
        self.search.octet.next = self.gearbox.octet.val();
        self.allowance.rst.next = false;
        self.allowance.advance.next = self.advance.val();
        self.allowance.now.next = self.allowed.val().into();

        self.found.next = self.search.hits.val().any() && self.allowance.earlier.val().any();
        self.right.next = self.like_sync.q.val();
        self.opposite.next = self.like_inverse.q.val();
        if (self.period.q.val() == 0) != self.inverted.q.val() {
            self.right.next = self.like_inverse.q.val();
            self.opposite.next = self.like_sync.q.val();
        }
        if self.advance.val() {
            self.valid_1.d.next =
                self.search.valid.val() && (self.synced.q.val() || self.found.val());
            self.first_1.d.next = self.at_start.q.val();
            self.fresh_1.d.next = !self.synced.q.val();
            self.window.d.next = self.search.window.val();
            if !self.synced.q.val() {
                self.offset.d.next = 0.into();
                for i in 1..8 {
                    if self.search.hits.val().get_bit(i) {
                        self.offset.d.next = i.into();
                    }
                }
            }
            if self.search.valid.val() && (self.synced.q.val() || self.found.val()) {
                self.synced.d.next = !(self.at_end.q.val() && self.lost.q.val());
                self.at_start.d.next = self.at_end.q.val();
            }
            // The count starts at a frame's second byte, so it need not wait for `found`.
            if self.at_start.q.val() {
                self.position.d.next = 1.into();
            } else if self.search.valid.val() {
                self.position.d.next = self.position.q.val() + 1;
                self.at_end.d.next = self.position.q.val() == self.last_but_one.val();
            }

            self.valid_2.d.next = self.valid_1.q.val();
            self.first_2.d.next = self.valid_1.q.val() && self.first_1.q.val();
            self.fresh_2.d.next = self.valid_1.q.val() && self.fresh_1.q.val();
            self.aligned.d.next = (self.window.q.val() >> self.offset.q.val()).get_bits::<8>(0);

            self.valid_3.d.next = self.valid_2.q.val();
            self.first_3.d.next = self.first_2.q.val();
            self.octet.d.next = self.aligned.q.val();
            self.like_sync.d.next = self.aligned.q.val() == self.sync.val();
            self.like_inverse.d.next = self.aligned.q.val() == self.inverse.val();
            if self.first_2.q.val() {
                self.period.d.next = self.period.q.val() + 1;
                self.age.d.next = self.age.q.val() + (self.age.q.val() != self.fill.val());
            }

            if self.first_3.q.val() {
                if !self.right.val() {
                    self.misses.d.next = self.misses.q.val() + 1;
                } else if self.misses.q.val().any() {
                    self.misses.d.next = self.misses.q.val() - 1;
                }
                self.opposites.d.next = (self.opposites.q.val() << 1) | self.opposite.val();
                self.lost.d.next = (!self.right.val()
                    && self.misses.q.val() == self.most_misses.val())
                    || (self.opposite.val() && self.opposites.q.val().any());
            }
            if self.fresh_2.q.val() {
                self.inverted.d.next = !self.aligned.q.val().get_bit(7);
                self.period.d.next = 0.into();
                self.age.d.next = 0.into();
                self.misses.d.next = 0.into();
                self.opposites.d.next = 0.into();
            }
        }
        if self.rst.val() {
            self.synced.d.next = false;
            self.at_start.d.next = true;
            self.at_end.d.next = false;
            self.valid_1.d.next = false;
            self.valid_2.d.next = false;
            self.valid_3.d.next = false;
        }

        self.out.rst.next = self.rst.val();
        self.out.s_axis.tvalid.next = self.valid_3.q.val();
        self.out.s_axis.tlast.next = self.age.q.val() == self.fill.val();
        self.out.s_axis.tdata.next = self.octet.q.val();
        if self.first_3.q.val() && self.period.q.val() == 0 {
            self.out.s_axis.tdata.next = self.inverse.val().into();
        } else if self.first_3.q.val() {
            self.out.s_axis.tdata.next = self.sync.val().into();
        } else if self.inverted.q.val() {
            self.out.s_axis.tdata.next = !self.octet.q.val();
        }
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);
    }
}
