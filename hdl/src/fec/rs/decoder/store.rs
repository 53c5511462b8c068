//! Keeps the data until their block is judged, and sends them on.
//!
//! Two circular RAMs share their addresses: one has the data, and the other their errors. The
//! search ends at a block's first symbol, so the verdict is stored beside that one's error.

use airphy_golden::fec::rs::RsCode;

use crate::prelude::*;

/// The words kept free, 2 to this power, for the parity's errors and the symbols under way.
const MARGIN_BITS: usize = 6;

#[derive(LogicBlock)]
pub(super) struct Store {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub room: Signal<Out, Bit>,
    pub push: Signal<In, Bit>,
    pub symbol: Bus<In>,
    pub last_data: Signal<In, Bit>,
    pub write_error: Signal<In, Bit>,
    pub error_address: Bus<In>,
    pub error: Bus<In>,
    pub verdict: Bus<In>,
    pub finished: Bus<In>,
    pub m_axis: StreamOut,
    bits: Const<usize>,
    margin: Const<usize>,
    data: Ram,
    errors: Ram,
    head: Reg,
    tail: Reg,
    used: Reg,
    has_room: Flag,
    fetched: Flag,
    /// These only catch the RAMs' slow outputs, so that they can be placed right beside them.
    caught: Flag,
    data_word: Reg,
    error_word: Reg,
    valid: Flag,
    received: Reg,
    correction: Reg,
    last: Flag,
    judged: Reg,
    out: Skid,
}

impl Store {
    pub const LAYOUT: Layout = Layout::BYTES.with_last().with_user(7);

    /// Room for a block in each of the three stages, so only a stalled output fills it.
    pub fn address_bits(code: &RsCode) -> usize {
        Shape::up_to(3 * code.n() + (1 << MARGIN_BITS) + 32).width()
    }

    pub fn new(code: &RsCode) -> Self {
        let (bits, address) = (code.field().bits(), Self::address_bits(code));
        let verdict = Shape::up_to(code.capacity()).width() + 1;
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            room: Signal::default(),
            push: Signal::default(),
            symbol: Bus::new(bits),
            last_data: Signal::default(),
            write_error: Signal::default(),
            error_address: Bus::new(address),
            error: Bus::new(bits),
            verdict: Bus::new(verdict),
            finished: Bus::new(address),
            m_axis: StreamOut::new(Self::LAYOUT),
            bits: Const(bits),
            margin: Const((1 << MARGIN_BITS) - 1),
            data: Ram::new(bits + 1, 1 << address),
            errors: Ram::new(bits + verdict, 1 << address),
            head: Reg::new(address),
            tail: Reg::new(address),
            used: Reg::new(address),
            has_room: Flag::starting(true),
            fetched: Flag::default(),
            caught: Flag::default(),
            data_word: Reg::new(bits + 1),
            error_word: Reg::new(bits + verdict),
            valid: Flag::default(),
            received: Reg::new(bits),
            correction: Reg::new(bits),
            last: Flag::starting(true),
            judged: Reg::new(verdict),
            out: Skid::new(Self::LAYOUT),
        }
    }
}

impl Logic for Store {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, head, tail, used, has_room, fetched, caught, valid);
        dff_setup!(self, clock, data_word, error_word, received, correction, last, judged);
        clock!(self, clock, out);
        self.out.rst.next = self.rst.val();
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);

        self.data.write_clock.next = self.clock.val();
        self.data.write.next = self.push.val();
        self.data.write_address.next = self.head.q.val();
        self.data.write_data.next = (bit_cast_to(self.symbol.val(), self.data.write_data.width())
            << 1)
            | self.last_data.val();
        self.errors.write_clock.next = self.clock.val();
        self.errors.write.next = self.write_error.val();
        self.errors.write_address.next = self.error_address.val();
        self.errors.write_data.next =
            (bit_cast_to(self.verdict.val(), self.errors.write_data.width()) << self.bits.val())
                | self.error.val();
        if self.push.val() {
            self.head.d.next = self.head.q.val() + 1;
        }
        self.used.d.next = self.head.q.val() - self.tail.q.val();
        self.has_room.d.next = !(self.used.q.val() | self.margin.val()).all();
        self.room.next = self.has_room.q.val();

        self.data.read_clock.next = self.clock.val();
        self.data.read.next = self.out.s_axis.tready.val();
        self.data.read_address.next = self.tail.q.val();
        self.errors.read_clock.next = self.clock.val();
        self.errors.read.next = self.out.s_axis.tready.val();
        self.errors.read_address.next = self.tail.q.val();
        if self.out.s_axis.tready.val() {
            self.fetched.d.next = self.tail.q.val() != self.finished.val();
            if self.tail.q.val() != self.finished.val() {
                self.tail.d.next = self.tail.q.val() + 1;
            }
            self.caught.d.next = self.fetched.q.val();
            self.data_word.d.next = self.data.read_data.val();
            self.error_word.d.next = self.errors.read_data.val();
            self.valid.d.next = self.caught.q.val();
            if self.caught.q.val() {
                self.received.d.next =
                    bit_cast_to(self.data_word.q.val() >> 1, self.symbol.width());
                self.last.d.next = self.data_word.q.val().get_bit(0);
                self.correction.d.next = bit_cast_to(self.error_word.q.val(), self.symbol.width());
                if self.last.q.val() {
                    self.judged.d.next = bit_cast_to(
                        self.error_word.q.val() >> self.bits.val(),
                        self.verdict.width(),
                    );
                }
            }
        }
        self.out.s_axis.tvalid.next = self.valid.q.val();
        self.out.s_axis.tlast.next = self.last.q.val();
        self.out.s_axis.tuser.next = self.judged.q.val();
        self.out.s_axis.tdata.next = self.received.q.val() ^ self.correction.q.val();
        if self.judged.q.val().get_bit(0) {
            self.out.s_axis.tdata.next = self.received.q.val();
        }
        if self.rst.val() {
            self.head.d.next = 0.into();
            self.tail.d.next = 0.into();
            self.used.d.next = 0.into();
            self.has_room.d.next = true;
            self.fetched.d.next = false;
            self.caught.d.next = false;
            self.valid.d.next = false;
            self.last.d.next = true;
        }
    }
}
