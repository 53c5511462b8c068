//! The constellations (5.5), the pilots (5.6) and the preambles' spectra (5.7).

use airphy_golden::dsp::ofdm::{PILOTS, SIZE};
use airphy_golden::phy::wlan::{Field, Mapping, SAMPLE_BITS, Section, amplitude};

use super::interleaver::LABELS;
use crate::prelude::*;

/// {Q, I} of each carrier, in 16 bits each, with the `tuser` of its label.
pub(super) const POINTS: Layout = Layout::new(32).with_user(LABELS.user);

/// An axis's level is named by a code of five bits: the mapping, and the axis's bits. BPSK leaves
/// room for two that give zero, and for the two levels of the fields A and B.
const ZERO: i64 = 2;
const BOOSTED: i64 = 4;

#[derive(LogicBlock)]
pub(super) struct Mapper {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub s_axis: StreamIn,
    pub m_axis: StreamOut,
    zero: Const<i64>,
    bin: Reg,
    /// By bin, the codes of Q and I: for the pilots, and for each section.
    pilots: Table,
    sections: Table,
    /// The scrambler that gives the pilots' polarity, and its output.
    polarity: Reg,
    flipped: Signal<Local, Bit>,
    mapping: Bus<Local>,
    valid: Flag,
    i_code: Reg,
    q_code: Reg,
    user: Reg,
    /// By the power step's lowest bit and the code.
    i_levels: Table,
    q_levels: Table,
    out: Skid,
}

fn code(part: i32, base: i64) -> i64 {
    if part == 0 { ZERO } else { base + i64::from(part > 0) }
}

fn carrier(address: usize) -> i32 {
    (address % SIZE) as i32 - SIZE as i32 / 2
}

fn pilot(bin: usize) -> i64 {
    code(PILOTS.iter().find(|pilot| pilot.0 == carrier(bin)).map_or(0, |pilot| pilot.1), 0)
}

fn section(address: usize) -> i64 {
    let field = Section::ALL[address / SIZE].field();
    let (point, base) =
        (field.point(carrier(address)), if field == Field::C { 0 } else { BOOSTED });
    code(point.im, base) << 3 | code(point.re, base)
}

fn level(address: usize) -> i64 {
    let (mapping, bits) = (Mapping::ALL[address >> 3 & 3], address as u8 & 7);
    let level = f64::from(mapping.level(bits & ((1 << mapping.axis_bits()) - 1)));
    let gain = match (mapping, i64::from(bits & 6)) {
        (Mapping::Bpsk, ZERO) => 0.0,
        (Mapping::Bpsk, BOOSTED) => Field::B.gain(),
        _ => mapping.power().sqrt().recip(),
    };
    amplitude(level * gain, address >= 32).into()
}

impl Mapper {
    pub const LATENCY: u64 = 2;

    pub fn new() -> Self {
        let levels = || Table::new(Shape::signed(SAMPLE_BITS), (0..64).map(level));
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(LABELS),
            m_axis: StreamOut::new(POINTS),
            zero: Const(ZERO),
            bin: Reg::new(6),
            pilots: Table::new(2, (0..SIZE).map(pilot)),
            sections: Table::new(6, (0..4 * SIZE).map(section)),
            polarity: Reg::with_init(7, 127),
            flipped: Signal::default(),
            mapping: Bus::new(5),
            valid: Flag::default(),
            i_code: Reg::new(5),
            q_code: Reg::new(5),
            user: Reg::new(LABELS.user),
            i_levels: levels(),
            q_levels: levels(),
            out: Skid::new(POINTS),
        }
    }
}

impl_core!(Mapper);

impl Logic for Mapper {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, bin, polarity, valid, i_code, q_code, user);
        clock!(self, clock, out);
        self.s_axis.tready.next = self.out.s_axis.tready.val();
        self.pilots.address.next = self.bin.q.val();
        self.sections.address.next =
            self.s_axis.tuser.val().get_bits::<8>(0) << 6 | self.bin.q.val();
        self.flipped.next = self.polarity.q.val().get_bit(6) ^ self.polarity.q.val().get_bit(3);
        self.mapping.next = self.s_axis.tuser.val().get_bits::<5>(0) << 3;

        if self.s_axis.tvalid.val() && self.out.s_axis.tready.val() {
            self.bin.d.next = self.bin.q.val() + 1;
            if self.s_axis.tuser.val().get_bit(2) {
                self.polarity.d.next = 127.into();
            } else if self.bin.q.val().all() {
                self.polarity.d.next = self.polarity.q.val() << 1 | self.flipped.val();
            }
        }
        if self.out.s_axis.tready.val() {
            self.valid.d.next = self.s_axis.tvalid.val();
            self.user.d.next = self.s_axis.tuser.val();
            self.i_code.d.next = self.pilots.data.val() ^ self.flipped.val();
            self.q_code.d.next = self.zero.val().into();
            if self.s_axis.tuser.val().get_bit(2) {
                self.i_code.d.next = self.sections.data.val().get_bits::<3>(0);
                self.q_code.d.next = self.sections.data.val().get_bits::<3>(3);
            } else if self.s_axis.tuser.val().get_bit(9) {
                self.i_code.d.next = self.mapping.val() | self.s_axis.tdata.val().get_bits::<3>(0);
                if self.mapping.val().any() {
                    self.q_code.d.next =
                        self.mapping.val() | self.s_axis.tdata.val().get_bits::<3>(3);
                }
            }
        }
        if self.rst.val() {
            self.bin.d.next = 0.into();
            self.valid.d.next = false;
        }

        self.i_levels.address.next =
            bit_cast_to(self.i_code.q.val(), 6).replace_bit(5, self.user.q.val().get_bit(4));
        self.q_levels.address.next =
            bit_cast_to(self.q_code.q.val(), 6).replace_bit(5, self.user.q.val().get_bit(4));
        self.out.rst.next = self.rst.val();
        self.out.s_axis.tvalid.next = self.valid.q.val();
        self.out.s_axis.tlast.next = false;
        self.out.s_axis.tuser.next = self.user.q.val();
        self.out.s_axis.tdata.next = unsigned_cast(bit_cast_to(self.q_levels.data.val(), 32)) << 16
            | unsigned_cast(bit_cast_to(self.i_levels.data.val(), 16));
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);
    }
}
