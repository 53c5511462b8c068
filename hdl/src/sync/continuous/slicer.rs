//! Decisions, and what a point tells the loops before decisions can be trusted.

use airphy_golden::dsp::qam::Modulation;
use airphy_golden::sync::Symbol;
use airphy_golden::sync::continuous::slicer::{
    CELL_BITS, EXCESS_BITS, EXCESS_SHIFT, Hint, PHASOR_BITS, column, doublings, hints, unit_bits,
};
use airphy_golden::sync::continuous::{FrontEndPlan, WIDTH};

use super::{VALUE, choices, pack, rails};
use crate::prelude::*;

const SIZE_BITS: usize = WIDTH - 1;
const HINT_BITS: usize = 2 * (EXCESS_BITS + PHASOR_BITS);
pub(super) const PHASOR: Shape = Shape::signed(PHASOR_BITS);

/// Judges a point in three steps.
#[derive(LogicBlock)]
pub(super) struct Slicer {
    pub clock: Signal<In, Clock>,
    pub step: Signal<In, Bit>,
    pub mode: Bus<In>,
    /// The equaliser follows the constant modulus.
    pub blind: Signal<In, Bit>,
    pub point: [Bus<In>; 2],
    pub soft: [Bus<Out>; 2],
    pub hard: [Bus<Out>; 2],
    pub excess: [Bus<Out>; 2],
    pub phasor: [Bus<Out>; 2],
    /// I and Q differ in sign.
    pub mirrored: Signal<Out, Bit>,
    /// The point less what it should be, a step after the rest.
    pub error: [Bus<Out>; 2],
    excess_bits: Const<usize>,
    rails: [Rail; 2],
    crosses: Table,
    corner: Signal<Local, Bit>,
    hints: Rom,
    phasor_i: Reg,
    phasor_q: Reg,
    /// I and Q differ in sign, for the hint and then for the verdict.
    hint_mirrored: Flag,
    was_mirrored: Flag,
}

impl Slicer {
    pub fn new(plan: &FrontEndPlan) -> Self {
        let entry = |Hint { excess, phasor }| {
            let (e, p) = (EXCESS_BITS, PHASOR_BITS);
            let fields = [(excess.re, e), (excess.im, e), (phasor.re, p), (phasor.im, p)];
            pack(fields.map(|(value, bits)| (value.into(), bits)))
        };
        let crosses =
            Table::new(1, choices(plan).map(|choice| (choice == Modulation::Qam32).into()));
        Self {
            clock: Signal::default(),
            step: Signal::default(),
            mode: Bus::new(crosses.address.shape()),
            blind: Signal::default(),
            point: rails(|| Bus::new(VALUE)),
            soft: rails(|| Bus::new(VALUE)),
            hard: rails(|| Bus::new(Symbol::LEVEL_BITS)),
            excess: rails(|| Bus::new(VALUE)),
            phasor: rails(|| Bus::new(PHASOR)),
            mirrored: Signal::default(),
            error: rails(|| Bus::new(VALUE)),
            excess_bits: Const(EXCESS_BITS),
            rails: rails(|| Rail::new(plan)),
            crosses,
            corner: Signal::default(),
            hints: Rom::new(HINT_BITS, choices(plan).flat_map(hints).map(entry)),
            phasor_i: Reg::new(PHASOR),
            phasor_q: Reg::new(PHASOR),
            hint_mirrored: Flag::default(),
            was_mirrored: Flag::default(),
        }
    }
}

impl Logic for Slicer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, phasor_i, phasor_q, hint_mirrored, was_mirrored);
        clock!(self, clock, hints);
        for i in 0..2 {
            self.rails[i].clock.next = self.clock.val();
            self.rails[i].step.next = self.step.val();
            self.rails[i].mode.next = self.mode.val();
            self.rails[i].blind.next = self.blind.val();
            self.rails[i].point.next = self.point[i].val();
            self.rails[i].hint.next =
                self.hints.data.val().get_bits::<EXCESS_BITS>(i * self.excess_bits.val());
            self.soft[i].next = self.rails[i].soft.val();
            self.hard[i].next = self.rails[i].hard.val();
            self.excess[i].next = self.rails[i].excess.val();
            self.error[i].next = self.rails[i].error.val();
        }
        self.crosses.address.next = self.mode.val();
        // The corner begins at level 4.
        self.corner.next = self.crosses.data.val().any()
            && self.rails[0].size.val().get_bits::<2>(9).any()
            && self.rails[1].size.val().get_bits::<2>(9).any();
        self.rails[0].inwards.next =
            self.corner.val() && self.rails[0].size.val() < self.rails[1].size.val();
        self.rails[1].inwards.next = self.corner.val() && !self.rails[0].inwards.val();

        self.hints.read.next = self.step.val();
        self.hints.address.next = (bit_cast_to(self.mode.val(), self.hints.address.width()) << 10)
            | (bit_cast_to(self.rails[1].size.val().get_bits::<CELL_BITS>(6), 10) << 5)
            | self.rails[0].size.val().get_bits::<CELL_BITS>(6);
        if self.step.val() {
            self.hint_mirrored.d.next = self.rails[0].negative.val() ^ self.rails[1].negative.val();
            self.was_mirrored.d.next = self.hint_mirrored.q.val();
            self.phasor_i.d.next = signed_cast(self.hints.data.val().get_bits::<PHASOR_BITS>(12));
            self.phasor_q.d.next = signed_cast(self.hints.data.val().get_bits::<PHASOR_BITS>(15));
            if self.hint_mirrored.q.val() {
                self.phasor_q.d.next =
                    -signed_cast(self.hints.data.val().get_bits::<PHASOR_BITS>(15));
            }
        }
        self.phasor[0].next = self.phasor_i.q.val();
        self.phasor[1].next = self.phasor_q.q.val();
        self.mirrored.next = self.was_mirrored.q.val();
    }
}

