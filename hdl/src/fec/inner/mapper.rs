//! Bytes to the symbols of a coded mode.

use airphy_golden::fec::conv::{ConvCode, Rate};

use super::mode::CODE_BITS;
use crate::prelude::*;

/// Sends a coded bit a clock, so a symbol every second clock. Each branch takes a byte when it
/// runs dry, which never happens to both at once.
#[derive(LogicBlock)]
pub(super) struct CodedMapper {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub code: Bus<In>,
    pub s_axis: StreamIn,
    pub advance: Signal<In, Bit>,
    pub valid: Signal<Out, Bit>,
    /// I in the low byte and Q in the high.
    pub symbol: Bus<Out>,
    taps: Vec<Const<Word>>,
    /// By rate and the bit's place in its period: the next place, and above it whether it is a Y.
    pattern: Table,
    position: Reg,
    /// The bit starts a step; it goes on Q.
    steps: Flag,
    second: Flag,
    /// Each branch's next bits, the earliest highest, and the count of those used.
    coded_bits: Reg,
    coded_used: Reg,
    plain_bits: Reg,
    plain_used: Reg,
    coded_dry: Flag,
    plain_dry: Flag,
    hungry: Signal<Local, Bit>,
    coded_byte: Bus<Local>,
    plain_byte: Bus<Local>,
    // Stage 1: the encoder's last seven inputs, and which of its outputs is due.
    valid_1: Flag,
    history: Reg,
    y: Flag,
    pair: Reg,
    bit: Signal<Local, Bit>,
    first_bit: Flag,
    /// The coded bits of I and Q, their signs, and bit 1 of each level.
    bits: Bus<Local>,
    signs: Bus<Local>,
    twos: Bus<Local>,
}

impl CodedMapper {
    /// Clocks from the first byte in to the first symbol.
    pub const LATENCY: u64 = 2;

    pub fn new(mother: &ConvCode) -> Self {
        let entry = |address: usize| {
            let (rate, place) = (Rate::from_code(address as u8 >> 3), address % 8);
            rate.map_or(0, |rate| {
                let y = place > 0 && rate.kept(place - 1)[1];
                i64::from(y) << 3 | ((place + 1) % (rate.period() + 1)) as i64
            })
        };
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            code: Bus::new(CODE_BITS),
            s_axis: StreamIn::new(Layout::BYTES),
            advance: Signal::default(),
            valid: Signal::default(),
            symbol: Bus::new(16),
            taps: mother.taps().map(|taps| Const(Word::new(taps.into(), 7))).into(),
            pattern: Table::new(4, (0..64).map(entry)),
            position: Reg::new(3),
            steps: Flag::starting(true),
            second: Flag::default(),
            coded_bits: Reg::new(8),
            coded_used: Reg::new(3),
            plain_bits: Reg::new(8),
            plain_used: Reg::new(2),
            coded_dry: Flag::starting(true),
            plain_dry: Flag::default(),
            hungry: Signal::default(),
            coded_byte: Bus::new(8),
            plain_byte: Bus::new(8),
            valid_1: Flag::default(),
            history: Reg::new(7),
            y: Flag::default(),
            pair: Reg::new(2),
            bit: Signal::default(),
            first_bit: Flag::default(),
            bits: Bus::new(2),
            signs: Bus::new(2),
            twos: Bus::new(2),
        }
    }
}

impl Logic for CodedMapper {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self, clock, position, steps, second, coded_bits, coded_used, plain_bits, plain_used
        );
        dff_setup!(self, clock, coded_dry, plain_dry, valid_1, history, y, pair, first_bit);
        self.pattern.address.next = (bit_cast_to(self.code.val(), 6) << 3) | self.position.q.val();
        self.hungry.next = (self.steps.q.val() && self.coded_dry.q.val()) || self.plain_dry.q.val();
        self.s_axis.tready.next = self.advance.val() && self.hungry.val();
        self.coded_byte.next = self.coded_bits.q.val();
        if self.coded_dry.q.val() {
            self.coded_byte.next = self.s_axis.tdata.val();
        }
        self.plain_byte.next = self.plain_bits.q.val();
        if self.plain_dry.q.val() {
            self.plain_byte.next = self.s_axis.tdata.val();
        }

        if self.advance.val() {
            self.valid_1.d.next = self.s_axis.tvalid.val() || !self.hungry.val();
        }
        if self.advance.val() && (self.s_axis.tvalid.val() || !self.hungry.val()) {
            self.position.d.next = self.pattern.data.val().get_bits::<3>(0);
            self.y.d.next = self.pattern.data.val().get_bit(3);
            self.steps.d.next = self.position.q.val().any();
            self.second.d.next = !self.second.q.val();
            self.plain_dry.d.next =
                self.code.val().get_bit(3) && !self.second.q.val() && self.plain_used.q.val() == 0;
            if self.steps.q.val() {
                self.history.d.next =
                    (self.history.q.val() << 1) | self.coded_byte.val().get_bit(7);
                self.coded_bits.d.next = self.coded_byte.val() << 1;
                self.coded_used.d.next = self.coded_used.q.val() + 1;
                self.coded_dry.d.next = self.coded_used.q.val().all();
            }
            if self.second.q.val() {
                self.pair.d.next = self.plain_byte.val().get_bits::<2>(6);
                self.plain_bits.d.next = self.plain_byte.val() << 2;
                self.plain_used.d.next = self.plain_used.q.val() + 1;
            }
        }
        if self.rst.val() {
            self.position.d.next = 0.into();
            self.steps.d.next = true;
            self.second.d.next = false;
            self.coded_used.d.next = 0.into();
            self.plain_used.d.next = 0.into();
            self.coded_dry.d.next = true;
            self.plain_dry.d.next = false;
            self.valid_1.d.next = false;
            self.history.d.next = 0.into();
        }

        self.bit.next = (self.history.q.val() & self.taps[0].val()).xor();
        if self.y.q.val() {
            self.bit.next = (self.history.q.val() & self.taps[1].val()).xor();
        }
        if self.second.q.val() {
            self.first_bit.d.next = self.bit.val();
        }
        self.valid.next = self.valid_1.q.val() && !self.second.q.val();
        self.bits.next = bit_cast_to(self.first_bit.q.val(), 2).replace_bit(1, self.bit.val());
        self.signs.next = self.bits.val();
        self.twos.next = self.bits.val();
        if self.code.val().get_bit(3) {
            self.signs.next = self.pair.q.val();
            self.twos.next = !self.bits.val();
        }
        self.symbol.next = 0x0101.into();
        for i in 0..2 {
            self.symbol.next = self.symbol.val().replace_bit(8 * i + 1, self.twos.val().get_bit(i));
            for j in 2..8 {
                self.symbol.next =
                    self.symbol.val().replace_bit(8 * i + j, self.signs.val().get_bit(i));
            }
        }
    }
}
