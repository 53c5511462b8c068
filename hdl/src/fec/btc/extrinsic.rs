//! From a word's candidates to each bit's decision, and what the word adds to it.

use airphy_golden::fec::btc::{CANDIDATES, EXTRINSIC_BITS, PLACE_BITS, SIZE_BITS, WEAKEST};

use super::chase::{DISTANCE_BITS, FLIP_BITS};
use crate::dsp::saturate::Saturate;
use crate::prelude::*;

/// Steps from a bit to its results.
pub(super) const STEPS: usize = 4;

#[derive(LogicBlock)]
pub(super) struct Extrinsic {
    pub clock: Signal<In, Clock>,
    /// Takes the word's candidates, on the clock before its first bit. They hold for one more.
    pub load: Signal<In, Bit>,
    pub weak: [Bus<In>; WEAKEST],
    pub candidates: [Bus<In>; CANDIDATES],
    pub negative: Signal<In, Bit>,
    pub size: Bus<In>,
    pub position: Bus<In>,
    pub bit: Signal<Out, Bit>,
    pub extrinsic: Bus<Out>,
    /// The word has no candidate.
    pub lost: Signal<Out, Bit>,
    positions: [Reg; WEAKEST],
    flips: [Reg; CANDIDATES],
    hits: Bus<Local>,
    flipping: Bus<Local>,
    // Step 1 knows which candidates flip the bit.
    loaded: Flag,
    flipped: Reg,
    empty: Reg,
    leads: [Reg; CANDIDATES - 1],
    negative_1: Flag,
    size_1: Reg,
    // Step 2 has the rival's lead, step 3 the gain, and step 4 half of that.
    lead: Reg,
    own: Reg,
    against: Flag,
    gain: Reg,
    limiter: Saturate,
    half: Reg,
    bits: Reg,
    losses: Reg,
}

impl Extrinsic {
    pub fn new() -> Self {
        Self {
            clock: Signal::default(),
            load: Signal::default(),
            negative: Signal::default(),
            bit: Signal::default(),
            lost: Signal::default(),
            loaded: Flag::default(),
            negative_1: Flag::default(),
            against: Flag::default(),
            weak: [(); _].map(|()| Bus::new(PLACE_BITS)),
            candidates: [(); _].map(|()| Bus::new(1 + DISTANCE_BITS + FLIP_BITS)),
            size: Bus::new(SIZE_BITS),
            position: Bus::new(PLACE_BITS),
            extrinsic: Bus::new(EXTRINSIC_BITS),
            positions: [(); _].map(|()| Reg::new(PLACE_BITS)),
            flips: [(); _].map(|()| Reg::new(FLIP_BITS)),
            hits: Bus::new(WEAKEST),
            flipping: Bus::new(CANDIDATES),
            flipped: Reg::new(CANDIDATES),
            empty: Reg::new(CANDIDATES),
            leads: [(); _].map(|()| Reg::new(DISTANCE_BITS)),
            size_1: Reg::new(SIZE_BITS),
            lead: Reg::new(DISTANCE_BITS + 1),
            own: Reg::new(DISTANCE_BITS + 1),
            gain: Reg::new(DISTANCE_BITS + 1),
            limiter: Saturate::new(DISTANCE_BITS, EXTRINSIC_BITS),
            half: Reg::new(EXTRINSIC_BITS),
            bits: Reg::new(STEPS - 1),
            losses: Reg::new(STEPS - 1),
        }
    }
}

impl Logic for Extrinsic {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, loaded, flipped, empty, negative_1, size_1, lead, own, against);
        dff_setup!(self, clock, gain, half, bits, losses);
        self.hits.next = 0.into();
        for i in 0..WEAKEST {
            self.positions[i].clock.next = self.clock.val();
            self.positions[i].d.next = self.positions[i].q.val();
            if self.load.val() {
                self.positions[i].d.next = self.weak[i].val();
            }
            self.hits.next =
                self.hits.val().replace_bit(i, self.positions[i].q.val() == self.position.val());
        }
        self.loaded.d.next = self.load.val();
        self.flipping.next = 0.into();
        for i in 0..CANDIDATES {
            self.flips[i].clock.next = self.clock.val();
            self.flips[i].d.next = self.flips[i].q.val();
            if self.load.val() {
                self.flips[i].d.next = self.candidates[i].val().get_bits::<FLIP_BITS>(0);
            }
            self.flipping.next = self.flipping.val().replace_bit(
                i,
                ((self.flips[i].q.val() >> 6) & self.hits.val()).any()
                    ^ (self.flips[i].q.val().get_bits::<PLACE_BITS>(0) == self.position.val()),
            );
        }
        if self.loaded.q.val() {
            self.empty.d.next = bit_cast_to(self.candidates[0].val().get_bit(19), CANDIDATES)
                .replace_bit(1, self.candidates[1].val().get_bit(19))
                .replace_bit(2, self.candidates[2].val().get_bit(19));
        }
        for i in 0..2 {
            self.leads[i].clock.next = self.clock.val();
            self.leads[i].d.next = self.leads[i].q.val();
            if self.loaded.q.val() {
                self.leads[i].d.next = self.candidates[i + 1].val().get_bits::<DISTANCE_BITS>(11)
                    - self.candidates[0].val().get_bits::<DISTANCE_BITS>(11);
            }
        }
        self.flipped.d.next = self.flipping.val();
        self.negative_1.d.next = self.negative.val();
        self.size_1.d.next = self.size.val();

        self.against.d.next = self.flipped.q.val().get_bit(0) && !self.empty.q.val().get_bit(0);
        self.own.d.next = self.size_1.q.val();
        if !self.empty.q.val().get_bit(1) && self.flipped.q.val().get_bits::<2>(0).xor() {
            self.lead.d.next = self.leads[0].q.val();
        } else if self.empty.q.val().get_bit(2) {
            self.lead.d.next = 0.into();
            self.own.d.next = 0.into();
        } else if (self.flipped.q.val() & 5).xor() {
            self.lead.d.next = self.leads[1].q.val();
        } else {
            self.lead.d.next = self.leads[1].q.val() >> 1;
            self.own.d.next = 0.into();
        }
        self.bits.d.next = (self.bits.q.val() << 1)
            | (self.negative_1.q.val()
                ^ (self.flipped.q.val().get_bit(0) && !self.empty.q.val().get_bit(0)));
        self.losses.d.next = (self.losses.q.val() << 1) | self.empty.q.val().get_bit(0);

        self.gain.d.next = self.lead.q.val() - self.own.q.val() + 1;
        if self.against.q.val() {
            self.gain.d.next = self.lead.q.val() + self.own.q.val() + 1;
        }
        self.limiter.wide.next = signed_cast(self.gain.q.val().get_bits::<DISTANCE_BITS>(1));
        self.half.d.next = unsigned_cast(self.limiter.narrow.val());
        self.extrinsic.next = self.half.q.val();
        self.bit.next = self.bits.q.val().get_bit(2);
        self.lost.next = self.losses.q.val().get_bit(2);
    }
}
