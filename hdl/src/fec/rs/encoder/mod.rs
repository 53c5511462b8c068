//! The Reed-Solomon encoder.

mod cascade;
mod remainder;

use airphy_golden::fec::rs::RsCode;

use self::cascade::Cascade;
use self::remainder::Remainder;
use super::framer::Framer;
use super::size_bits;
use crate::fec::gf::Linear;
use crate::prelude::*;

/// Appends the parity to each block of data, a symbol a clock.
#[derive(LogicBlock)]
pub struct RsEncoder {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Starts a new block.
    pub rst: Signal<In, Bit>,
    /// Data symbols.
    pub s_axis: StreamIn,
    /// Code words, with `tlast` on the last symbol. A per-block code's size is on every beat.
    pub m_axis: StreamOut,
    per_block: Const<bool>,
    extended: Const<bool>,
    top_marker: Const<Word>,
    framer: Framer,
    /// A symbol leaves, and one may come. These enable so much that they are found a clock ahead.
    step: Flag,
    accepting: Flag,
    in_parity: Flag,
    /// A one that reaches bit 0 with the last parity symbol.
    marker: Reg,
    new_marker: Bus<Local>,
    size: Bus<Local>,
    parity_next: Signal<Local, Bit>,
    valid_next: Signal<Local, Bit>,
    ready_next: Signal<Local, Bit>,
    parity: Bus<Local>,
    symbol: Bus<Local>,
    last: Signal<Local, Bit>,
    /// One of these two is there.
    remainder: Vec<Remainder>,
    cascade: Vec<Cascade>,
    extension: Reg,
    scaled_extension: Linear,
    /// The beat on its way to `out`. Choosing its symbol a clock late spares the divider's loop.
    sent: Flag,
    sent_data: Reg,
    sent_parity: Reg,
    sent_in_parity: Flag,
    sent_last: Flag,
    sent_size: Reg,
    out: Skid,
}

impl RsEncoder {
    /// Clocks from a symbol in to the same symbol out, for a code that is not per-block.
    pub const LATENCY: u64 = 3;

    /// Clocks from a symbol in to the same symbol out.
    pub fn latency(code: &RsCode) -> u64 {
        Framer::latency(code) as u64 + 2
    }

    /// An encoder for `code`.
    pub fn new(code: &RsCode) -> Self {
        let (field, parity, per_block) = (code.field(), code.shape().parity(), code.is_per_block());
        let layout = Layout::BYTES.with_user(size_bits(code));
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(layout),
            m_axis: StreamOut::new(layout.with_last()),
            per_block: Const(per_block),
            extended: Const(code.is_extended()),
            top_marker: Const(Word::new(1 << (parity - 1), parity)),
            framer: Framer::new(code, field.bits(), false),
            step: Flag::default(),
            accepting: Flag::starting(true),
            in_parity: Flag::default(),
            marker: Reg::new(parity),
            new_marker: Bus::new(parity),
            size: Bus::new(size_bits(code)),
            parity_next: Signal::default(),
            valid_next: Signal::default(),
            ready_next: Signal::default(),
            parity: Bus::new(field.bits()),
            symbol: Bus::new(field.bits()),
            last: Signal::default(),
            remainder: (!per_block).then(|| Remainder::new(code)).into_iter().collect(),
            cascade: per_block.then(|| Cascade::new(code)).into_iter().collect(),
            extension: Reg::new(field.bits()),
            scaled_extension: Linear::scale(field, code.root(parity - 1)),
            sent: Flag::default(),
            sent_data: Reg::new(field.bits()),
            sent_parity: Reg::new(field.bits()),
            sent_in_parity: Flag::default(),
            sent_last: Flag::default(),
            sent_size: Reg::new(size_bits(code)),
            out: Skid::new(layout.with_last()),
        }
    }
}

impl_core!(RsEncoder);

