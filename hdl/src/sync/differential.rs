//! Differentially coded symbols to frames (EN 300 749, clause 8 in reverse).

use airphy_golden::dsp::qam::Modulation;
use airphy_golden::sync::Symbol;
use airphy_golden::sync::differential::{DWELL, Decided, LOOK_SYMBOLS, STEP_BITS, labels};

use super::packet::PacketSync;
use crate::dsp::delay::Delay;
use crate::prelude::*;

/// The demapper's stages.
const STEPS: usize = 2;
const _: () = assert!(Symbol::LEVEL_BITS == 5, "`update` names the bits of the levels");

/// The differential demapper and the packet sync after it, a beat a clock.
///
/// The search for the spectral sense must not depend on stalls. So a mark travels with each
/// look's symbol, takes down the lock as that symbol left it, and is read at the next look.
#[derive(LogicBlock)]
pub(crate) struct DifferentialSync {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    /// Chooses the modulation. Values past the list choose its last.
    pub modulation: Bus<In>,
    /// What [`Decided`] describes.
    pub s_axis: StreamIn,
    /// Frames. `tlast` marks every byte for which the de-interleaver has filled.
    pub m_axis: StreamOut,
    pub sync_locked: Bus<Out>,
    pub spectrum_inverted: Bus<Out>,
    locked_bit: Const<usize>,
    byte_bit: Const<usize>,
    dwell_bit: Const<usize>,
    mode: Reg,
    widths: Table,
    width: Reg,
    i: Bus<Local>,
    q: Bus<Local>,
    odd: Signal<Local, Bit>,
    now: Bus<Local>,
    is_symbol: Signal<Local, Bit>,
    // Stage 1: the quarter turns and the first quadrant's point, or else a byte.
    valid: Flag,
    direct: Flag,
    octet: Reg,
    quadrant: Reg,
    turns: Reg,
    place: Reg,
    steps: Table,
    labels: Table,
    // Stage 2: the bits.
    bits: Reg,
    count: Reg,
    allowance: Delay,
    sync: PacketSync,
    // The search for the sense.
    symbols: Reg,
    looking: Signal<Local, Bit>,
    marks: Delay,
    seen_locked: Flag,
    dwelt: Reg,
    mirrored: Flag,
}

impl DifferentialSync {
    /// Clocks from a beat to the byte that it completes.
    pub const LATENCY: u64 = STEPS as u64 + PacketSync::LATENCY;

    /// A demapper with one of `modulations` for each value of `modulation`.
    pub fn new(modulations: &[Modulation]) -> Self {
        let choices = (0..modulations.len().next_power_of_two().max(2))
            .map(|choice| modulations[choice.min(modulations.len() - 1)]);
        let steps = |choice: Modulation| STEP_BITS.map(|bits| bits << (choice.bits() - 2));
        let widths = Table::new(3, choices.clone().map(|choice| choice.bits() as i64));
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            modulation: Bus::new(widths.address.shape()),
            s_axis: StreamIn::new(Layout::new(32).with_user(Decided::BYTE_BIT + 1)),
            m_axis: StreamOut::new(PacketSync::LAYOUT),
            sync_locked: Bus::new(1),
            spectrum_inverted: Bus::new(1),
            locked_bit: Const(Symbol::LOCKED_BIT),
            byte_bit: Const(Decided::BYTE_BIT),
            dwell_bit: Const(DWELL.ilog2() as usize),
            mode: Reg::new(widths.address.shape()),
            widths,
            width: Reg::new(3),
            i: Bus::new(2),
            q: Bus::new(2),
            odd: Signal::default(),
            now: Bus::new(2),
            is_symbol: Signal::default(),
            valid: Flag::default(),
            direct: Flag::default(),
            octet: Reg::new(8),
            quadrant: Reg::new(2),
            turns: Reg::new(2),
            place: Reg::new(4),
            steps: Table::new(6, choices.clone().flat_map(steps).map(i64::from)),
            labels: Table::new(4, choices.flat_map(labels).map(i64::from)),
            bits: Reg::new(8),
            count: Reg::new(4),
            allowance: Delay::new(1, STEPS),
            sync: PacketSync::new(),
            symbols: Reg::new(Shape::up_to(LOOK_SYMBOLS - 1)),
            looking: Signal::default(),
            marks: Delay::new(1, STEPS + PacketSync::STEPS_TO_LOCKED),
            seen_locked: Flag::default(),
            dwelt: Reg::new(Shape::up_to(DWELL)),
            mirrored: Flag::default(),
        }
    }
}

impl_core!(DifferentialSync, settings: [modulation], status: [sync_locked, spectrum_inverted]);

