//! The interleaver whose shape is an input.

use airphy_golden::fec::forney::ForneyShape;

use super::store::Store;
use crate::dsp::delay::Delay;
use crate::prelude::*;

/// The steps before the [`Store`].
const STAGES: usize = 5;
/// The bits of a branch's length, and of all branches' together.
const DELAY_BITS: usize = 16;
const TOTAL_BITS: usize = 24;

/// An interleaver or de-interleaver whose shape comes with each byte, a byte a clock.
///
/// The lines lie end to end from a base address, which moves back by one cell each turn.
#[derive(LogicBlock)]
pub struct VariableForney {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Empties the delay lines at once, and puts the switch on branch 0.
    pub rst: Signal<In, Bit>,
    /// Bytes in, with a [`ForneyShape::word`] in `tuser`. A change acts as a reset before that byte.
    pub s_axis: StreamIn,
    /// Bytes out. `tuser` is high, and the byte zero, where a branch does not fit the RAM.
    pub m_axis: StreamOut,
    inverse: Const<bool>,
    address_bits: Const<usize>,
    advance: Signal<Local, Bit>,
    /// Bit n says that stage n + 1 holds a byte.
    valid: Reg,
    payload: Delay,
    // Stage 1 sees a change of shape.
    shape: Reg,
    fresh: Flag,
    restart_1: Flag,
    // Stage 2 turns the switch: `rank` is a branch's length in depths, and `left` counts those to come.
    rank: Reg,
    left: Reg,
    depth: Reg,
    restart_2: Flag,
    first_2: Flag,
    // Stage 3 multiplies.
    delay_3: Reg,
    restart_3: Flag,
    first_3: Flag,
    // Stage 4 finds the branch's two ends, from the base.
    delay_4: Reg,
    start: Reg,
    end: Reg,
    base: Reg,
    turns: Reg,
    // Stage 5 has the addresses.
    write_address: Reg,
    read_address: Reg,
    late_read_address: Reg,
    fits: Flag,
    direct: Flag,
    filled: Flag,
    store: Store,
}

impl VariableForney {
    /// Clocks from a byte in to the byte that leaves in its place.
    pub const LATENCY: u64 = STAGES as u64 + Store::LATENCY;

    /// An interleaver with the direction and the RAM of `shape`.
    pub fn new(shape: &ForneyShape) -> Self {
        let size = shape.ram().unwrap_or((shape.cells() + 1).next_power_of_two());
        let (address, bytes) = (Shape::up_to(size - 1), Layout::BYTES.with_last());
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(bytes.with_user(16)),
            m_axis: StreamOut::new(bytes.with_user(1)),
            inverse: Const(shape.is_inverse()),
            address_bits: Const(address.width()),
            advance: Signal::default(),
            valid: Reg::new(STAGES),
            payload: Delay::new(9, STAGES),
            shape: Reg::new(16),
            fresh: Flag::starting(true),
            restart_1: Flag::default(),
            rank: Reg::new(8),
            left: Reg::new(8),
            depth: Reg::new(8),
            restart_2: Flag::default(),
            first_2: Flag::default(),
            delay_3: Reg::new(DELAY_BITS),
            restart_3: Flag::default(),
            first_3: Flag::default(),
            delay_4: Reg::new(DELAY_BITS),
            start: Reg::new(address),
            end: Reg::new(TOTAL_BITS),
            base: Reg::new(address),
            turns: Reg::new(DELAY_BITS + 1),
            write_address: Reg::new(address),
            read_address: Reg::new(address),
            late_read_address: Reg::new(address),
            fits: Flag::default(),
            direct: Flag::default(),
            filled: Flag::default(),
            store: Store::new(size, bytes.with_user(1)),
        }
    }
}

impl_core!(VariableForney);

