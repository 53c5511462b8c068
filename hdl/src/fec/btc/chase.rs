//! Finds a word's nearest code words.
//!
//! While one word comes in, the 16 patterns of the one before are tried. The shortest word is long
//! enough for that, so nothing here waits.

use airphy_golden::fec::btc::{BtcCode, CANDIDATES, PLACE_BITS, SIZE_BITS, WEAKEST};

use super::ranking::Ranking;
use crate::dsp::delay::Delay;
use crate::prelude::*;

/// A code word as its flips: a bit for each of the weakest, above the syndrome of one more.
pub(super) const FLIP_BITS: usize = WEAKEST + PLACE_BITS;
pub(super) const DISTANCE_BITS: usize = 8;
/// Clocks from a word's last bit to its finished list of candidates.
pub(super) const TO_LIST: usize = 22;

#[derive(LogicBlock)]
pub(super) struct Chase {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    /// The code's place in the list, above whether the words are columns.
    pub shape: Bus<In>,
    /// A bit of a word: its value, and its position's syndrome, which is 1 first and 0 last.
    pub valid: Signal<In, Bit>,
    pub first: Signal<In, Bit>,
    pub last: Signal<In, Bit>,
    pub negative: Signal<In, Bit>,
    pub size: Bus<In>,
    pub position: Bus<In>,
    /// Bit n is high n + 1 clocks after a word's last bit.
    pub age: Bus<Out>,
    /// The weakest bits' positions, until the next word has ended.
    pub weak: [Bus<Out>; WEAKEST],
    /// As a [`Ranking`] has them.
    pub candidates: [Bus<Out>; CANDIDATES],
    clocks: Reg,
    weakest: Ranking,
    /// The parity, above the syndrome.
    syndrome: Reg,
    before: Bus<Local>,
    bank: Flag,
    sizes: Ram,
    // The word that is being tried.
    kept: [Reg; WEAKEST],
    kept_syndrome: Reg,
    trial: Reg,
    pattern: Bus<Local>,
    chosen: [Bus<Local>; WEAKEST],
    // Step 1 has the syndrome, which names the last flip.
    flips: Reg,
    pair_sums: [Reg; 2],
    exists: Table,
    // Step 2 knows whether that is allowed.
    sum_2: Reg,
    at_weakest: Flag,
    with_weakest: Flag,
    refused_2: Flag,
    // Steps 3 and 4 add the rest of the distance.
    sum_3: Reg,
    terms: [Bus<Local>; 2],
    rest: Reg,
    refused_3: Flag,
    distance: Reg,
    late_flips: Delay,
    nearest: Ranking,
    trying: Flag,
}

impl Chase {
    pub fn new() -> Self {
        let exists = |shape: usize| {
            let code = BtcCode::ALL[shape / 2];
            let all = code.syndromes(code.words(shape % 2 == 1).0);
            (0..1 << PLACE_BITS).map(move |syndrome| all.contains(&syndrome).into())
        };
        let nearest = Ranking::new(CANDIDATES, DISTANCE_BITS, FLIP_BITS);
        let entry = SIZE_BITS + PLACE_BITS;
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            valid: Signal::default(),
            first: Signal::default(),
            last: Signal::default(),
            negative: Signal::default(),
            bank: Flag::default(),
            at_weakest: Flag::default(),
            with_weakest: Flag::default(),
            refused_2: Flag::default(),
            refused_3: Flag::default(),
            trying: Flag::default(),
            shape: Bus::new(3),
            size: Bus::new(SIZE_BITS),
            position: Bus::new(PLACE_BITS),
            age: Bus::new(TO_LIST + 1),
            weak: [(); _].map(|()| Bus::new(PLACE_BITS)),
            candidates: [(); _].map(|()| Bus::new(nearest.entry.shape())),
            clocks: Reg::new(TO_LIST + 1),
            weakest: Ranking::new(WEAKEST, SIZE_BITS, PLACE_BITS),
            syndrome: Reg::new(PLACE_BITS + 1),
            before: Bus::new(PLACE_BITS + 1),
            sizes: Ram::new(SIZE_BITS, 2 << PLACE_BITS),
            kept: [(); _].map(|()| Reg::new(entry)),
            kept_syndrome: Reg::new(PLACE_BITS + 1),
            trial: Reg::new(WEAKEST - 1),
            pattern: Bus::new(WEAKEST),
            chosen: [(); _].map(|()| Bus::new(entry)),
            flips: Reg::new(FLIP_BITS),
            pair_sums: [(); _].map(|()| Reg::new(SIZE_BITS + 1)),
            exists: Table::new(1, (0..8).flat_map(exists)),
            sum_2: Reg::new(SIZE_BITS + 2),
            sum_3: Reg::new(SIZE_BITS + 2),
            terms: [(); _].map(|()| Bus::new(SIZE_BITS + 1)),
            rest: Reg::new(SIZE_BITS + 1),
            distance: Reg::new(DISTANCE_BITS + 1),
            late_flips: Delay::new(FLIP_BITS, 3),
            nearest,
        }
    }
}

