//! The memories, the transform and the multipliers, and what each step sends through them.
//!
//! A value is addressed on clock 0 and fetched on 1, reaches the multipliers' registers on 4, and
//! its product is exact on 6 and scaled on 7.
//!
//! | Step | Value | Times | Goes to | Power of |
//! |---|---|---|---|---|
//! | search | a sample | the conjugate of the one 64 before | the search | the sample |
//! | field, symbol | a sample | a phasor and the gain | the transform | the two C's difference |
//! | bins | a bin | 1, or the channel's conjugate | the spectrum | |
//! | pairs | the spectrum | the conjugate of the value before | the fit | the value |
//! | align | the spectrum | a phasor | the smoother | the bend |
//! | smooth | the channel | 1 | the smoother | |
//! | pilots, carriers | the spectrum | a phasor | the tracker, the output | the channel |

use airphy_golden::dsp::ofdm::SIZE;
use airphy_golden::sync::burst_ofdm::angle::ENERGY_BITS;
use airphy_golden::sync::burst_ofdm::clocks::TRANSFORM;
use airphy_golden::sync::burst_ofdm::training::{DARK_BITS, LEAST_LIT};
use airphy_golden::sync::burst_ofdm::{GAIN_BITS, UNITY, fft_plan};
use airphy_golden::sync::phasor::ADDRESS_BITS;

use super::multiplier::{Multiplier, Oscillator};
use super::sequencer::Steps;
use super::{BIN_BITS, EXACT, POWER_BITS, TAG_BITS, VALUE, rails};
use crate::dsp::delay::Delay;
use crate::dsp::fft::Fft;
use crate::prelude::*;

#[derive(LogicBlock)]
pub(super) struct Datapath {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub steps: Steps,
    /// On clock 0. The search's `place` is given as `carrier`.
    pub tag: Bus<In>,
    pub windowed: Signal<In, Bit>,
    pub angle: Bus<In>,
    pub carrier: Bus<In>,
    pub gain: Bus<In>,
    /// On clock 1.
    pub sample: Bus<In>,
    /// The smoother's results.
    pub bend: [Bus<In>; 2],
    pub bent: Signal<In, Bit>,
    pub smoothed: [Bus<In>; 2],
    pub store: Signal<In, Bit>,
    pub stored: Bus<In>,
    pub exact: [Bus<Out>; 2],
    pub power: Bus<Out>,
    pub scaled: [Bus<Out>; 2],
    /// The sum of the powers in the field, in the pairs, or in the alignment.
    pub energy: Bus<Out>,
    /// Enough of the pairs' carriers are lit.
    pub wide: Signal<Out, Bit>,
    dark_bits: Const<usize>,
    least_lit: Const<usize>,
    unity: Const<i64>,
    /// Bit n: on clock n + 1, the value is for the search, has one 64 before it, is for a window,
    /// is the second C's, and is a bin.
    searching: Reg,
    paired: Reg,
    windowing: Reg,
    seconds: Reg,
    binning: Reg,
    /// The next bin's number, with its bits reversed; and the address of each value.
    bins: Reg,
    reversed: Table,
    address: Bus<Local>,
    addresses: Delay,
    later_addresses: Delay,
    bin: Reg,
    spectrum: Ram,
    /// During the search it holds the last 64 samples.
    channel: Ram,
    fetched: Reg,
    fetched_channel: Reg,
    value: Reg,
    weight: Reg,
    oscillator: Oscillator,
    multiplier: Multiplier,
    halves: [Halves; 2],
    fft: Fft,
    /// Bit n: the power of the `c` from n + 1 clocks before is wanted.
    weighing: Reg,
    sum: Reg,
    lit: Reg,
}

impl Datapath {
    pub fn new() -> Self {
        let plan = fft_plan();
        assert!(Fft::latency(&plan, SIZE) <= TRANSFORM as u64, "the steps wait too briefly");
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            steps: Steps::new(),
            tag: Bus::new(TAG_BITS),
            windowed: Signal::default(),
            angle: Bus::new(ADDRESS_BITS),
            carrier: Bus::new(BIN_BITS),
            gain: Bus::new(GAIN_BITS),
            sample: Bus::new(32),
            bend: rails(|| Bus::new(VALUE)),
            bent: Signal::default(),
            smoothed: rails(|| Bus::new(VALUE)),
            store: Signal::default(),
            stored: Bus::new(BIN_BITS),
            exact: rails(|| Bus::new(EXACT)),
            power: Bus::new(POWER_BITS),
            scaled: rails(|| Bus::new(VALUE)),
            energy: Bus::new(ENERGY_BITS),
            wide: Signal::default(),
            dark_bits: Const(DARK_BITS),
            least_lit: Const(LEAST_LIT),
            unity: Const(UNITY.into()),
            searching: Reg::new(3),
            paired: Reg::new(3),
            windowing: Reg::new(8),
            seconds: Reg::new(8),
            binning: Reg::new(7),
            bins: Reg::new(BIN_BITS),
            reversed: Table::new(BIN_BITS, (0..SIZE as u8).map(|n| (n.reverse_bits() >> 2).into())),
            address: Bus::new(BIN_BITS),
            addresses: Delay::new(BIN_BITS, 2),
            later_addresses: Delay::new(BIN_BITS, 5),
            bin: Reg::new(32),
            spectrum: Ram::block(32, SIZE),
            channel: Ram::block(32, SIZE),
            fetched: Reg::new(32),
            fetched_channel: Reg::new(32),
            value: Reg::new(32),
            weight: Reg::new(32),
            oscillator: Oscillator::new(),
            multiplier: Multiplier::new(),
            halves: rails(Halves::new),
            fft: Fft::new(&plan),
            weighing: Reg::new(3),
            sum: Reg::new(ENERGY_BITS),
            lit: Reg::new(BIN_BITS),
        }
    }
}