impl Logic for VariableForney {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self, clock, valid, shape, fresh, restart_1, rank, left, depth, restart_2, first_2
        );
        dff_setup!(self, clock, delay_3, restart_3, first_3, delay_4, start, end, base, turns);
        dff_setup!(
            self,
            clock,
            write_address,
            read_address,
            late_read_address,
            fits,
            direct,
            filled
        );
        clock!(self, clock, payload, store);
        self.advance.next = self.store.s_axis.tready.val();
        self.s_axis.tready.next = self.advance.val();
        if self.advance.val() {
            self.valid.d.next = (self.valid.q.val() << 1) | self.s_axis.tvalid.val();
            if self.s_axis.tvalid.val() {
                self.shape.d.next = self.s_axis.tuser.val();
                self.restart_1.d.next =
                    self.fresh.q.val() || self.s_axis.tuser.val() != self.shape.q.val();
                self.fresh.d.next = false;
            }

            self.depth.d.next = self.shape.q.val().get_bits::<8>(8);
            self.restart_2.d.next = self.restart_1.q.val();
            if self.valid.q.val().get_bit(0) {
                if self.restart_1.q.val() || self.left.q.val() == 0 {
                    self.first_2.d.next = true;
                    self.left.d.next = self.shape.q.val().get_bits::<8>(0);
                    self.rank.d.next = 0.into();
                } else {
                    self.first_2.d.next = false;
                    self.left.d.next = self.left.q.val() - 1;
                    self.rank.d.next = self.rank.q.val() + 1;
                }
            }

            if self.inverse.val() {
                self.delay_3.d.next = self.left.q.val() * self.depth.q.val();
            } else {
                self.delay_3.d.next = self.rank.q.val() * self.depth.q.val();
            }
            self.restart_3.d.next = self.restart_2.q.val();
            self.first_3.d.next = self.first_2.q.val();

            self.delay_4.d.next = self.delay_3.q.val();
            if self.valid.q.val().get_bit(2) {
                if self.first_3.q.val() {
                    self.start.d.next = 0.into();
                    self.end.d.next = self.delay_3.q.val();
                    self.base.d.next = self.base.q.val() - 1;
                    // The count stops at its top bit, which is above every length.
                    self.turns.d.next = self.turns.q.val() + !self.turns.q.val().get_bit(16);
                } else {
                    self.start.d.next = bit_cast_to(self.end.q.val(), self.start.q.width());
                    self.end.d.next = self.end.q.val() + self.delay_3.q.val();
                }
                if self.restart_3.q.val() {
                    self.turns.d.next = 0.into();
                }
            }

            self.write_address.d.next = self.base.q.val() + self.start.q.val();
            self.read_address.d.next =
                self.base.q.val() + bit_cast_to(self.end.q.val(), self.base.q.width());
            self.late_read_address.d.next = self.read_address.q.val();
            self.fits.d.next = (self.end.q.val() >> self.address_bits.val()) == 0;
            self.direct.d.next = self.delay_4.q.val() == 0;
            self.filled.d.next = self.turns.q.val() >= self.delay_4.q.val();
        }
        if self.rst.val() {
            self.valid.d.next = 0.into();
            self.fresh.d.next = true;
        }

        self.payload.rst.next = false;
        self.payload.advance.next = self.advance.val();
        self.payload.now.next =
            bit_cast_to(self.s_axis.tdata.val(), 9).replace_bit(8, self.s_axis.tlast.val());
        self.store.rst.next = self.rst.val();
        self.store.s_axis.tvalid.next = self.valid.q.val().get_bit(4);
        self.store.s_axis.tdata.next = self.payload.earlier.val().get_bits::<8>(0);
        self.store.s_axis.tlast.next = self.payload.earlier.val().get_bit(8);
        self.store.s_axis.tuser.next = (!self.fits.q.val()).into();
        self.store.write_address.next = self.write_address.q.val();
        self.store.read_address.next = self.late_read_address.q.val();
        self.store.keep.next = self.fits.q.val();
        self.store.is_direct.next = self.direct.q.val() && self.fits.q.val();
        self.store.is_filled.next = self.filled.q.val() && self.fits.q.val();
        StreamOut::link(&mut self.m_axis, &mut self.store.m_axis);
    }
}