/// I or Q. Step 1 takes its size, step 2 finds its column, and step 3 its excess.
#[derive(LogicBlock)]
struct Rail {
    pub clock: Signal<In, Clock>,
    pub step: Signal<In, Bit>,
    pub mode: Bus<In>,
    pub blind: Signal<In, Bit>,
    pub point: Bus<In>,
    /// After step 1.
    pub size: Bus<Out>,
    pub negative: Signal<Out, Bit>,
    /// The point is in the cross's missing corner, and this part gives way.
    pub inwards: Signal<In, Bit>,
    /// After step 2: the constant-modulus excess.
    pub hint: Bus<In>,
    pub soft: Bus<Out>,
    pub hard: Bus<Out>,
    pub excess: Bus<Out>,
    pub error: Bus<Out>,
    /// The smallest constellation's unit, and a size's bits above it, which choose the column.
    unit_bits: Const<usize>,
    band_bits: Const<usize>,
    hint_shift: Const<usize>,
    /// From that unit to the modulation's, and from there to a soft value's.
    growths: Table,
    doublings: Table,
    columns: Table,
    /// The sign, above the size.
    first: Reg,
    second: Reg,
    column: Reg,
    level: Bus<Local>,
    third: Reg,
    decided: Reg,
    outside: Reg,
    blind_outside: Reg,
    wrong: Reg,
}

impl Rail {
    fn new(plan: &FrontEndPlan) -> Self {
        let unit = choices(plan).map(unit_bits).fold(unit_bits(Modulation::Qam64), usize::min);
        let band_bits = SIZE_BITS - unit - 1;
        let bands = |modulation| {
            (0..1 << band_bits).map(move |band| column(modulation, band << (unit + 1)).into())
        };
        let doublings = Table::new(2, choices(plan).map(|choice| doublings(choice) as i64));
        Self {
            clock: Signal::default(),
            step: Signal::default(),
            mode: Bus::new(doublings.address.shape()),
            blind: Signal::default(),
            point: Bus::new(VALUE),
            size: Bus::new(SIZE_BITS),
            negative: Signal::default(),
            inwards: Signal::default(),
            hint: Bus::new(EXCESS_BITS),
            soft: Bus::new(VALUE),
            hard: Bus::new(Symbol::LEVEL_BITS),
            excess: Bus::new(VALUE),
            error: Bus::new(VALUE),
            unit_bits: Const(unit),
            band_bits: Const(band_bits),
            hint_shift: Const(EXCESS_SHIFT),
            growths: Table::new(2, choices(plan).map(|choice| (unit_bits(choice) - unit) as i64)),
            doublings,
            columns: Table::new(band_bits - 1, choices(plan).flat_map(bands)),
            first: Reg::new(VALUE),
            second: Reg::new(VALUE),
            column: Reg::new(band_bits - 1),
            level: Bus::new(WIDTH),
            third: Reg::new(VALUE),
            decided: Reg::new(Symbol::LEVEL_BITS),
            outside: Reg::new(VALUE),
            blind_outside: Reg::new(VALUE),
            wrong: Reg::new(VALUE),
        }
    }
}

impl Logic for Rail {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self,
            clock,
            first,
            second,
            column,
            third,
            decided,
            outside,
            blind_outside,
            wrong
        );
        self.size.next = unsigned_cast(self.first.q.val()).get_bits::<SIZE_BITS>(0);
        self.negative.next = self.first.q.val() < 0;
        self.doublings.address.next = self.mode.val();
        self.columns.address.next = (bit_cast_to(self.mode.val(), self.columns.address.width())
            << self.band_bits.val())
            | bit_cast_to(
                (self.size.val() >> self.unit_bits.val()) >> 1,
                self.columns.address.width(),
            );
        self.growths.address.next = self.mode.val();
        self.level.next = (bit_cast_to(self.column.q.val(), WIDTH) << 1) | 1;
        if self.step.val() {
            self.first.d.next = self.point.val() ^ ((self.point.val() >> 11) & 0x7ff);
            self.second.d.next = self.first.q.val();
            self.column.d.next = self.columns.data.val();
            if self.inwards.val() {
                self.column.d.next = 1.into();
            }

            self.third.d.next = (self.second.q.val() ^ ((self.second.q.val() >> 11) & 0x7ff))
                >> self.doublings.data.val();
            self.decided.d.next = self.level.val().get_bits::<5>(0);
            if self.second.q.val() < 0 {
                self.decided.d.next = !self.level.val().get_bits::<5>(0) | 1;
            }
            self.outside.d.next = (self.second.q.val() & 0x7ff)
                - signed_cast(
                    (self.level.val() << self.unit_bits.val()) << self.growths.data.val(),
                );
            self.blind_outside.d.next =
                bit_cast_to(signed_cast(self.hint.val()), WIDTH) << self.hint_shift.val();

            self.wrong.d.next = self.outside.q.val() ^ (self.third.q.val() >> 11);
            if self.blind.val() {
                self.wrong.d.next = self.blind_outside.q.val() ^ (self.third.q.val() >> 11);
            }
        }
        self.soft.next = self.third.q.val();
        self.hard.next = self.decided.q.val();
        self.excess.next = self.outside.q.val();
        self.error.next = self.wrong.q.val();
    }
}
