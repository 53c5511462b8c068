//! Follows a frame, as its control section describes it. Its model has the rules.

use airphy_golden::framing::randomizer::SEED;
use airphy_golden::phy::ieee80216::mode_b::PREAMBLES;
use airphy_golden::phy::ieee80216::mode_b::control::{FORMAT, LEAST_SLOTS, SLOT_BITS, WORD_SLOTS};
use airphy_golden::phy::ieee80216::mode_b::sequencer::{CLOSE, OPEN, RESTED, SETTLED};
use airphy_golden::phy::ieee80216::{SLOT, Segment};
use airphy_golden::phy::qam_burst::Format;
use airphy_golden::sync::burst_carrier::carrier::FREQUENCY_BITS;
use airphy_golden::sync::burst_carrier::report::WEIGHT_BITS;
use airphy_golden::sync::burst_carrier::{Expected, mean_power};

use super::parser::Parser;
use crate::phy::ieee80216::rx::{SEGMENT_BITS, segment_word};
use crate::phy::qam_burst::Delivery;
use crate::prelude::*;
use crate::sync::burst_carrier::Orders;

const FORMAT_BITS: usize = Format::BITS;
const LEFT_BITS: usize = SLOT_BITS + 2;
/// The front end is held so many symbols before it needs a word that has not been read.
const HOLD: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Phase {
    Gap,
    Skip,
    Control,
    Group,
}

/// What it knows of the next entry takes five clocks to settle, and is not needed for eight symbols.
#[derive(LogicBlock)]
pub(super) struct Sequencer {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub listen: Bus<In>,
    pub orders: Orders,
    /// The receiver's ports of these names.
    pub has_word: Signal<In, Bit>,
    pub word: Bus<In>,
    pub expects: Signal<Out, Bit>,
    pub segment: Bus<Out>,
    pub slots: Bus<Out>,
    pub holds: Signal<Out, Bit>,
    /// The segments of a frame's first word, of a later one, and of a group without its format.
    segments: [Const<Word>; 3],
    leads: [Const<usize>; 2],
    word_slots: Const<usize>,
    least: Const<usize>,
    open: Const<usize>,
    close: Const<usize>,
    hold: Const<usize>,
    settled: Const<usize>,
    rested: Const<usize>,
    profile_at: Const<usize>,
    parser: Parser,
    // The next entry: its slots with a sign, and those after the last.
    length: Reg,
    gap: Reg,
    is_usable: Flag,
    is_wanted: Flag,
    is_tdma: Signal<Local, Bit>,
    // What the next step does.
    is_last: Flag,
    reads_word: Signal<Local, Bit>,
    leaves: Signal<Local, Bit>,
    enters: Signal<Local, Bit>,
    hears: Signal<Local, Bit>,
    // The model's fields.
    phase: Reg<Phase>,
    left: Reg,
    lead: Reg,
    rest: Reg,
    position: Reg,
    cursor: Reg,
    is_captured: Flag,
    is_short: Flag,
    is_first: Flag,
    mode: Reg,
    has_equal_peak: Flag,
    has_hint: Flag,
    hint: Reg,
    weights: Table,
    weight: Reg,
    /// The word before this one has not been read yet.
    awaiting: Flag,
}

impl Sequencer {
    pub fn new() -> Self {
        let segment = |format, seed, opens_frame| {
            let segment = Segment { format, slots: 1, seed, reference: None, opens_frame };
            Const(Word::new(segment_word(segment).into(), SEGMENT_BITS))
        };
        let seed = Some(SEED);
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            listen: Bus::new(16),
            orders: Orders::new(),
            has_word: Signal::default(),
            word: Bus::new(Delivery::DECODED_BITS),
            expects: Signal::default(),
            segment: Bus::new(SEGMENT_BITS),
            slots: Bus::new(SLOT_BITS),
            holds: Signal::default(),
            segments: [
                segment(FORMAT, seed, true),
                segment(FORMAT, None, false),
                segment(Format::from_word(0), seed, false),
            ],
            leads: PREAMBLES.map(|preamble| Const(preamble.len() / SLOT)),
            word_slots: Const(WORD_SLOTS),
            least: Const(LEAST_SLOTS),
            open: Const(OPEN),
            close: Const(CLOSE),
            hold: Const(HOLD),
            settled: Const(SETTLED),
            rested: Const(RESTED),
            profile_at: Const(Expected::LENGTH_BITS),
            parser: Parser::new(),
            length: Reg::new(SLOT_BITS + 1),
            gap: Reg::new(SLOT_BITS + 1),
            is_usable: Flag::default(),
            is_wanted: Flag::default(),
            is_tdma: Signal::default(),
            is_last: Flag::default(),
            reads_word: Signal::default(),
            leaves: Signal::default(),
            enters: Signal::default(),
            hears: Signal::default(),
            phase: Reg::default(),
            left: Reg::new(LEFT_BITS),
            lead: Reg::new(5),
            rest: Reg::new(5),
            position: Reg::new(SLOT_BITS),
            cursor: Reg::new(5),
            is_captured: Flag::default(),
            is_short: Flag::default(),
            is_first: Flag::default(),
            mode: Reg::new(2),
            has_equal_peak: Flag::default(),
            has_hint: Flag::default(),
            hint: Reg::new(Shape::signed(FREQUENCY_BITS)),
            weights: Table::new(5, (0..3).map(|mode| mean_power(mode) as i64 / 2)),
            weight: Reg::new(WEIGHT_BITS),
            awaiting: Flag::default(),
        }
    }
}

