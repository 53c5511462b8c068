//! From the front end's points and reports to the decoder's blocks.

use airphy_golden::phy::f1499_up::rx::{block_bytes, reading};
use airphy_golden::phy::qam_burst::{REPORT_BYTES, quadrant_step};
use airphy_golden::phy::upstream::{Profile, RxPlan};
use airphy_golden::sync::burst_carrier::Expected;

use crate::prelude::*;
use crate::sync::burst_carrier::FrontEnd;
use crate::sync::pack;

const BYTES_BITS: usize = Expected::LENGTH_BITS;

/// A label with its first two bits in bits 5 and 4. A differential map has its quadrant's number there.
fn spread_label(profile: &Profile, address: usize) -> i64 {
    let (map, label) = (profile.map(), reading(profile.map(), address));
    let gray = quadrant_step(0b11, map.quadrant(label));
    let high = if map.differential { gray ^ gray >> 1 } else { map.quadrant(label) };
    (high << 4 | label & ((1 << (map.bits() - 2)) - 1)).into()
}

/// Takes a beat in four clocks or more. Each field below is loaded on the clock that it names.
#[derive(LogicBlock)]
pub(super) struct Demapper {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub s_axis: StreamIn,
    pub room: Signal<In, Bit>,
    pub write: Signal<Out, Bit>,
    /// The byte; and with a block's first, its n and its T above that.
    pub coded: Bus<Out>,
    pub is_first: Signal<Out, Bit>,
    pub is_report: Signal<Out, Bit>,
    profile_at: Const<usize>,
    report_bytes: Const<usize>,
    taking: Signal<Local, Bit>,
    /// Bit n is set n + 1 clocks after a start, a symbol or a word was taken.
    starts: Reg,
    symbols: Reg,
    words: Reg,
    // Clock 0.
    data: Reg,
    point: Reg,
    profile: Reg,
    // Clock 1.
    profiles: Table,
    settings: Reg,
    stride: Bus<Local>,
    t: Bus<Local>,
    whole: Bus<Local>,
    // Clock 2.
    labels: Table,
    label: Reg,
    // Clock 3.
    turns: Bus<Local>,
    high: Bus<Local>,
    quadrant: Reg,
    decoded: Reg,
    word: Reg,
    // Clock 4.
    gathered: Reg,
    count: Reg,
    // Clock 5, and 6 for a word's high byte.
    octet: Reg,
    full: Flag,
    reporting: Flag,
    // Clock 6.
    sequence: Bus<Local>,
    scrambler: Reg,
    left: Reg,
    rest: Reg,
    // The three clocks after that: the size of a block that would begin with the next byte.
    is_short: Flag,
    next_n: Reg,
    next_t: Reg,
    size: Bus<Local>,
}

impl Demapper {
    /// The bits of `coded`.
    pub const BITS: usize = 20;
    /// Clocks from a beat to its first byte.
    pub const LATENCY: u64 = 6;

    pub fn new(plan: &RxPlan) -> Self {
        let settings = |number: usize| {
            let (number, profile) = (number.min(plan.profiles.len() - 1), plan.profile(number));
            let fields = [
                (number, 2),
                (profile.differential.into(), 1),
                (profile.map().bits(), 3),
                (profile.format.t, 4),
                (block_bytes(profile), 8),
                (profile.seed.into(), 15),
            ];
            pack(fields.map(|(value, bits)| (value as i64, bits)))
        };
        let labels = (0..64 * plan.phy.standard.profiles())
            .map(|at| spread_label(plan.profile(at / 64), at % 64));
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(FrontEnd::OUTPUT),
            room: Signal::default(),
            write: Signal::default(),
            coded: Bus::new(Self::BITS),
            is_first: Signal::default(),
            is_report: Signal::default(),
            profile_at: Const(BYTES_BITS),
            report_bytes: Const(REPORT_BYTES),
            taking: Signal::default(),
            starts: Reg::new(3),
            symbols: Reg::new(5),
            words: Reg::new(6),
            data: Reg::new(BYTES_BITS),
            point: Reg::new(6),
            profile: Reg::new(Expected::PROFILE_BITS),
            profiles: Table::new(33, (0..1 << Expected::PROFILE_BITS).map(settings)),
            settings: Reg::new(33),
            stride: Bus::new(3),
            t: Bus::new(4),
            whole: Bus::new(8),
            labels: Table::new(6, labels),
            label: Reg::new(6),
            turns: Bus::new(2),
            high: Bus::new(6),
            quadrant: Reg::new(2),
            decoded: Reg::new(6),
            word: Reg::new(16),
            gathered: Reg::new(12),
            count: Reg::new(4),
            octet: Reg::new(8),
            full: Flag::default(),
            reporting: Flag::default(),
            sequence: Bus::new(8),
            scrambler: Reg::new(15),
            left: Reg::new(BYTES_BITS),
            rest: Reg::new(8),
            is_short: Flag::default(),
            next_n: Reg::new(8),
            next_t: Reg::new(4),
            size: Bus::new(Self::BITS),
        }
    }
}