impl Logic for RsEncoder {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, step, accepting, in_parity, marker, extension);
        dff_setup!(self, clock, sent, sent_data, sent_parity, sent_in_parity, sent_last, sent_size);
        clock!(self, clock, framer, out);
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);
        self.out.rst.next = self.rst.val();
        self.framer.rst.next = self.rst.val();
        self.s_axis.tready.next = self.accepting.q.val();
        self.framer.advance.next = self.s_axis.tready.val();
        self.framer.tvalid.next = self.s_axis.tvalid.val();
        self.framer.payload.next = bit_cast_to(self.s_axis.tdata.val(), self.symbol.width());
        self.framer.asked_size.next = self.s_axis.tuser.val();

        // During the parity, the input register already holds the next block's first symbol.
        self.size.next = self.framer.size.val();
        if self.in_parity.q.val() {
            self.size.next = self.sent_size.q.val();
        }
        self.new_marker.next = self.top_marker.val();
        for i in 0..self.remainder.len() {
            self.remainder[i].clock.next = self.clock.val();
            self.remainder[i].rst.next = self.rst.val();
            self.remainder[i].step.next = self.step.q.val();
            self.remainder[i].in_parity.next = self.in_parity.q.val();
            self.remainder[i].symbol.next = self.framer.held.val();
            self.parity.next = self.remainder[i].parity.val();
        }
        for i in 0..self.cascade.len() {
            self.cascade[i].clock.next = self.clock.val();
            self.cascade[i].rst.next = self.rst.val();
            self.cascade[i].step.next = self.step.q.val();
            self.cascade[i].in_parity.next = self.in_parity.q.val();
            self.cascade[i].symbol.next = self.framer.held.val();
            self.cascade[i].t.next = self.framer.size.val().get_bits::<5>(8);
            self.new_marker.next = self.cascade[i].last_section.val();
            self.parity.next = self.cascade[i].parity.val();
        }

        self.symbol.next = self.framer.held.val();
        self.last.next = self.marker.q.val().get_bit(0);
        if self.in_parity.q.val() {
            self.symbol.next = self.parity.val();
        } else if self.per_block.val() {
            self.last.next = self.framer.last.val() && !(self.size.val() >> 8).any();
        }
        if self.out.s_axis.tready.val() {
            self.sent.d.next = self.step.q.val();
            self.sent_data.d.next = self.framer.held.val();
            self.sent_parity.d.next = self.parity.val();
            if self.extended.val() && self.last.val() {
                self.sent_parity.d.next = self.extension.q.val();
            }
            self.sent_in_parity.d.next = self.in_parity.q.val();
            self.sent_last.d.next = self.last.val();
            self.sent_size.d.next = self.size.val();
        }
        self.out.s_axis.tvalid.next = self.sent.q.val();
        self.out.s_axis.tdata.next = self.sent_data.q.val();
        if self.sent_in_parity.q.val() {
            self.out.s_axis.tdata.next = self.sent_parity.q.val();
        }
        self.out.s_axis.tlast.next = self.sent_last.q.val();
        self.out.s_axis.tuser.next = self.sent_size.q.val();

        self.scaled_extension.element.next = self.extension.q.val();
        self.parity_next.next = self.in_parity.q.val();
        if self.step.q.val() {
            self.parity_next.next =
                (self.in_parity.q.val() || self.framer.last.val()) && !self.last.val();
            self.marker.d.next = self.marker.q.val() >> 1;
            if self.framer.last.val() && !self.in_parity.q.val() {
                self.marker.d.next = (self.marker.q.val() >> 1) | self.new_marker.val();
            }
            if self.extended.val() {
                self.extension.d.next = self.scaled_extension.image.val() ^ self.symbol.val();
                if self.marker.q.val().get_bit(0) {
                    self.extension.d.next = 0.into();
                }
            }
        }
        self.valid_next.next = self.framer.valid.val();
        if self.s_axis.tready.val() {
            self.valid_next.next = self.framer.arriving.val();
        }
        self.ready_next.next = self.m_axis.tready.val()
            || !self.out.m_axis.tvalid.val()
            || (self.out.s_axis.tready.val() && !self.sent.q.val());
        self.in_parity.d.next = self.parity_next.val();
        self.step.d.next =
            self.ready_next.val() && (self.valid_next.val() || self.parity_next.val());
        self.accepting.d.next = self.ready_next.val() && !self.parity_next.val();
        if self.rst.val() {
            self.accepting.d.next = true;
            self.sent.d.next = false;
            self.step.d.next = false;
            self.in_parity.d.next = false;
            self.marker.d.next = 0.into();
            self.extension.d.next = 0.into();
        }
    }
}