impl Logic for Sequencer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self, clock, length, gap, is_usable, is_wanted, is_last, phase, left, lead, rest
        );
        dff_setup!(self, clock, position, cursor, is_captured, is_short, is_first, mode);
        dff_setup!(self, clock, has_equal_peak, has_hint, hint, weight, awaiting);
        clock!(self, clock, parser);
        self.parser.rst.next = self.rst.val();
        self.parser.has_word.next = self.has_word.val();
        self.parser.word.next = self.word.val();
        self.parser.cursor.next = self.cursor.q.val();
        self.is_tdma.next = self.parser.entry.val().get_bit(18);
        self.length.d.next =
            bit_cast_to(self.parser.entry.val().get_bits::<SLOT_BITS>(24), SLOT_BITS + 1)
                - self.position.q.val();
        self.gap.d.next =
            bit_cast_to(self.parser.header.val().get_bits::<SLOT_BITS>(8), SLOT_BITS + 1)
                - self.position.q.val();
        self.is_usable.d.next = self.parser.has_entry.val()
            && !self.parser.entry.val().get_bits::<2>(16).all()
            && signed_cast(self.length.q.val()) >= self.least.val();
        self.is_wanted.d.next =
            (self.listen.val() >> self.parser.entry.val().get_bits::<4>(19)).get_bit(0);
        self.is_last.d.next = !(self.left.q.val() >> 1).any();

        self.orders.is_known.next = self.lead.q.val().any() && self.is_captured.q.val();
        self.orders.is_data.next = !self.orders.is_known.val()
            && (self.phase.q.val() == Phase::Control || self.phase.q.val() == Phase::Group);
        self.orders.is_muted.next = self.lead.q.val().any();
        self.orders.scale.next =
            bit_cast_to(self.mode.q.val(), 3).replace_bit(2, self.has_equal_peak.q.val());
        if self.lead.q.val().any() {
            self.orders.scale.next = 0.into();
        }
        self.orders.is_open.next = self.rest.q.val() >= self.settled.val()
            && self.left.q.val() <= self.open.val()
            && (self.phase.q.val() == Phase::Gap
                || (self.phase.q.val() == Phase::Skip
                    && self.left.q.val().get_bits::<5>(0) >= self.close.val()
                    && self.is_usable.q.val()
                    && self.is_wanted.q.val()
                    && self.is_tdma.val()));
        self.orders.expected.next =
            (bit_cast_to(self.phase.q.val() == Phase::Skip, 24) << self.profile_at.val()) | 1;
        self.orders.has_hint.next = self.has_hint.q.val();
        self.orders.hint.next = self.hint.q.val();
        self.orders.may_begin.next = self.rest.q.val() == self.rested.val();
        self.orders.label.next = ((bit_cast_to(self.parser.header.val().get_bits::<7>(0), 32)
            << 24)
            | self.weight.q.val())
        .replace_bit(22, self.is_short.q.val())
        .replace_bit(23, self.parser.is_right.val());
        self.holds.next = self.awaiting.q.val() && self.left.q.val() <= self.hold.val();

        self.reads_word.next = (self.orders.begins.val() && self.phase.q.val() == Phase::Gap)
            || (self.is_last.q.val()
                && self.phase.q.val() == Phase::Control
                && (self.is_first.q.val() || self.parser.more.val()));
        self.leaves.next = self.is_last.q.val()
            && self.phase.q.val() != Phase::Gap
            && !self.reads_word.val()
            && !self.orders.is_pending.val();
        self.enters.next = (self.orders.begins.val() && self.phase.q.val() == Phase::Skip)
            || (self.leaves.val() && self.is_usable.q.val());
        self.hears.next = self.orders.begins.val()
            || (self.phase.q.val() != Phase::Skip && self.is_wanted.q.val());
        self.expects.next = self.orders.step.val()
            && (self.reads_word.val() || (self.enters.val() && self.hears.val()));
        self.segment.next =
            self.segments[2].val() | self.parser.entry.val().get_bits::<FORMAT_BITS>(0);
        self.slots.next = self.length.q.val().get_bits::<SLOT_BITS>(0);
        if self.reads_word.val() {
            self.slots.next = self.word_slots.val().into();
            self.segment.next = self.segments[1].val();
            if self.phase.q.val() == Phase::Gap {
                self.segment.next = self.segments[0].val();
            }
        } else if self.is_tdma.val() {
            self.slots.next = self.length.q.val().get_bits::<SLOT_BITS>(0) - self.leads[1].val();
        }

        self.weights.address.next = self.orders.scale.val().get_bits::<2>(0);
        if self.parser.has_read.val() {
            self.awaiting.d.next = false;
        }
        if self.orders.step.val() {
            if self.orders.is_known.val() || self.orders.is_data.val() {
                self.weight.d.next = self.weight.q.val() + self.weights.data.val();
            }
            self.rest.d.next = self.rest.q.val() + !self.orders.may_begin.val();
            self.lead.d.next = self.lead.q.val() - self.lead.q.val().any();
            self.left.d.next = self.left.q.val() - !self.is_last.q.val();
            if self.orders.begins.val() {
                self.weight.d.next = 0.into();
                self.is_captured.d.next = true;
                self.is_short.d.next = self.phase.q.val() == Phase::Skip;
            }
            if self.reads_word.val() {
                self.phase.d.next = Phase::Control;
                self.is_first.d.next = self.phase.q.val() == Phase::Gap;
                self.awaiting.d.next = self.phase.q.val() != Phase::Gap;
                self.cursor.d.next = 0.into();
                self.mode.d.next = 0.into();
                self.left.d.next = (4 * self.word_slots.val()).into();
                self.position.d.next = self.position.q.val() + self.word_slots.val();
                if self.phase.q.val() == Phase::Gap {
                    self.lead.d.next = (4 * self.leads[0].val()).into();
                    self.left.d.next = (4 * (self.leads[0].val() + self.word_slots.val())).into();
                    self.position.d.next = (self.leads[0].val() + self.word_slots.val()).into();
                }
            }
            if self.leaves.val() {
                if self.phase.q.val() == Phase::Control {
                    self.has_hint.d.next = self.parser.is_right.val();
                    self.hint.d.next = self.orders.frequency.val();
                    self.has_equal_peak.d.next = self.parser.header.val().get_bit(7);
                }
                self.rest.d.next = 0.into();
                self.is_captured.d.next = false;
                self.phase.d.next = Phase::Gap;
                self.left.d.next = 0.into();
                if self.parser.is_right.val() && signed_cast(self.gap.q.val()) >= 0 {
                    self.left.d.next = bit_cast_to(self.gap.q.val(), LEFT_BITS) << 2;
                }
            }
            if self.enters.val() {
                self.phase.d.next = Phase::Skip;
                self.left.d.next = bit_cast_to(self.length.q.val(), LEFT_BITS) << 2;
                self.position.d.next = self.parser.entry.val().get_bits::<SLOT_BITS>(24);
                self.cursor.d.next = self.cursor.q.val() + 1;
                if self.hears.val() {
                    self.phase.d.next = Phase::Group;
                    self.mode.d.next = self.parser.entry.val().get_bits::<2>(16);
                    if self.is_tdma.val() {
                        self.lead.d.next = (4 * self.leads[1].val()).into();
                    }
                }
            }
        }
        if self.rst.val() {
            self.phase.d.next = Phase::Gap;
            self.left.d.next = 0.into();
            self.lead.d.next = 0.into();
            self.rest.d.next = 0.into();
            self.has_hint.d.next = false;
            self.awaiting.d.next = false;
        }
    }
}