impl Logic for DifferentialSync {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, mode, width, valid, direct, octet, quadrant, turns, place);
        dff_setup!(self, clock, bits, count, symbols, seen_locked, dwelt, mirrored);
        clock!(self, clock, allowance, sync, marks);
        self.s_axis.tready.next = self.sync.advance.val();
        self.sync_locked.next = self.sync.locked.val().into();
        self.spectrum_inverted.next = self.mirrored.q.val().into();
        self.widths.address.next = self.modulation.val();
        self.mode.d.next = self.modulation.val();
        self.width.d.next = self.widths.data.val();

        // A level's size is (|level| − 1) / 2: its upper bits, inverted if it is negative.
        self.i.next = self.s_axis.tuser.val().get_bits::<2>(1);
        if self.s_axis.tuser.val().get_bit(4) {
            self.i.next = !self.s_axis.tuser.val().get_bits::<2>(1);
        }
        self.q.next = self.s_axis.tuser.val().get_bits::<2>(6);
        if self.s_axis.tuser.val().get_bit(9) {
            self.q.next = !self.s_axis.tuser.val().get_bits::<2>(6);
        }
        self.odd.next = self.s_axis.tuser.val().get_bit(4) != self.s_axis.tuser.val().get_bit(9);
        self.now.next = (bit_cast_to(self.s_axis.tuser.val().get_bit(9), 2) << 1) | self.odd.val();
        self.is_symbol.next =
            self.s_axis.tvalid.val() && !self.s_axis.tuser.val().get_bit(self.byte_bit.val());
        self.looking.next = self.is_symbol.val() && self.symbols.q.val().all();
        self.steps.address.next =
            (bit_cast_to(self.mode.q.val(), self.steps.address.width()) << 2) | self.turns.q.val();
        self.labels.address.next =
            (bit_cast_to(self.mode.q.val(), self.labels.address.width()) << 4) | self.place.q.val();

        if self.sync.advance.val() {
            self.valid.d.next = self.s_axis.tvalid.val();
            self.direct.d.next = self.s_axis.tuser.val().get_bit(self.byte_bit.val());
            self.octet.d.next = self.s_axis.tdata.val().get_bits::<8>(0);
            self.turns.d.next = self.now.val() - self.quadrant.q.val();
            if self.mirrored.q.val() {
                self.turns.d.next = self.quadrant.q.val() - self.now.val();
            }
            self.place.d.next = (bit_cast_to(self.q.val(), 4) << 2) | self.i.val();
            if self.odd.val() != self.mirrored.q.val() {
                self.place.d.next = (bit_cast_to(self.i.val(), 4) << 2) | self.q.val();
            }
            if self.is_symbol.val() {
                self.quadrant.d.next = self.now.val();
                self.symbols.d.next = self.symbols.q.val() + 1;
            }
            if self.looking.val() {
                self.dwelt.d.next = self.dwelt.q.val() + self.width.q.val();
                if self.seen_locked.q.val()
                    || !self.s_axis.tuser.val().get_bit(self.locked_bit.val())
                {
                    self.dwelt.d.next = 0.into();
                } else if self.dwelt.q.val().get_bit(self.dwell_bit.val()) {
                    self.dwelt.d.next = 0.into();
                    self.mirrored.d.next = !self.mirrored.q.val();
                }
            }

            self.bits.d.next = self.steps.data.val() | self.labels.data.val();
            self.count.d.next = self.width.q.val();
            if self.direct.q.val() {
                self.bits.d.next = self.octet.q.val();
                self.count.d.next = 8.into();
            }
            if !self.valid.q.val() {
                self.count.d.next = 0.into();
            }
        }
        if self.marks.earlier.val().any() {
            self.seen_locked.d.next = self.sync.locked.val();
        }
        if self.rst.val() {
            self.valid.d.next = false;
            self.count.d.next = 0.into();
            self.quadrant.d.next = 0.into();
            self.symbols.d.next = 0.into();
            self.seen_locked.d.next = false;
            self.dwelt.d.next = 0.into();
            self.mirrored.d.next = false;
        }

        // A mark from before a reset can only take down that sync is not locked yet.
        self.marks.rst.next = false;
        self.marks.advance.next = self.sync.advance.val();
        self.marks.now.next = self.looking.val().into();
        self.allowance.rst.next = false;
        self.allowance.advance.next = self.sync.advance.val();
        self.allowance.now.next = self.s_axis.tuser.val().get_bit(self.locked_bit.val()).into();
        self.sync.rst.next = self.rst.val();
        self.sync.bits.next = self.bits.q.val();
        self.sync.count.next = self.count.q.val();
        self.sync.allowed.next = self.allowance.earlier.val().any();
        StreamOut::link(&mut self.m_axis, &mut self.sync.m_axis);
    }
}
