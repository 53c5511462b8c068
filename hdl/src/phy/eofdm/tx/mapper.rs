//! A symbol's carriers: its cells, mapped and interleaved, and its pilots (2.5.6 to 2.6.3, and 3.2).

use airphy_golden::phy::eofdm::Carriers;
use airphy_golden::phy::eofdm::carriers::{BLOCK, PILOT, PREFIX, RMS};
use airphy_golden::phy::eofdm::interleaver::{permutation, point};
use airphy_golden::phy::eofdm::modulator::scale;

use super::interleaver::cells;
use crate::dsp::trail::Trail;
use crate::prelude::*;
use crate::sync::rails;

/// Each carrier from the lowest up as {Q, I}, with the symbol's `tag`.
pub(super) fn points(tag: usize) -> Layout {
    Layout::new(32).with_user(tag)
}

/// For each data carrier, its cell's number. With bit 11 set, it is of the sync and the low-rate bits.
fn order(carriers: Carriers, is_down: bool) -> Vec<i64> {
    let cell = |cell: usize| cell.checked_sub(PREFIX).unwrap_or(1 << 11 | cell) as i64;
    match is_down {
        true => permutation(carriers.cells()).into_iter().map(cell).collect(),
        false => (0..(BLOCK * carriers.blocks()) as i64).collect(),
    }
}

/// A rail's level, by a kind's low bits and above them the rail's three bits.
fn levels(carriers: Carriers) -> Table {
    let level = |address: usize| {
        let label = address >> 2 & 1 | address >> 1 & 4 | address & 16;
        (point(label as u8, 2 * (address % 4).max(1)).re * scale(carriers)).into()
    };
    Table::new(Shape::signed(16), (0..32).map(level))
}

circuit! {
    /// Stores a symbol's cells, and then gives its carriers. The downstream has `frames`.
    pub(super) struct Mapper(carriers: Carriers, frames: Option<usize>, tag: usize)
    where order = order(carriers, frames.is_some()),
        scaled = |size: i32| Const(Word::new((size * scale(carriers)).into(), Shape::signed(16)));
    {
        pub rst: Signal<In, Bit>,
        pub s_axis: StreamIn = StreamIn::new(cells(tag)),
        pub m_axis: StreamOut = StreamOut::new(points(tag)),
        pub low_rate: Bus<In> = Bus::new(2),
        is_down: Const<bool> = Const(frames.is_some()),
        last_cell: Const<usize> = Const(BLOCK * carriers.blocks() - 1),
        last_data: Const<usize> = Const(order.len() - 1),
        last_frame: Const<usize> = Const(frames.unwrap_or(1) - 1),
        lowest: Const<usize> = Const(carriers.margin()),
        highest: Const<usize> = Const(carriers.margin() + carriers.count() - 1),
        pilot: Const<Word> = scaled(PILOT),
        rms: Const<Word> = scaled(RMS),
        ranging: Const<Word> = scaled(carriers.ranging()),
        advance: Signal<Local, Bit>,
        written: Reg = Reg::new(11),
        store: Ram = Ram::new(9, (BLOCK * carriers.blocks()).next_power_of_two()),
        user: Reg = Reg::new(3 + tag),
        reading: Flag,
        frame: Reg = Reg::new(6),
        bin: Reg = Reg::new(carriers.bits()),
        sixth: Reg = Reg::new(3),
        /// The pilots' generator, with this carrier's bit lowest.
        signs: Reg = Reg::new(11),
        data: Reg = Reg::new(11),
        /// The upstream's carriers above its last block.
        is_beyond: Flag,
        is_used: Signal<Local, Bit>,
        is_pilot: Signal<Local, Bit>,
        order: Rom = Rom::new(12, order),
        /// Bit 0: a carrier. 1: it is used. 2: a pilot's place. 3: negative. 4: `is_beyond`.
        /// 5: an even offset from the centre. 6: the symbol is not its superframe's first.
        notes: Trail = Trail::new(7, 4),
        numbers: Trail = Trail::new(12, 3),
        /// A cell's label, and above it its kind.
        held: Reg = Reg::new(9),
        has_data: Signal<Local, Bit>,
        had_data: Flag,
        is_prefix: Signal<Local, Bit>,
        is_negative: Signal<Local, Bit>,
        levels: [Table; 2] = rails(|| levels(carriers)),
        /// The size of a carrier that is real.
        size: Bus<Local> = Bus::new(Shape::signed(16)),
        out: Skid = Skid::new(points(tag)),
    }
}

