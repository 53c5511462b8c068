//! The symbols of any mode to what packet sync takes.

use airphy_golden::dsp::qam::Modulation;
use airphy_golden::fec::conv::{SignMonitor, ViterbiShape};
use airphy_golden::sync::Symbol;
use airphy_golden::sync::differential::Decided;

use super::lock::Lock;
use super::merger::Merger;
use super::mode::Mode;
use super::values::Values;
use crate::fec::conv::Viterbi;
use crate::prelude::*;

/// Takes a symbol every second clock, and finds the quarter turn, the spectral sense, the
/// puncturing and the bytes itself. Without an inner code it passes the symbols on.
///
/// A verdict travels back against the stream. It is made long after its trial began and long
/// before that ends, since the Viterbi decoder holds only so many steps; so stalls cannot move it.
#[derive(LogicBlock)]
pub struct InnerDecoder {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Starts the search, as a change of mode does.
    pub rst: Signal<In, Bit>,
    /// Chooses the modulation.
    pub modulation: Bus<In>,
    /// 0 for no inner code, and 1 to 5 for 1/2 to 7/8.
    pub rate: Bus<In>,
    /// What [`Symbol`] describes.
    pub s_axis: StreamIn,
    /// What [`Decided`] describes.
    pub m_axis: StreamOut,
    /// Sync bytes keep coming where they should.
    pub inner_locked: Bus<Out>,
    /// The wrong signs among the latest 2048 coded bits.
    pub sign_errors: Bus<Out>,
    locked_bit: Const<usize>,
    byte_bit: Const<usize>,
    mode: Mode,
    restart: Signal<Local, Bit>,
    values: Values,
    viterbi: Viterbi,
    lock: Lock,
    merger: Merger,
    out: Skid,
}

impl InnerDecoder {
    /// Clocks from a symbol in to the Viterbi decoder's step for its first value.
    pub const TO_VITERBI: u64 = Values::LATENCY;
    /// Clocks from a decoded step to its byte.
    pub const FROM_VITERBI: u64 = Lock::STEPS + Self::PASSING;
    /// Clocks that a symbol takes to pass without an inner code.
    pub const PASSING: u64 = 1;

    /// A decoder with one of `modulations` for each value of `modulation`. `shape` has radix 2,
    /// and a traceback of at most 256.
    pub fn new(shape: &ViterbiShape, modulations: &[Modulation]) -> Self {
        let decided = Layout::new(32).with_user(Decided::BYTE_BIT + 1);
        let lock = Lock::new(SignMonitor::WINDOW.into());
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            modulation: Bus::new(2),
            rate: Bus::new(3),
            s_axis: StreamIn::new(Layout::new(32).with_user(Symbol::LOCKED_BIT + 1)),
            m_axis: StreamOut::new(decided),
            inner_locked: Bus::new(1),
            sign_errors: Bus::new(lock.sign_errors.shape()),
            locked_bit: Const(Symbol::LOCKED_BIT),
            byte_bit: Const(Decided::BYTE_BIT),
            mode: Mode::new(modulations),
            restart: Signal::default(),
            values: Values::new(),
            viterbi: Viterbi::new(shape),
            lock,
            merger: Merger::new(),
            out: Skid::new(decided),
        }
    }
}

impl_core!(InnerDecoder, settings: [modulation, rate], status: [inner_locked, sign_errors]);

impl Logic for InnerDecoder {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, mode, values, viterbi, lock, merger, out);
        self.mode.rst.next = self.rst.val();
        self.mode.modulation.next = self.modulation.val();
        self.mode.rate.next = self.rate.val();
        self.mode.allow.next = true;
        self.restart.next = self.rst.val() || self.mode.changing.val();

        self.values.rst.next = self.restart.val();
        self.values.code.next = self.mode.code.val();
        self.values.s_axis.tvalid.next = self.s_axis.tvalid.val() && self.mode.coded.val();
        self.values.s_axis.tdata.next = self.s_axis.tdata.val();
        self.values.leave.next = self.lock.leave.val();
        self.values.settled.next = self.lock.settled.val();
        self.values.advance.next = self.viterbi.s_axis.tready.val();

        self.viterbi.rst.next = self.restart.val();
        self.viterbi.s_axis.tvalid.next = self.values.valid.val();
        self.viterbi.s_axis.tdata.next = self.values.step.val();
        self.viterbi.s_axis.tlast.next = false;
        self.viterbi.s_axis.tuser.next = self.mode.code.val().get_bits::<3>(0);
        self.viterbi.m_axis.tready.next = self.out.s_axis.tready.val();

        self.lock.rst.next = self.restart.val();
        self.lock.code.next = self.mode.code.val();
        self.lock.advance.next = self.out.s_axis.tready.val();
        self.lock.offered.next = self.viterbi.m_axis.tvalid.val();
        self.lock.bit.next = self.viterbi.m_axis.tdata.val().get_bit(0);
        self.lock.both.next = self.viterbi.m_axis.tuser.val().get_bits::<2>(14).all();
        self.lock.estimate.next = self.viterbi.m_axis.tuser.val().get_bits::<12>(0);
        self.inner_locked.next = self.lock.locked.val().into();
        self.sign_errors.next = self.lock.sign_errors.val();

        self.merger.rst.next = self.restart.val();
        self.merger.code.next = self.mode.code.val();
        self.merger.entering.next = self.values.valid.val() && self.viterbi.s_axis.tready.val();
        self.merger.sides.next = self.values.sides.val();
        self.merger.advance.next = self.out.s_axis.tready.val();
        self.merger.offered.next = self.viterbi.m_axis.tvalid.val();
        self.merger.checks.next = self.viterbi.m_axis.tuser.val().get_bits::<4>(12);
        self.merger.valid.next = self.lock.valid.val();
        self.merger.window.next = self.lock.window.val();
        self.merger.phase.next = self.lock.phase.val();

        self.out.rst.next = self.rst.val();
        if self.mode.coded.val() {
            self.s_axis.tready.next = self.values.s_axis.tready.val();
            self.out.s_axis.tvalid.next = self.merger.gives.val();
            self.out.s_axis.tdata.next = self.merger.byte.val();
            self.out.s_axis.tuser.next = (bit_cast_to(self.lock.locked.val(), 12)
                << self.locked_bit.val())
            .replace_bit(self.byte_bit.val(), true);
        } else {
            self.s_axis.tready.next = self.out.s_axis.tready.val();
            self.out.s_axis.tvalid.next = self.s_axis.tvalid.val();
            self.out.s_axis.tdata.next = self.s_axis.tdata.val();
            self.out.s_axis.tuser.next = self.s_axis.tuser.val();
        }
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);
    }
}