impl Logic for Demapper {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, starts, symbols, words, data, point, profile, settings, label);
        dff_setup!(self, clock, quadrant, decoded, word, gathered, count, octet, full, reporting);
        dff_setup!(self, clock, scrambler, left, rest, is_short, next_n, next_t);
        self.s_axis.tready.next = self.room.val()
            && !(self.starts.q.val() | self.symbols.q.val() | self.words.q.val())
                .get_bits::<3>(0)
                .any();
        self.taking.next = self.s_axis.tvalid.val() && self.s_axis.tready.val();
        self.starts.d.next = (self.starts.q.val() << 1)
            | (self.taking.val() && !self.s_axis.tuser.val().get_bits::<2>(8).any());
        self.symbols.d.next =
            (self.symbols.q.val() << 1) | (self.taking.val() && self.s_axis.tuser.val().get_bit(8));
        self.words.d.next =
            (self.words.q.val() << 1) | (self.taking.val() && self.s_axis.tuser.val().get_bit(9));
        if self.taking.val() {
            self.data.d.next = self.s_axis.tdata.val().get_bits::<BYTES_BITS>(0);
            self.point.d.next = (bit_cast_to(self.s_axis.tuser.val().get_bits::<3>(5), 6) << 3)
                | self.s_axis.tuser.val().get_bits::<3>(1);
            if !self.s_axis.tuser.val().get_bits::<2>(8).any() {
                self.profile.d.next = self.s_axis.tdata.val().get_bits::<4>(self.profile_at.val());
            }
        }

        self.profiles.address.next = self.profile.q.val();
        self.settings.d.next = self.profiles.data.val();
        self.stride.next = self.settings.q.val().get_bits::<3>(3);
        self.t.next = self.settings.q.val().get_bits::<4>(6);
        self.whole.next = self.settings.q.val().get_bits::<8>(10);
        self.labels.address.next =
            (self.settings.q.val().get_bits::<8>(0) << 6) | self.point.q.val();
        self.label.d.next = self.labels.data.val();

        // Table 3's bits are the Gray code of the quarter turns.
        self.turns.next = self.label.q.val().get_bits::<2>(4) - self.quadrant.q.val();
        self.high.next = self.label.q.val().get_bits::<2>(4);
        if self.settings.q.val().get_bit(2) {
            self.high.next = self.turns.val() ^ (self.turns.val() >> 1);
        }
        self.decoded.d.next =
            (self.high.val() << (self.stride.val() - 2)) | self.label.q.val().get_bits::<4>(0);
        if (self.starts.q.val() | self.symbols.q.val()).get_bit(2) {
            self.quadrant.d.next = self.label.q.val().get_bits::<2>(4);
        }
        if self.words.q.val().get_bit(2) {
            self.word.d.next = self.data.q.val().get_bits::<16>(0);
        }

        if self.symbols.q.val().get_bit(3) {
            self.gathered.d.next =
                (self.gathered.q.val() << self.stride.val()) | self.decoded.q.val();
            self.count.d.next = self.count.q.val() + self.stride.val();
        } else if self.symbols.q.val().get_bit(4) {
            self.count.d.next = self.count.q.val().get_bits::<3>(0);
        }
        self.reporting.d.next = self.words.q.val().get_bits::<2>(4).any();
        self.full.d.next = self.words.q.val().get_bits::<2>(4).any()
            || (self.symbols.q.val().get_bit(4) && self.count.q.val().get_bit(3));
        self.sequence.next =
            self.scrambler.q.val().get_bits::<8>(7) ^ self.scrambler.q.val().get_bits::<8>(6);
        if self.words.q.val().get_bit(4) {
            self.octet.d.next = self.word.q.val().get_bits::<8>(0);
        } else if self.words.q.val().get_bit(5) {
            self.octet.d.next = self.word.q.val().get_bits::<8>(8);
        } else {
            self.octet.d.next = self.sequence.val()
                ^ bit_cast_to(self.gathered.q.val() >> self.count.q.val().get_bits::<3>(0), 8);
        }

        self.size.next = (bit_cast_to(self.next_t.q.val(), 12) << 8) | self.next_n.q.val();
        if self.reporting.q.val() {
            self.size.next = self.report_bytes.val().into();
        }
        self.write.next = self.full.q.val();
        self.coded.next = (self.size.val() << 8) | self.octet.q.val();
        self.is_first.next = !self.rest.q.val().any();
        self.is_report.next = self.reporting.q.val();
        if self.full.q.val() {
            self.rest.d.next = self.rest.q.val() - 1;
            if self.is_first.val() {
                self.rest.d.next = self.size.val().get_bits::<8>(0) - 1;
            }
            self.left.d.next = self.left.q.val() - 1;
            self.scrambler.d.next = (self.scrambler.q.val() << 8) | self.sequence.val();
        }
        if self.starts.q.val().get_bit(2) {
            self.left.d.next = self.data.q.val();
            self.scrambler.d.next = self.settings.q.val().get_bits::<15>(18);
            self.count.d.next = 0.into();
        }
        self.is_short.d.next = self.left.q.val() < self.whole.val();
        self.next_n.d.next = self.whole.val();
        if self.is_short.q.val() {
            self.next_n.d.next = self.left.q.val().get_bits::<8>(0);
        }
        self.next_t.d.next = 0.into();
        if self.next_n.q.val() > (bit_cast_to(self.t.val(), 8) << 1) {
            self.next_t.d.next = self.t.val();
        }
        if self.rst.val() {
            self.starts.d.next = 0.into();
            self.symbols.d.next = 0.into();
            self.words.d.next = 0.into();
            self.full.d.next = false;
            self.rest.d.next = 0.into();
        }
    }
}
