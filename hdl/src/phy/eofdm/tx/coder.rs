//! A segment's outer code, randomiser and inner code (2.5.2 to 2.5.4).

use airphy_golden::fec::rs::RsCode;
use airphy_golden::phy::eofdm::Profiles;
use airphy_golden::phy::eofdm::profile::inner_code;

use crate::fec::conv::ConvEncoder;
use crate::fec::rs::RsEncoder;
use crate::phy::Tap;
use crate::phy::eofdm::{Sequence, rates};
use crate::prelude::*;

/// Data, with `tlast` on each word's last. `tuser` has the word's n `[7:0]` and T `[12:8]`, the
/// segment's profile `[15:13]` and the zeros after its bytes `[19:16]`, and whether the word is
/// its last `[20]`.
pub(super) const WORDS: Layout = Layout::BYTES.with_last().with_user(21);
/// Bytes, with `tlast` on each segment's last, and its profile and zeros in `tuser`.
const SEGMENTS: Layout = Layout::BYTES.with_last().with_user(7);

/// [`WORDS`] to coded bits, one a beat, or else to the output of an earlier `tap`.
pub(super) fn coder(profiles: &Profiles, code: &RsCode, tap: Option<Tap>) -> Chain {
    let chain = Chain::new("rs", Outer::new(code));
    match tap {
        Some(Tap::Rs) => chain,
        Some(Tap::Randomizer) => chain.then("randomizer", Scrambler::new()),
        _ => chain.then("randomizer", Scrambler::new()).then("encoder", Inner::new(profiles)),
    }
}

circuit! {
    /// A segment waits until the one before it has left the encoder.
    struct Outer(code: &RsCode) {
        pub rst: Signal<In, Bit>,
        pub s_axis: StreamIn = StreamIn::new(WORDS),
        pub m_axis: StreamOut = StreamOut::new(SEGMENTS),
        encoder: RsEncoder = RsEncoder::new(code),
        takes: Signal<Local, Bit>,
        leaves: Signal<Local, Bit>,
        /// The words whose data are all in, and whether a segment's last is among them.
        words: Reg = Reg::new(3),
        closing: Flag,
        tag: Reg = Reg::new(7),
    }
}

impl_core!(Outer);

impl Logic for Outer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, words, closing, tag);
        clock!(self, clock, encoder);
        self.s_axis.tready.next = self.encoder.s_axis.tready.val() && !self.closing.q.val();
        self.encoder.rst.next = self.rst.val();
        self.encoder.s_axis.tvalid.next = self.s_axis.tvalid.val() && !self.closing.q.val();
        self.encoder.s_axis.tdata.next = self.s_axis.tdata.val();
        self.encoder.s_axis.tuser.next = self.s_axis.tuser.val().get_bits::<13>(0);
        self.encoder.s_axis.tlast.next = false;
        self.encoder.m_axis.tready.next = self.m_axis.tready.val();
        self.m_axis.tvalid.next = self.encoder.m_axis.tvalid.val();
        self.m_axis.tdata.next = self.encoder.m_axis.tdata.val();
        self.m_axis.tuser.next = self.tag.q.val();
        self.m_axis.tlast.next =
            self.encoder.m_axis.tlast.val() && self.closing.q.val() && self.words.q.val() == 1;
        self.takes.next = self.s_axis.tvalid.val() && self.s_axis.tready.val();
        self.leaves.next = self.encoder.m_axis.tvalid.val()
            && self.m_axis.tready.val()
            && self.encoder.m_axis.tlast.val();
        self.words.d.next =
            self.words.q.val() + (self.takes.val() && self.s_axis.tlast.val()) - self.leaves.val();
        if self.takes.val() {
            self.tag.d.next = self.s_axis.tuser.val().get_bits::<7>(13);
            self.closing.d.next = self.s_axis.tlast.val() && self.s_axis.tuser.val().get_bit(20);
        } else if self.leaves.val() && self.words.q.val() == 1 {
            self.closing.d.next = false;
        }
        if self.rst.val() {
            self.words.d.next = 0.into();
            self.closing.d.next = false;
        }
    }
}

circuit! {
    struct Scrambler() {
        pub rst: Signal<In, Bit>,
        pub s_axis: StreamIn = StreamIn::new(SEGMENTS),
        pub m_axis: StreamOut = StreamOut::new(SEGMENTS),
        sequence: Sequence,
        out: Skid = Skid::new(SEGMENTS),
    }
}

impl_core!(Scrambler);

