//! From samples to a symbol's carriers.

use airphy_golden::dsp::fft::Order;
use airphy_golden::phy::eofdm::Carriers;
use airphy_golden::sync::pilot_ofdm::transform;
use airphy_golden::sync::pilot_ofdm::window::{MOST_SHIFT, PHASE_BITS};

use super::arithmetic::Rotator;
use super::sweep::Sweep;
use super::{COMPLEX, DISTANCE};
use crate::dsp::fft::Fft;
use crate::dsp::narrow::Narrow;
use crate::dsp::reverser::Reverser;
use crate::dsp::saturate::Saturate;
use crate::dsp::trail::Trail;
use crate::prelude::*;
use crate::sync::rails;

/// Clocks from taking a window's last sample to `trigger`.
pub(crate) const TO_TRIGGER: u64 = 6;

/// Clocks from `start` to `done`.
pub(crate) fn clocks(carriers: Carriers) -> u64 {
    let plan = transform(carriers, false, Order::BitReversed);
    Fft::latency(&plan, carriers.size) + carriers.size as u64 + 9
}

circuit! {
    /// Takes a sample every eight clocks, and counts up to the end of each window.
    pub(crate) struct Intake(carriers: Carriers) {
        pub rst: Signal<In, Bit>,
        pub s_axis: StreamIn = StreamIn::new(Layout::new(32)),
        /// From one window's end to the next. While `busy`, the least that it may become.
        pub distance: Bus<In> = Bus::new(DISTANCE),
        pub busy: Signal<In, Bit>,
        pub fresh: Signal<Out, Bit>,
        pub sample: Bus<Out> = Bus::new(32),
        /// All that the window's last sample causes has happened.
        pub trigger: Signal<Out, Bit>,
        /// The bits by which that window can be raised.
        pub shift: Bus<Out> = Bus::new(3),
        /// The window's sample of this `number` comes a clock later.
        pub number: Bus<In> = Bus::new(carriers.bits()),
        pub stored: Bus<Out> = Bus::new(32),
        size: Const<usize> = Const(carriers.size),
        takes: Signal<Local, Bit>,
        is_due: Signal<Local, Bit>,
        ready: Flag = Flag::starting(true),
        /// A bit moves up through it after each sample.
        pulses: Reg = Reg::new(6),
        held: Reg = Reg::new(32),
        count: Reg = Reg::with_init(DISTANCE, 1),
        closing: Flag,
        peak: Reg = Reg::new(7),
        shifts: Table = Table::new(3, (0..128_u8).map(|top| top.leading_zeros() as i64 - 1)),
        raised: Reg = Reg::new(Shape::up_to(MOST_SHIFT)),
        head: Reg = Reg::new(carriers.bits() + 1),
        base: Reg = Reg::new(carriers.bits() + 1),
        ring: Ram = Ram::new(32, 2 * carriers.size),
    }
}

impl Logic for Intake {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, ready, pulses, held, count, closing, peak, raised, head, base);
        self.s_axis.tready.next = self.ready.q.val();
        self.takes.next = self.ready.q.val() && self.s_axis.tvalid.val();
        self.is_due.next = self.count.q.val() == self.distance.val();
        self.pulses.d.next = self.pulses.q.val() << 1 | self.takes.val();
        self.ready.d.next = !(self.takes.val()
            || self.pulses.q.val().any()
            || (self.busy.val() && self.is_due.val()));
        self.fresh.next = self.pulses.q.val().get_bit(0);
        self.sample.next = self.held.q.val();
        self.trigger.next = self.pulses.q.val().get_bit(5) && self.closing.q.val();
        self.shift.next = self.raised.q.val();
        self.shifts.address.next = self.peak.q.val();
        if self.takes.val() {
            self.held.d.next = self.s_axis.tdata.val();
            self.closing.d.next = self.is_due.val();
            self.count.d.next = self.count.q.val() + 1;
            if self.is_due.val() {
                self.count.d.next = 1.into();
            }
        }
        if self.fresh.val() {
            self.head.d.next = self.head.q.val() + 1;
            self.peak.d.next = self.peak.q.val()
                | unsigned_cast(
                    (signed_cast(self.held.q.val().get_bits::<8>(8))
                        ^ signed_cast(self.held.q.val().get_bits::<8>(8)) >> 7)
                        | (signed_cast(self.held.q.val().get_bits::<8>(24))
                            ^ signed_cast(self.held.q.val().get_bits::<8>(24)) >> 7),
                )
                .get_bits::<7>(0);
        }
        if self.trigger.val() {
            self.base.d.next = self.head.q.val() ^ self.size.val();
            self.raised.d.next = self.shifts.data.val();
            self.peak.d.next = 0.into();
        }
        if self.rst.val() {
            self.ready.d.next = true;
            self.pulses.d.next = 0.into();
            self.count.d.next = 1.into();
            self.peak.d.next = 0.into();
        }

        self.ring.write_clock.next = self.clock.val();
        self.ring.write.next = self.fresh.val();
        self.ring.write_address.next = self.head.q.val();
        self.ring.write_data.next = self.held.q.val();
        self.ring.read_clock.next = self.clock.val();
        self.ring.read.next = true;
        self.ring.read_address.next = self.base.q.val() + self.number.val();
        self.stored.next = self.ring.read_data.val();
    }
}

