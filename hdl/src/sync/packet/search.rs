//! Looks at every bit position for three equal sync bytes and then their inverse.

use airphy_golden::framing::ts::SYNC;
use airphy_golden::sync::packet::{FRAME_BYTES, WARM_BYTES};

use crate::prelude::*;

/// A RAM word has a byte and those one and two frames before it. It is read a frame later.
#[derive(LogicBlock)]
pub(super) struct Search {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub advance: Signal<In, Bit>,
    /// `octet` is new after this step.
    pub coming: Signal<In, Bit>,
    pub octet: Bus<In>,
    /// The last two bytes, if `valid`, and a bit for each shift of them that starts a period.
    pub valid: Signal<Out, Bit>,
    pub window: Bus<Out>,
    pub hits: Bus<Out>,
    sync: Const<usize>,
    inverse: Const<usize>,
    first_read: Const<usize>,
    last_cold: Const<usize>,
    read_place: Reg,
    ram: Ram,
    valid_0: Flag,
    // Stage 1 has the RAM's word, and writes the next.
    valid_1: Flag,
    octet_1: Reg,
    earlier: Reg,
    bytes: Reg,
    /// No word from before the reset is in the search any more.
    warm: Flag,
    // Stage 2: two bytes, and which of their bits differ from three equal ones before.
    valid_2: Flag,
    warm_2: Flag,
    window_2: Reg,
    turned: Reg,
    matches: Bus<Local>,
    // Stage 3.
    valid_3: Flag,
    window_3: Reg,
    hits_3: Reg,
}

impl Search {
    /// Steps from `octet` to `window`.
    pub const STEPS: usize = 3;

    pub fn new() -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            advance: Signal::default(),
            coming: Signal::default(),
            octet: Bus::new(8),
            valid: Signal::default(),
            window: Bus::new(15),
            hits: Bus::new(8),
            sync: Const(SYNC.into()),
            inverse: Const((!SYNC).into()),
            first_read: Const(256 - FRAME_BYTES),
            last_cold: Const(WARM_BYTES - 1),
            read_place: Reg::with_init(8, 256 - FRAME_BYTES),
            ram: Ram::block(24, 256),
            valid_0: Flag::default(),
            valid_1: Flag::default(),
            octet_1: Reg::new(8),
            earlier: Reg::new(24),
            bytes: Reg::new(Shape::up_to(WARM_BYTES)),
            warm: Flag::default(),
            valid_2: Flag::default(),
            warm_2: Flag::default(),
            window_2: Reg::new(15),
            turned: Reg::new(15),
            matches: Bus::new(8),
            valid_3: Flag::default(),
            window_3: Reg::new(15),
            hits_3: Reg::new(8),
        }
    }
}

impl Logic for Search {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, read_place, valid_0, valid_1, octet_1, earlier, bytes, warm);
        dff_setup!(self, clock, valid_2, warm_2, window_2, turned, valid_3, window_3, hits_3);
        self.valid.next = self.valid_3.q.val();
        self.window.next = self.window_3.q.val();
        self.hits.next = self.hits_3.q.val();

        self.ram.read_clock.next = self.clock.val();
        self.ram.read.next = self.advance.val();
        self.ram.read_address.next = self.read_place.q.val();
        self.ram.write_clock.next = self.clock.val();
        self.ram.write.next = self.valid_1.q.val();
        self.ram.write_address.next = self.bytes.q.val().get_bits::<8>(0);
        self.ram.write_data.next = (self.earlier.q.val() << 8) | self.octet_1.q.val();

        self.matches.next = 0.into();
        for i in 0..8 {
            self.matches.next = self.matches.val().replace_bit(
                i,
                self.warm_2.q.val()
                    && self.turned.q.val().get_bits::<8>(i).all()
                    && (self.window_2.q.val().get_bits::<8>(i) == self.sync.val()
                        || self.window_2.q.val().get_bits::<8>(i) == self.inverse.val()),
            );
        }
        if self.advance.val() {
            self.valid_0.d.next = self.coming.val();
            if self.coming.val() {
                self.read_place.d.next = self.read_place.q.val() + 1;
            }
            self.valid_1.d.next = self.valid_0.q.val();
            self.octet_1.d.next = self.octet.val();
            self.earlier.d.next = self.ram.read_data.val();

            self.valid_2.d.next = self.valid_1.q.val();
            self.warm_2.d.next = self.warm.q.val();
            if self.valid_1.q.val() {
                self.bytes.d.next = self.bytes.q.val() + 1;
                self.warm.d.next = self.warm.q.val() || self.bytes.q.val() == self.last_cold.val();
                self.window_2.d.next = (self.window_2.q.val() << 8) | self.octet_1.q.val();
                self.turned.d.next = (self.turned.q.val() << 8)
                    | ((self.octet_1.q.val() ^ self.earlier.q.val().get_bits::<8>(0))
                        & (self.octet_1.q.val() ^ self.earlier.q.val().get_bits::<8>(8))
                        & (self.octet_1.q.val() ^ self.earlier.q.val().get_bits::<8>(16)));
            }

            self.valid_3.d.next = self.valid_2.q.val();
            self.window_3.d.next = self.window_2.q.val();
            self.hits_3.d.next = self.matches.val();
        }
        if self.rst.val() {
            self.read_place.d.next = self.first_read.val().into();
            self.bytes.d.next = 0.into();
            self.warm.d.next = false;
            self.valid_0.d.next = false;
            self.valid_1.d.next = false;
            self.valid_2.d.next = false;
            self.valid_3.d.next = false;
        }
    }
}