impl Logic for Scrambler {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, sequence, out);
        StreamIn::link(&mut self.s_axis, &mut self.out.s_axis);
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);
        self.out.rst.next = self.rst.val();
        self.out.s_axis.tdata.next = self.s_axis.tdata.val() ^ self.sequence.octet.val();
        self.sequence.step.next = self.s_axis.tvalid.val() && self.out.s_axis.tready.val();
        self.sequence.restart.next = self.rst.val()
            || (self.s_axis.tvalid.val()
                && self.out.s_axis.tready.val()
                && self.s_axis.tlast.val());
    }
}

circuit! {
    /// Sends each byte's bits, and then the zeros, through the encoder. Uncoded bits wait until
    /// that is empty, and go round it.
    struct Inner(profiles: &Profiles) {
        pub rst: Signal<In, Bit>,
        pub s_axis: StreamIn = StreamIn::new(SEGMENTS),
        pub m_axis: StreamOut = StreamOut::new(Layout::BYTES),
        rates: Table = rates(profiles),
        /// The byte under way, its bits and zeros that are still to go, and its segment's rate.
        octet: Reg = Reg::new(8),
        left: Reg = Reg::new(5),
        ends: Flag,
        rate: Reg = Reg::new(3),
        encoder: ConvEncoder = ConvEncoder::new(&inner_code()),
        /// The segments whose last step is in the encoder.
        inside: Reg = Reg::new(2),
        enters: Signal<Local, Bit>,
        passes: Signal<Local, Bit>,
        is_second: Flag,
        out: Skid = Skid::new(Layout::BYTES),
    }
}

impl_core!(Inner);

impl Logic for Inner {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, octet, left, ends, rate, inside, is_second);
        clock!(self, clock, encoder, out);
        self.rates.address.next = self.s_axis.tuser.val().get_bits::<3>(0);
        self.s_axis.tready.next = !self.left.q.val().any();
        self.encoder.rst.next = self.rst.val();
        self.encoder.s_axis.tvalid.next = self.left.q.val().any() && self.rate.q.val().any();
        self.encoder.s_axis.tdata.next = self.octet.q.val() >> 7;
        self.encoder.s_axis.tuser.next = self.rate.q.val();
        self.encoder.s_axis.tlast.next = self.ends.q.val() && self.left.q.val() == 1;
        self.enters.next =
            self.left.q.val().any() && self.rate.q.val().any() && self.encoder.s_axis.tready.val();
        self.passes.next =
            self.left.q.val().any() && !self.rate.q.val().any() && !self.inside.q.val().any();
        if !self.left.q.val().any() {
            if self.s_axis.tvalid.val() {
                self.octet.d.next = self.s_axis.tdata.val();
                self.ends.d.next = self.s_axis.tlast.val();
                self.rate.d.next = self.rates.data.val();
                self.left.d.next = 8.into();
                if self.s_axis.tlast.val() {
                    self.left.d.next = bit_cast_to(self.s_axis.tuser.val() >> 3, 5) + 8;
                }
            }
        } else if self.enters.val() || (self.passes.val() && self.out.s_axis.tready.val()) {
            self.octet.d.next = self.octet.q.val() << 1;
            self.left.d.next = self.left.q.val() - 1;
        }

        self.encoder.m_axis.tready.next = self.out.s_axis.tready.val()
            && (self.is_second.q.val() || !self.encoder.m_axis.tuser.val().any());
        self.out.rst.next = self.rst.val();
        self.out.s_axis.tlast.next = false;
        self.out.s_axis.tuser.next = 0.into();
        self.out.s_axis.tvalid.next = self.encoder.m_axis.tvalid.val() || self.passes.val();
        self.out.s_axis.tdata.next = self.octet.q.val() >> 7;
        if self.encoder.m_axis.tvalid.val() {
            self.out.s_axis.tdata.next =
                (self.encoder.m_axis.tdata.val() >> self.is_second.q.val()) & 1;
            if self.out.s_axis.tready.val() {
                self.is_second.d.next = !self.encoder.m_axis.tready.val();
            }
        }
        self.inside.d.next = self.inside.q.val()
            + (self.enters.val() && self.ends.q.val() && self.left.q.val() == 1)
            - (self.encoder.m_axis.tvalid.val()
                && self.encoder.m_axis.tready.val()
                && self.encoder.m_axis.tlast.val());
        if self.rst.val() {
            self.left.d.next = 0.into();
            self.inside.d.next = 0.into();
            self.is_second.d.next = false;
        }
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);
    }
}
