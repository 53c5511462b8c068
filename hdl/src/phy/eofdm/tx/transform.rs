//! The inverse transform, and the guard (2.6.4).

use airphy_golden::dsp::fft::Order;
use airphy_golden::phy::eofdm::Carriers;
use airphy_golden::phy::eofdm::modulator::SAMPLE_BITS;
use airphy_golden::sync::pilot_ofdm::transform;

use super::mapper::points;
use crate::dsp::fft::Fft;
use crate::dsp::reverser::Reverser;
use crate::dsp::trail::Trail;
use crate::prelude::*;
use crate::stream::queue::Queue;
use crate::sync::rails;

circuit! {
    /// Keeps two symbols' samples, and plays one while the other is stored. A symbol's `tag`, if
    /// there is one, is a tuning: its pause is played first, and it stays in `tuser`.
    pub(super) struct Transform(carriers: Carriers, tag: usize)
    where bits = carriers.bits();
    {
        pub rst: Signal<In, Bit>,
        pub s_axis: StreamIn = StreamIn::new(points(tag)),
        pub m_axis: StreamOut = StreamOut::new(points(tag)),
        is_tuned: Const<bool> = Const(tag > 0),
        bits: Const<usize> = Const(bits),
        guard_start: Const<usize> = Const(carriers.size - carriers.guard),
        largest: Const<i64> = Const((1 << (SAMPLE_BITS - 1)) - 1),
        taken: Reg = Reg::new(bits),
        tags: Vec<Queue> = (tag > 0).then(|| Queue::new(tag, 5)).into_iter().collect(),
        fft: Fft = Fft::new(&transform(carriers, true, Order::BitReversed)),
        order: Reverser = Reverser::new(bits),
        /// The symbols that have been stored, and played.
        stored: Reg = Reg::new(2),
        played: Reg = Reg::new(2),
        has_room: Signal<Local, Bit>,
        samples: Ram = Ram::new(32, 2 * carriers.size),
        advance: Signal<Local, Bit>,
        begins: Signal<Local, Bit>,
        playing: Flag,
        tuning: Reg = Reg::new(tag),
        pause: Reg = Reg::new(12),
        /// The sample, and above it whether the guard is over.
        place: Reg = Reg::new(bits + 1),
        /// Bit 0: a sample. 1: it is silence. 2: it has the wrong sign.
        notes: Trail = Trail::new(3, 3),
        tunings: Trail = Trail::new(tag, 3),
        held: Reg = Reg::new(32),
        limited: [Reg; 2] = rails(|| Reg::new(Shape::signed(16))),
        parts: [Bus<Local>; 2] = rails(|| Bus::new(Shape::signed(16))),
        out: Skid = Skid::new(points(tag)),
    }
}

impl Transform {
    /// Clocks from a symbol's first carrier to its first sample.
    pub fn latency(carriers: Carriers) -> u64 {
        let plan = transform(carriers, true, Order::BitReversed);
        Fft::latency(&plan, carriers.size) + carriers.size as u64 + 5
    }
}

impl_core!(Transform);