impl Logic for Datapath {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, searching, paired, windowing, seconds, binning, bins, bin);
        dff_setup!(self, clock, fetched, fetched_channel, value, weight, weighing, sum, lit);
        clock!(self, clock, addresses, later_addresses, oscillator, multiplier, fft);
        self.searching.d.next = (self.searching.q.val() << 1) | self.tag.val().get_bit(0);
        self.paired.d.next = (self.paired.q.val() << 1) | self.tag.val().get_bit(1);
        // Only the second of the field's two samples goes to the transform.
        self.seconds.d.next = (self.seconds.q.val() << 1)
            | (self.steps.field.val() && self.steps.count.val().get_bit(0));
        self.windowing.d.next =
            (self.windowing.q.val() << 1) | (self.windowed.val() && self.steps.symbol.val());
        self.binning.d.next = (self.binning.q.val() << 1) | self.fft.m_axis.tvalid.val();

        self.reversed.address.next = self.bins.q.val();
        self.address.next = self.carrier.val();
        if self.fft.m_axis.tvalid.val() {
            self.bins.d.next = self.bins.q.val() + 1;
            self.address.next = self.reversed.data.val();
        }
        self.addresses.rst.next = false;
        self.addresses.advance.next = true;
        self.addresses.now.next = self.address.val();
        self.later_addresses.rst.next = false;
        self.later_addresses.advance.next = true;
        self.later_addresses.now.next = self.addresses.earlier.val();

        self.spectrum.read_clock.next = self.clock.val();
        self.spectrum.read.next = true;
        self.spectrum.read_address.next = self.carrier.val();
        self.spectrum.write_clock.next = self.clock.val();
        self.spectrum.write.next = self.binning.q.val().get_bit(6);
        self.spectrum.write_address.next = self.later_addresses.earlier.val();
        self.spectrum.write_data.next =
            (bit_cast_to(unsigned_cast(self.multiplier.scaled[1].val()), 32) << 16)
                | unsigned_cast(self.multiplier.scaled[0].val());
        self.channel.read_clock.next = self.clock.val();
        self.channel.read.next = true;
        self.channel.read_address.next = self.address.val();
        self.channel.write_clock.next = self.clock.val();
        self.channel.write.next = self.store.val() || self.searching.q.val().get_bit(1);
        self.channel.write_address.next = self.stored.val();
        self.channel.write_data.next = (bit_cast_to(unsigned_cast(self.smoothed[1].val()), 32)
            << 16)
            | unsigned_cast(self.smoothed[0].val());
        if self.searching.q.val().get_bit(1) {
            self.channel.write_address.next = self.addresses.earlier.val();
            self.channel.write_data.next = self.fetched.q.val();
        }

        self.bin.d.next = self.fft.m_axis.tdata.val();
        if self.binning.q.val().get_bit(0) {
            self.fetched.d.next = self.bin.q.val();
        } else if self.steps.smooth.val() || self.steps.smooth_again.val() {
            self.fetched.d.next = self.channel.read_data.val();
        } else if self.steps.pairs.val()
            || self.steps.align.val()
            || self.steps.pilots.val()
            || self.steps.carriers.val()
        {
            self.fetched.d.next = self.spectrum.read_data.val();
        } else {
            self.fetched.d.next = self.sample.val();
        }
        self.fetched_channel.d.next = self.channel.read_data.val();
        self.value.d.next = self.fetched.q.val();
        self.weight.d.next = self.fetched_channel.q.val();
        if self.searching.q.val().get_bit(1) && !self.paired.q.val().get_bit(1) {
            self.weight.d.next = 0.into();
        } else if self.steps.pairs.val() {
            self.weight.d.next = self.value.q.val();
        }

        self.oscillator.angle.next = self.angle.val();
        self.oscillator.gain.next = self.gain.val();
        if self.steps.align.val() || self.steps.pilots.val() || self.steps.carriers.val() {
            self.oscillator.gain.next = self.unity.val().into();
        }
        self.multiplier.a[0].next = signed_cast(self.value.q.val().get_bits::<16>(0));
        self.multiplier.a[1].next = signed_cast(self.value.q.val().get_bits::<16>(16));
        if self.binning.q.val().get_bit(2) && self.steps.field_bins.val()
            || self.steps.smooth.val()
            || self.steps.smooth_again.val()
        {
            self.multiplier.b[0].next = self.unity.val().into();
            self.multiplier.b[1].next = 0.into();
        } else if self.searching.q.val().get_bit(2)
            || self.binning.q.val().get_bit(2)
            || self.steps.pairs.val()
        {
            self.multiplier.b[0].next = signed_cast(self.weight.q.val().get_bits::<16>(0));
            self.multiplier.b[1].next =
                -bit_cast_to(signed_cast(self.weight.q.val().get_bits::<16>(16)), 18);
        } else {
            self.multiplier.b[0].next = self.oscillator.factor[0].val();
            self.multiplier.b[1].next = self.oscillator.factor[1].val();
        }
        self.multiplier.c[0].next = signed_cast(self.value.q.val().get_bits::<16>(0));
        self.multiplier.c[1].next = signed_cast(self.value.q.val().get_bits::<16>(16));
        if self.steps.carriers.val() {
            self.multiplier.c[0].next = signed_cast(self.weight.q.val().get_bits::<16>(0));
            self.multiplier.c[1].next = signed_cast(self.weight.q.val().get_bits::<16>(16));
        }
        for i in 0..2 {
            self.halves[i].clock.next = self.clock.val();
            self.halves[i].second.next = self.seconds.q.val().get_bit(6);
            self.halves[i].value.next = self.multiplier.scaled[i].val();
            if self.steps.align.val() {
                self.multiplier.c[i].next = self.bend[i].val();
            } else if self.seconds.q.val().get_bit(7) {
                self.multiplier.c[i].next = self.halves[i].difference.val();
            }
            self.exact[i].next = self.multiplier.exact[i].val();
            self.scaled[i].next = self.multiplier.scaled[i].val();
        }
        self.power.next = self.multiplier.power.val();

        self.fft.rst.next = self.rst.val();
        self.fft.s_axis.tvalid.next =
            self.seconds.q.val().get_bit(7) || self.windowing.q.val().get_bit(7);
        self.fft.s_axis.tdata.next = (bit_cast_to(unsigned_cast(self.halves[1].mean.val()), 32)
            << 16)
            | unsigned_cast(self.halves[0].mean.val());
        self.fft.m_axis.tready.next = true;

        self.weighing.d.next = (self.weighing.q.val() << 1)
            | (self.seconds.q.val().get_bit(7)
                || self.steps.align.val() && self.bent.val()
                || self.steps.pairs.val()
                    && self.steps.count.val() >= 4
                    && self.steps.count.val() < 58);
        if self.weighing.q.val().get_bit(2) {
            self.sum.d.next = self.sum.q.val() + self.multiplier.power.val();
            if (self.multiplier.power.val() >> self.dark_bits.val()).any() {
                self.lit.d.next = self.lit.q.val() + 1;
            }
        }
        if self.steps.level.val() || self.binning.q.val().get_bit(0) || self.steps.prepare.val() {
            self.sum.d.next = 0.into();
            self.lit.d.next = 0.into();
        }
        self.energy.next = self.sum.q.val();
        self.wide.next = self.lit.q.val() >= self.least_lit.val();
        if self.rst.val() {
            self.searching.d.next = 0.into();
            self.windowing.d.next = 0.into();
            self.seconds.d.next = 0.into();
            self.binning.d.next = 0.into();
            self.bins.d.next = 0.into();
        }
    }
}

/// Half the sum and half the difference of the two C, in I or in Q. Other values pass as the mean.
#[derive(LogicBlock)]
struct Halves {
    pub clock: Signal<In, Clock>,
    pub second: Signal<In, Bit>,
    pub value: Bus<In>,
    pub mean: Bus<Out>,
    pub difference: Bus<Out>,
    sum: Reg,
    gap: Reg,
}

impl Halves {
    fn new() -> Self {
        Self {
            clock: Signal::default(),
            second: Signal::default(),
            value: Bus::new(VALUE),
            mean: Bus::new(VALUE),
            difference: Bus::new(VALUE),
            sum: Reg::new(VALUE),
            gap: Reg::new(VALUE),
        }
    }
}

impl Logic for Halves {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, sum, gap);
        self.sum.d.next = self.value.val();
        if self.second.val() {
            self.sum.d.next =
                (bit_cast_to(self.sum.q.val(), 17) + self.value.val()).get_bits::<16>(1);
        }
        self.gap.d.next = (bit_cast_to(self.sum.q.val(), 17) - self.value.val()).get_bits::<16>(1);
        self.mean.next = self.sum.q.val();
        self.difference.next = self.gap.q.val();
    }
}