impl_core!(Mapper, settings: [low_rate]);

impl Logic for Mapper {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self, clock, written, user, reading, frame, bin, sixth, signs, data, is_beyond, held
        );
        dff_setup!(self, clock, had_data);
        clock!(self, clock, order, notes, numbers, out);
        self.advance.next = self.out.s_axis.tready.val();
        self.s_axis.tready.next = !self.reading.q.val();
        self.store.write_clock.next = self.clock.val();
        self.store.write.next = self.s_axis.tvalid.val() && !self.reading.q.val();
        self.store.write_address.next =
            bit_cast_to(self.written.q.val(), self.store.write_address.width());
        self.store.write_data.next = bit_cast_to(self.s_axis.tuser.val().get_bits::<3>(0), 9) << 6
            | self.s_axis.tdata.val().get_bits::<6>(0);
        self.is_used.next =
            self.bin.q.val() >= self.lowest.val() && self.bin.q.val() <= self.highest.val();
        self.is_pilot.next = (self.frame.q.val().get_bit(0) && self.sixth.q.val() == 3)
            || (!self.frame.q.val().get_bit(0) && self.sixth.q.val() == 0)
            || (self.is_down.val()
                && (self.bin.q.val() == self.lowest.val()
                    || self.bin.q.val() == self.highest.val()));
        if !self.reading.q.val() {
            self.sixth.d.next = 0.into();
            self.signs.d.next = 0x7ff.into();
            self.data.d.next = 0.into();
            self.is_beyond.d.next = false;
            if self.s_axis.tvalid.val() {
                self.user.d.next = self.s_axis.tuser.val();
                self.written.d.next = self.written.q.val() + 1;
                if self.written.q.val() == self.last_cell.val() {
                    self.written.d.next = 0.into();
                    self.reading.d.next = true;
                }
            }
        } else if self.advance.val() {
            self.bin.d.next = self.bin.q.val() + 1;
            if self.is_used.val() {
                self.signs.d.next = (self.signs.q.val() >> 1)
                    .replace_bit(10, self.signs.q.val().get_bit(0) ^ self.signs.q.val().get_bit(2));
                self.sixth.d.next = self.sixth.q.val() + 1;
                if self.sixth.q.val() == 5 {
                    self.sixth.d.next = 0.into();
                }
                if !self.is_pilot.val() && self.data.q.val() == self.last_data.val() {
                    self.is_beyond.d.next = true;
                } else if !self.is_pilot.val() {
                    self.data.d.next = self.data.q.val() + 1;
                }
            }
            if self.bin.q.val().all() {
                self.reading.d.next = false;
                self.frame.d.next = self.frame.q.val() + 1;
                if self.frame.q.val() == self.last_frame.val() {
                    self.frame.d.next = 0.into();
                }
            }
        }
        if self.rst.val() {
            self.written.d.next = 0.into();
            self.reading.d.next = false;
            self.frame.d.next = 0.into();
            self.bin.d.next = 0.into();
        }

        self.notes.rst.next = self.rst.val();
        self.notes.advance.next = self.advance.val();
        self.notes.now.next = bit_cast_to(self.frame.q.val().any(), 7) << 6
            | bit_cast_to(!self.bin.q.val().get_bit(0), 6) << 5
            | bit_cast_to(self.is_beyond.q.val(), 5) << 4
            | bit_cast_to(self.signs.q.val().get_bit(0), 4) << 3
            | bit_cast_to(self.is_pilot.val(), 3) << 2
            | bit_cast_to(self.is_used.val(), 2) << 1
            | self.reading.q.val();
        self.order.read.next = self.advance.val();
        self.order.address.next = bit_cast_to(self.data.q.val(), self.order.address.width());
        self.numbers.rst.next = false;
        self.numbers.advance.next = self.advance.val();
        self.numbers.now.next = self.order.data.val();
        self.store.read_clock.next = self.clock.val();
        self.store.read.next = self.advance.val();
        self.store.read_address.next =
            bit_cast_to(self.numbers.ago[1].val(), self.store.read_address.width());
        self.has_data.next = self.notes.ago[4].val().get_bit(1)
            && !self.notes.ago[4].val().get_bit(4)
            && self.held.q.val().get_bits::<2>(6).any();
        if self.advance.val() {
            self.held.d.next = self.store.read_data.val();
            self.had_data.d.next = self.has_data.val();
            // The sync is QPSK.
            if self.numbers.ago[2].val().get_bit(11) {
                self.held.d.next = 0x40.into();
                if (self.numbers.ago[2].val().get_bits::<3>(0) == 3)
                    != self.notes.ago[3].val().get_bit(6)
                {
                    self.held.d.next = 0x43.into();
                }
            }
        }

        self.levels[0].address.next = bit_cast_to(self.held.q.val().get_bit(4), 5) << 4
            | bit_cast_to(self.held.q.val().get_bit(2), 4) << 3
            | bit_cast_to(self.held.q.val().get_bit(0), 3) << 2
            | self.held.q.val().get_bits::<2>(6);
        self.levels[1].address.next = bit_cast_to(self.held.q.val().get_bit(5), 5) << 4
            | bit_cast_to(self.held.q.val().get_bit(3), 4) << 3
            | bit_cast_to(self.held.q.val().get_bit(1), 3) << 2
            | self.held.q.val().get_bits::<2>(6);
        self.is_prefix.next = self.numbers.ago[3].val().get_bit(11)
            && self.numbers.ago[3].val().get_bits::<3>(0) >= 5;
        self.is_negative.next = self.notes.ago[4].val().get_bit(3);
        self.size.next = 0.into();
        if self.notes.ago[4].val().get_bit(1) {
            if self.held.q.val().get_bit(8) {
                if self.notes.ago[4].val().get_bit(5) {
                    self.size.next = self.ranging.val();
                }
            } else if self.notes.ago[4].val().get_bit(2) {
                if self.is_down.val() || self.has_data.val() || self.had_data.q.val() {
                    self.size.next = self.pilot.val();
                }
            } else if self.is_prefix.val() {
                self.size.next = self.rms.val();
                self.is_negative.next =
                    (self.low_rate.val() >> self.numbers.ago[3].val().get_bit(1)).get_bit(0);
            }
        }
        self.out.rst.next = self.rst.val();
        self.out.s_axis.tvalid.next = self.notes.ago[4].val().get_bit(0);
        self.out.s_axis.tlast.next = false;
        self.out.s_axis.tuser.next = bit_cast_to(self.user.q.val() >> 3, self.m_axis.tuser.width());
        self.out.s_axis.tdata.next = unsigned_cast(self.size.val());
        if self.has_data.val() && !self.notes.ago[4].val().get_bit(2) && !self.is_prefix.val() {
            self.out.s_axis.tdata.next = bit_cast_to(unsigned_cast(self.levels[1].data.val()), 32)
                << 16
                | unsigned_cast(self.levels[0].data.val());
        } else if self.is_negative.val() {
            self.out.s_axis.tdata.next = unsigned_cast(-self.size.val());
        }
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);
    }
}