impl Logic for Transform {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, taken, stored, played, playing, tuning, pause, place, held);
        clock!(self, clock, fft, order, notes, tunings, out);
        self.s_axis.tready.next = self.fft.s_axis.tready.val();
        self.fft.rst.next = self.rst.val();
        self.fft.s_axis.tvalid.next = self.s_axis.tvalid.val();
        self.fft.s_axis.tdata.next = self.s_axis.tdata.val();
        self.fft.s_axis.tlast.next = false;
        self.fft.s_axis.tuser.next = 0.into();
        self.taken.d.next =
            self.taken.q.val() + (self.s_axis.tvalid.val() && self.s_axis.tready.val());
        self.has_room.next = (self.stored.q.val() ^ self.played.q.val()) != 2;
        self.fft.m_axis.tready.next = self.has_room.val();
        self.order.rst.next = self.rst.val();
        self.order.step.next = self.fft.m_axis.tvalid.val() && self.has_room.val();
        self.stored.d.next = self.stored.q.val()
            + (self.fft.m_axis.tvalid.val() && self.has_room.val() && self.fft.m_axis.tlast.val());
        self.samples.write_clock.next = self.clock.val();
        self.samples.write.next = self.fft.m_axis.tvalid.val() && self.has_room.val();
        self.samples.write_address.next = bit_cast_to(self.stored.q.val(), self.place.q.width())
            << self.bits.val()
            | self.order.number.val();
        self.samples.write_data.next = self.fft.m_axis.tdata.val();

        self.advance.next = self.out.s_axis.tready.val();
        self.begins.next = !self.playing.q.val() && self.stored.q.val() != self.played.q.val();
        if self.begins.val() {
            self.playing.d.next = true;
            self.place.d.next = self.guard_start.val().into();
        } else if self.playing.q.val() && self.advance.val() {
            if self.pause.q.val().any() {
                self.pause.d.next = self.pause.q.val() - 1;
            } else {
                self.place.d.next = self.place.q.val() + 1;
                self.playing.d.next = !self.place.q.val().all();
                self.played.d.next = self.played.q.val() + self.place.q.val().all();
            }
        }
        for i in 0..self.tags.len() {
            self.tags[i].clock.next = self.clock.val();
            self.tags[i].rst.next = self.rst.val();
            self.tags[i].write.next =
                self.s_axis.tvalid.val() && self.s_axis.tready.val() && !self.taken.q.val().any();
            self.tags[i].data_in.next = self.s_axis.tuser.val();
            self.tags[i].ready.next = self.begins.val();
            if self.begins.val() {
                self.tuning.d.next = self.tags[i].data_out.val();
                self.pause.d.next = self.tags[i].data_out.val().get_bits::<12>(28);
            }
        }
        if self.rst.val() {
            self.taken.d.next = 0.into();
            self.stored.d.next = 0.into();
            self.played.d.next = 0.into();
            self.playing.d.next = false;
            self.pause.d.next = 0.into();
        }

        self.samples.read_clock.next = self.clock.val();
        self.samples.read.next = self.advance.val();
        self.samples.read_address.next = bit_cast_to(self.played.q.val(), self.place.q.width())
            << self.bits.val()
            | bit_cast_to(self.place.q.val(), self.bits.val());
        self.notes.rst.next = self.rst.val();
        self.notes.advance.next = self.advance.val();
        self.notes.now.next = bit_cast_to(self.place.q.val().get_bit(0), 3) << 2
            | bit_cast_to(self.is_tuned.val() && self.pause.q.val().any(), 2) << 1
            | self.playing.q.val();
        self.tunings.rst.next = false;
        self.tunings.advance.next = self.advance.val();
        self.tunings.now.next = self.tuning.q.val();
        if self.advance.val() {
            self.held.d.next = self.samples.read_data.val();
        }
        for i in 0..2 {
            self.limited[i].clock.next = self.clock.val();
            self.limited[i].d.next = self.limited[i].q.val();
            if self.advance.val() {
                self.limited[i].d.next = signed_cast(self.held.q.val().get_bits::<16>(16 * i));
                if self.notes.ago[2].val().get_bit(1) {
                    self.limited[i].d.next = 0.into();
                } else if signed_cast(self.held.q.val().get_bits::<16>(16 * i)) > self.largest.val()
                {
                    self.limited[i].d.next = self.largest.val().into();
                } else if signed_cast(self.held.q.val().get_bits::<16>(16 * i))
                    < -self.largest.val()
                {
                    self.limited[i].d.next = (-self.largest.val()).into();
                }
            }
            self.parts[i].next = self.limited[i].q.val();
            if self.notes.ago[3].val().get_bit(2) {
                self.parts[i].next = -self.limited[i].q.val();
            }
        }
        self.out.rst.next = self.rst.val();
        self.out.s_axis.tvalid.next = self.notes.ago[3].val().get_bit(0);
        self.out.s_axis.tlast.next = false;
        self.out.s_axis.tuser.next = self.tunings.ago[3].val();
        self.out.s_axis.tdata.next = bit_cast_to(unsigned_cast(self.parts[1].val()), 32) << 16
            | unsigned_cast(self.parts[0].val());
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);
    }
}
