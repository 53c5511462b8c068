//! The symbol de-interleaver's addresses, and the superframes' sync (2.2.3, 2.2.4 and 2.6.1).

use airphy_golden::phy::eofdm::Carriers;
use airphy_golden::phy::eofdm::interleaver::permutation;
use airphy_golden::sync::pilot_ofdm::continuous::MOST_DOUBT;

use super::{CELL, COMPLEX, signed};
use crate::prelude::*;

circuit! {
    /// Gives each cell its number a clock later, and follows the syncs among them.
    pub(super) struct Framer(carriers: Carriers, frames: usize)
    where order = Rom::new(CELL, permutation(carriers.cells()).into_iter().map(|cell| cell as i64));
    {
        /// Forgets the signal.
        pub restart: Signal<In, Bit>,
        pub rst: Signal<In, Bit>,
        /// A symbol's cells follow.
        pub start: Signal<In, Bit>,
        pub valid: Signal<In, Bit>,
        pub cell_in: Bus<In> = Bus::new(COMPLEX),
        pub write: Signal<Out, Bit>,
        pub number: Bus<Out> = Bus::new(CELL),
        pub cell_out: Bus<Out> = Bus::new(COMPLEX),
        /// The symbol is over. It may have had cells, and pilots that stand out of the noise.
        pub judge: Signal<In, Bit>,
        pub has_cells: Signal<In, Bit>,
        pub is_coherent: Signal<In, Bit>,
        /// With `judge`: it belongs to a superframe, and is that one's first.
        pub handed: Signal<Out, Bit>,
        pub is_first: Signal<Out, Bit>,
        pub locked: Signal<Out, Bit>,
        pub is_odd: Signal<Out, Bit>,
        pub is_lost: Signal<Out, Bit>,
        pub low_rate: Bus<Out> = Bus::new(2),
        last_frame: Const<usize> = Const(frames - 1),
        most_doubt: Const<usize> = Const(MOST_DOUBT),
        patience: Const<usize> = Const(MOST_DOUBT + frames),
        count: Reg = Reg::new(order.address.width()),
        order: Rom = order,
        writing: Flag,
        place: Reg = Reg::new(CELL),
        held: Reg = Reg::new(COMPLEX),
        term: Bus<Local> = Bus::new(Shape::signed(16)),
        sync: Reg = signed(16),
        bits: Reg = Reg::new(2),
        is_start: Signal<Local, Bit>,
        framed: Flag,
        frame: Reg = Reg::new(6),
        doubt: Reg = Reg::new(6),
    }
}

impl Logic for Framer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, count, writing, place, held, sync, bits, framed, frame, doubt);
        clock!(self, clock, order);
        self.order.read.next = true;
        self.order.address.next = self.count.q.val();
        self.count.d.next = self.count.q.val() + self.valid.val();
        self.writing.d.next = self.valid.val() && !self.rst.val();
        self.place.d.next = self.order.data.val();
        self.held.d.next = self.cell_in.val();
        self.write.next = self.writing.q.val();
        self.number.next = self.place.q.val();
        self.cell_out.next = self.held.q.val();
        self.term.next = bit_cast_to(signed_cast(self.held.q.val().get_bits::<12>(0)), 16)
            + signed_cast(self.held.q.val().get_bits::<12>(12));
        if self.start.val() {
            self.count.d.next = 0.into();
            self.sync.d.next = 0.into();
        } else if self.writing.q.val() {
            if self.place.q.val() == 3 {
                self.sync.d.next = self.sync.q.val() - self.term.val();
            } else if self.place.q.val() < 5 {
                self.sync.d.next = self.sync.q.val() + self.term.val();
            } else if self.place.q.val() == 5 {
                self.bits.d.next = self.bits.q.val().replace_bit(0, self.held.q.val().get_bit(11));
            } else if self.place.q.val() == 6 {
                self.bits.d.next = self.bits.q.val().replace_bit(1, self.held.q.val().get_bit(11));
            }
        }

        self.is_start.next = !self.sync.q.val().get_bit(15);
        self.is_first.next = !self.frame.q.val().any();
        self.handed.next = self.judge.val()
            && self.has_cells.val()
            && (self.framed.q.val() || (self.is_start.val() && self.is_coherent.val()));
        if self.judge.val() {
            self.doubt.d.next = self.doubt.q.val() + 1;
        }
        if self.handed.val() {
            self.framed.d.next = true;
            self.frame.d.next = self.frame.q.val() + 1;
            if self.frame.q.val() == self.last_frame.val() {
                self.frame.d.next = 0.into();
            }
            if !self.framed.q.val() {
                self.doubt.d.next = 0.into();
            } else if self.is_start.val() == self.is_first.val() {
                self.doubt.d.next = self.doubt.q.val() >> self.is_start.val();
            }
        }
        if self.rst.val() || self.restart.val() {
            self.framed.d.next = false;
            self.frame.d.next = 0.into();
            self.doubt.d.next = 0.into();
        }
        if self.rst.val() {
            self.bits.d.next = 0.into();
        }
        self.locked.next = self.framed.q.val();
        self.is_odd.next = self.frame.q.val().get_bit(0);
        self.is_lost.next = self.doubt.q.val() >= self.patience.val()
            || (self.framed.q.val() && self.doubt.q.val() >= self.most_doubt.val());
        self.low_rate.next = self.bits.q.val();
    }
}