impl Logic for Chase {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, clocks, syndrome, bank, kept_syndrome, trial, flips, sum_2);
        dff_setup!(self, clock, at_weakest, with_weakest, refused_2, sum_3, rest, refused_3);
        dff_setup!(self, clock, distance, trying);
        clock!(self, clock, weakest, late_flips, nearest);
        self.age.next = self.clocks.q.val();
        self.clocks.d.next = (self.clocks.q.val() << 1) | (self.valid.val() && self.last.val());
        if self.rst.val() {
            self.clocks.d.next = 0.into();
        }
        self.weakest.insert.next = self.valid.val();
        self.weakest.first.next = self.first.val();
        self.weakest.entry.next = (bit_cast_to(self.size.val(), 12) << 6) | self.position.val();
        self.before.next = self.syndrome.q.val();
        if self.first.val() {
            self.before.next = 0.into();
        }
        self.syndrome.d.next = self.before.val();
        if self.negative.val() {
            self.syndrome.d.next = self.before.val() ^ self.position.val() ^ 0x40;
        }
        self.bank.d.next = self.bank.q.val() ^ (self.valid.val() && self.last.val());
        self.sizes.write_clock.next = self.clock.val();
        self.sizes.write.next = self.valid.val();
        self.sizes.write_address.next =
            (bit_cast_to(self.bank.q.val(), 7) << 6) | self.position.val();
        self.sizes.write_data.next = self.size.val();

        self.trial.d.next = self.trial.q.val() + 1;
        self.pattern.next = (bit_cast_to(self.trial.q.val(), WEAKEST) << 1)
            | !(self.trial.q.val().xor() ^ self.kept_syndrome.q.val().get_bit(6));
        for i in 0..WEAKEST {
            self.kept[i].clock.next = self.clock.val();
            self.kept[i].d.next = self.kept[i].q.val();
            if self.clocks.q.val().get_bit(0) {
                self.kept[i].d.next = self.weakest.list[i].val().get_bits::<11>(0);
            }
            self.weak[i].next = self.kept[i].q.val().get_bits::<PLACE_BITS>(0);
            self.chosen[i].next = 0.into();
            if self.pattern.val().get_bit(i) {
                self.chosen[i].next = self.kept[i].q.val();
            }
        }
        if self.clocks.q.val().get_bit(0) {
            self.kept_syndrome.d.next = self.syndrome.q.val();
            self.trial.d.next = 0.into();
        }

        self.flips.d.next = (bit_cast_to(self.pattern.val(), FLIP_BITS) << 6)
            | (self.kept_syndrome.q.val()
                ^ self.chosen[0].val()
                ^ self.chosen[1].val()
                ^ self.chosen[2].val()
                ^ self.chosen[3].val()
                ^ self.chosen[4].val())
            .get_bits::<PLACE_BITS>(0);
        for i in 0..2 {
            self.pair_sums[i].clock.next = self.clock.val();
            self.pair_sums[i].d.next = ((self.chosen[2 * i + 1].val() >> 6)
                + (self.chosen[2 * i + 2].val() >> 6))
                .get_bits::<6>(0);
        }

        self.exists.address.next =
            (bit_cast_to(self.shape.val(), 9) << 6) | self.flips.q.val().get_bits::<PLACE_BITS>(0);
        self.sizes.read_clock.next = self.clock.val();
        self.sizes.read.next = true;
        self.sizes.read_address.next = (bit_cast_to(!self.bank.q.val(), 7) << 6)
            | self.flips.q.val().get_bits::<PLACE_BITS>(0);
        self.sum_2.d.next = bit_cast_to(self.pair_sums[0].q.val(), 7) + self.pair_sums[1].q.val();
        self.at_weakest.d.next = self.flips.q.val().get_bits::<PLACE_BITS>(0) == self.weak[0].val();
        self.with_weakest.d.next = self.flips.q.val().get_bit(6);
        self.refused_2.d.next = !self.exists.data.val().any();
        for i in 1..WEAKEST {
            if self.flips.q.val().get_bits::<PLACE_BITS>(0) == self.weak[i].val() {
                self.refused_2.d.next = true;
            }
        }

        self.terms[0].next = 0.into();
        if self.at_weakest.q.val() ^ self.with_weakest.q.val() {
            self.terms[0].next = self.kept[0].q.val().get_bits::<SIZE_BITS>(6);
        }
        self.terms[1].next = 0.into();
        if !self.at_weakest.q.val() && !self.refused_2.q.val() {
            self.terms[1].next = self.sizes.read_data.val();
        }
        self.rest.d.next = self.terms[0].val() + self.terms[1].val();
        self.sum_3.d.next = self.sum_2.q.val();
        self.refused_3.d.next = self.refused_2.q.val();
        self.distance.d.next = (bit_cast_to(self.refused_3.q.val(), 9) << 8)
            | (bit_cast_to(self.sum_3.q.val(), DISTANCE_BITS) + self.rest.q.val());

        self.late_flips.rst.next = false;
        self.late_flips.advance.next = true;
        self.late_flips.now.next = self.flips.q.val();
        self.trying.d.next = self.clocks.q.val().get_bit(4)
            || (self.trying.q.val() && !self.clocks.q.val().get_bit(20));
        self.nearest.insert.next = self.trying.q.val();
        self.nearest.first.next = self.clocks.q.val().get_bit(5);
        self.nearest.entry.next =
            (bit_cast_to(self.distance.q.val(), 20) << 11) | self.late_flips.earlier.val();
        for i in 0..CANDIDATES {
            self.candidates[i].next = self.nearest.list[i].val();
        }
    }
}