circuit! {
    /// Turns a window back by the oscillator, transforms it, and keeps its carriers.
    pub(crate) struct Spectrum(carriers: Carriers)
    where bits = carriers.bits();
    {
        pub rst: Signal<In, Bit>,
        pub start: Signal<In, Bit>,
        pub done: Signal<Out, Bit>,
        pub phase: Bus<In> = Bus::new(PHASE_BITS),
        pub step: Bus<In> = Bus::new(PHASE_BITS),
        /// These three are the [`Intake`]'s.
        pub shift: Bus<In> = Bus::new(3),
        pub number: Bus<Out> = Bus::new(bits),
        pub stored: Bus<In> = Bus::new(32),
        /// The carrier at this `address`, counted from the lowest, comes a clock later.
        pub address: Bus<In> = Bus::new(bits),
        pub bin: Bus<Out> = Bus::new(COMPLEX),
        bits: Const<usize> = Const(bits),
        last: Const<usize> = Const(carriers.size - 1),
        half: Const<usize> = Const(carriers.size / 2),
        half_guard: Const<usize> = Const(carriers.guard / 2),
        sweep: Sweep = Sweep::new(bits),
        angle: Reg = Reg::new(PHASE_BITS),
        /// The angle, and above it whether there is a sample.
        notes: Trail = Trail::new(11, 7),
        raised: Reg = Reg::new(COMPLEX),
        rotator: Rotator = Rotator::new(),
        limits: [Saturate; 2] = rails(|| Saturate::new(18, 16)),
        fft: Fft = Fft::new(&transform(carriers, false, Order::BitReversed)),
        order: Reverser = Reverser::new(bits),
        parts: [Bus<Local>; 2] = rails(|| Bus::new(Shape::signed(20))),
        restored: [Narrow; 2] = rails(|| Narrow::new(20, 0, 18)),
        writing: Flag,
        target: Reg = Reg::new(bits),
        ends: Reg = Reg::new(2),
        bins: Ram = Ram::new(COMPLEX, carriers.size),
    }
}

impl Logic for Spectrum {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, angle, raised, writing, target, ends);
        clock!(self, clock, sweep, notes, rotator, fft, order);
        self.sweep.rst.next = self.rst.val();
        self.sweep.start.next = self.start.val();
        self.sweep.last.next = self.last.val().into();
        self.number.next = self.sweep.index.val() + self.half_guard.val();
        self.angle.d.next = self.angle.q.val() + self.step.val();
        if self.start.val() {
            self.angle.d.next = self.phase.val();
        } else if self.number.val().all() {
            self.angle.d.next =
                self.angle.q.val() + self.step.val() - (self.step.val() << self.bits.val());
        }
        self.notes.rst.next = self.rst.val();
        self.notes.advance.next = true;
        self.notes.now.next =
            bit_cast_to(self.sweep.active.val(), 11) << 10 | !self.angle.q.val().get_bits::<10>(14);
        self.raised.d.next = bit_cast_to(
            unsigned_cast(bit_cast_to(signed_cast(self.stored.val().get_bits::<16>(16)), 18)),
            COMPLEX,
        ) << 18
            << self.shift.val()
            | unsigned_cast(bit_cast_to(signed_cast(self.stored.val().get_bits::<16>(0)), 18))
                << self.shift.val();
        self.rotator.value.next = self.raised.q.val();
        self.rotator.angle.next = self.notes.ago[2].val().get_bits::<10>(0);

        for i in 0..2 {
            self.limits[i].wide.next =
                signed_cast(self.rotator.turned.val().get_bits::<18>(18 * i));
            self.parts[i].next = signed_cast(self.fft.m_axis.tdata.val().get_bits::<16>(16 * i));
            self.restored[i].clock.next = self.clock.val();
            self.restored[i].rst.next = false;
            self.restored[i].step.next = true;
            self.restored[i].wide.next = self.parts[i].val() << 4 >> self.shift.val();
        }
        self.fft.rst.next = self.rst.val();
        self.fft.s_axis.tvalid.next = self.notes.ago[7].val().get_bit(10);
        self.fft.s_axis.tdata.next = bit_cast_to(unsigned_cast(self.limits[1].narrow.val()), 32)
            << 16
            | unsigned_cast(self.limits[0].narrow.val());
        self.fft.s_axis.tlast.next = false;
        self.fft.s_axis.tuser.next = 0.into();
        self.fft.m_axis.tready.next = true;

        self.order.rst.next = self.rst.val();
        self.order.step.next = self.fft.m_axis.tvalid.val();
        self.writing.d.next = self.fft.m_axis.tvalid.val();
        self.target.d.next = self.order.number.val() ^ self.half.val();
        self.ends.d.next =
            self.ends.q.val() << 1 | (self.fft.m_axis.tvalid.val() && self.fft.m_axis.tlast.val());
        if self.rst.val() {
            self.ends.d.next = 0.into();
        }
        self.done.next = self.ends.q.val().get_bit(1);
        self.bins.write_clock.next = self.clock.val();
        self.bins.write.next = self.writing.q.val();
        self.bins.write_address.next = self.target.q.val();
        self.bins.write_data.next =
            bit_cast_to(unsigned_cast(self.restored[1].narrow.val()), COMPLEX) << 18
                | unsigned_cast(self.restored[0].narrow.val());
        self.bins.read_clock.next = self.clock.val();
        self.bins.read.next = true;
        self.bins.read_address.next = self.address.val();
        self.bin.next = self.bins.read_data.val();
    }
}
