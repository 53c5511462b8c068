//! The downstream's data segment control (2.5.1). Its model states the rules.

use airphy_golden::framing::ethernet::MAC_OVERHEAD;
use airphy_golden::phy::eofdm::Down;

use super::down::INPUT;
use super::store::SEGMENT;
use super::{BYTES, capacities};
use crate::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Plan {
    Start,
    Offer,
    Fits,
    Joins,
    Follows,
    Fill,
    Close,
    Send,
    Add,
    Grow,
    Pass,
}

circuit! {
    /// Looks at each frame's first byte until the frame has its place, and then passes it on.
    pub(super) struct Planner(phy: &Down) {
        pub rst: Signal<In, Bit>,
        pub s_axis: StreamIn = StreamIn::new(INPUT),
        /// Ends the superframe by itself when no header waits.
        pub free_run: Signal<In, Bit>,
        pub is_starving: Signal<In, Bit>,
        /// There is room for a header and for a few segments.
        pub room: Signal<In, Bit>,
        pub valid: Signal<Out, Bit>,
        pub ready: Signal<In, Bit>,
        pub length: Bus<Out> = Bus::new(16),
        pub close: Signal<Out, Bit>,
        pub segment: Bus<Out> = Bus::new(SEGMENT),
        pub send: Signal<Out, Bit>,
        pub header: Bus<Out> = Bus::new(64),
        pub dropped_frames: Bus<Out> = Bus::new(32),
        one_room: Const<usize> = Const(phy.room()),
        two_rooms: Const<usize> = Const(2 * phy.room()),
        overhead: Const<usize> = Const(MAC_OVERHEAD),
        plan: Reg<Plan>,
        /// The clocks in this state, up to the three after which the table has answered.
        age: Reg = Reg::new(2),
        capacities: Rom = capacities(&phy.link.profiles),
        asked: Reg = Reg::new(8),
        capacity: Reg = Reg::new(BYTES),
        /// The frame: its length, what is left of that, its MAC frame's length, and its profile.
        size: Reg = Reg::new(16),
        left: Reg = Reg::new(16),
        need: Reg = Reg::new(17),
        wanted: Reg = Reg::new(3),
        is_kept: Flag,
        /// The open segment, which has no blocks if there is none.
        profile: Reg = Reg::new(3),
        blocks: Reg = Reg::new(8),
        bytes: Reg = Reg::new(BYTES),
        earlier: Reg = Reg::new(8),
        /// The superframe's blocks before that segment, and up to its end.
        used: Reg = Reg::new(8),
        reach: Reg = Reg::new(8),
        entry: Reg = Reg::with_init(3, 1),
        entries: Vec<Reg> = (0..6).map(|_| Reg::new(10)).collect(),
        fields: Vec<Bus<Local>> = (0..6).map(|_| Bus::new(64)).collect(),
        records: Signal<Local, Bit>,
        part: Bus<Local> = Bus::new(8),
        continued: Flag,
        fragmented: Flag,
        dropped: Reg = Reg::new(32),
    }
}

impl Logic for Planner {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self, clock, plan, age, asked, capacity, size, left, need, wanted, is_kept, profile
        );
        dff_setup!(
            self, clock, blocks, bytes, earlier, used, reach, entry, continued, fragmented, dropped
        );
        clock!(self, clock, capacities);
        self.capacities.read.next = true;
        self.capacities.address.next =
            bit_cast_to(self.wanted.q.val(), 11) << 8 | self.asked.q.val();
        self.capacity.d.next = self.capacities.data.val();
        self.reach.d.next = self.used.q.val() + self.blocks.q.val() - self.earlier.q.val();
        self.age.d.next = self.age.q.val() + 1;
        self.length.next = self.size.q.val();
        self.dropped_frames.next = self.dropped.q.val();
        self.valid.next = false;
        self.s_axis.tready.next = false;
        self.close.next = self.plan.q.val() == Plan::Close;
        self.segment.next = bit_cast_to(self.bytes.q.val(), SEGMENT) << 11
            | bit_cast_to(self.blocks.q.val(), 11) << 3
            | self.profile.q.val();
        self.send.next = self.plan.q.val() == Plan::Send;
        self.header.next = bit_cast_to(self.continued.q.val(), 4) << 3
            | bit_cast_to(self.fragmented.q.val(), 3) << 2;
        self.records.next = self.plan.q.val() == Plan::Close;
        self.part.next = self.blocks.q.val() - self.earlier.q.val();

        match self.plan.q.val() {
            Plan::Start => {
                if self.s_axis.tvalid.val() || self.free_run.val() {
                    self.close.next = true;
                    self.segment.next = (self.one_room.val() << 3).into();
                    self.plan.d.next = Plan::Offer;
                }
            }
            Plan::Offer => {
                self.age.d.next = 0.into();
                self.size.d.next = self.s_axis.tuser.val().get_bits::<16>(0);
                self.left.d.next = self.s_axis.tuser.val().get_bits::<16>(0);
                self.need.d.next = bit_cast_to(self.s_axis.tuser.val().get_bits::<16>(0), 17)
                    + self.overhead.val();
                self.wanted.d.next = self.s_axis.tuser.val().get_bits::<3>(16);
                self.is_kept.d.next = false;
                if self.room.val()
                    && self.s_axis.tvalid.val()
                    && self.s_axis.tuser.val().get_bits::<16>(0).any()
                {
                    self.plan.d.next = Plan::Fits;
                } else if self.room.val()
                    && (self.s_axis.tvalid.val() || (self.free_run.val() && self.is_starving.val()))
                {
                    self.s_axis.tready.next = true;
                    self.plan.d.next = Plan::Fill;
                }
            }
            Plan::Fits => {
                self.asked.d.next = self.two_rooms.val().into();
                if self.age.q.val().all() {
                    self.is_kept.d.next = self.need.q.val() <= self.capacity.q.val();
                    if self.need.q.val() > self.capacity.q.val() {
                        self.dropped.d.next = self.dropped.q.val() + 1;
                        self.plan.d.next = Plan::Pass;
                    } else if self.blocks.q.val().any() {
                        self.plan.d.next = Plan::Joins;
                    } else {
                        self.plan.d.next = Plan::Add;
                    }
                }
            }
            Plan::Joins => {
                self.asked.d.next = -self.used.q.val() + self.two_rooms.val();
                if self.age.q.val().all() {
                    self.plan.d.next = Plan::Follows;
                    if !self.earlier.q.val().any()
                        && self.profile.q.val() == self.wanted.q.val()
                        && self.need.q.val() + self.bytes.q.val() <= self.capacity.q.val()
                    {
                        self.plan.d.next = Plan::Add;
                    }
                }
            }
            Plan::Follows => {
                self.asked.d.next = -self.reach.q.val() + self.two_rooms.val();
                if self.age.q.val().all() {
                    self.plan.d.next = Plan::Fill;
                    if self.reach.q.val() < self.one_room.val()
                        && self.entry.q.val() < 5
                        && self.need.q.val() <= self.capacity.q.val()
                    {
                        self.plan.d.next = Plan::Close;
                    }
                }
            }
            Plan::Fill => {
                self.blocks.d.next = self.earlier.q.val() + self.one_room.val() - self.used.q.val();
                self.plan.d.next = Plan::Close;
            }
            Plan::Close => {
                self.used.d.next = self.used.q.val() + self.part.val();
                self.entry.d.next = self.entry.q.val() + 1;
                self.profile.d.next = 0.into();
                self.blocks.d.next = 0.into();
                self.bytes.d.next = 0.into();
                self.earlier.d.next = 0.into();
                self.plan.d.next = Plan::Add;
                if self.used.q.val() + self.part.val() == self.one_room.val() {
                    self.plan.d.next = Plan::Send;
                }
            }
            Plan::Send => {
                self.used.d.next = 0.into();
                self.entry.d.next = (!self.fragmented.q.val()).into();
                self.continued.d.next = self.fragmented.q.val();
                self.fragmented.d.next = false;
                self.plan.d.next = Plan::Offer;
                if self.fragmented.q.val() {
                    self.plan.d.next = Plan::Pass;
                } else if self.is_kept.q.val() {
                    self.plan.d.next = Plan::Add;
                }
            }
            Plan::Add => {
                self.age.d.next = 0.into();
                self.profile.d.next = self.wanted.q.val();
                self.bytes.d.next = self.bytes.q.val() + self.need.q.val().get_bits::<BYTES>(0);
                self.plan.d.next = Plan::Grow;
            }
            Plan::Grow => {
                self.asked.d.next = self.blocks.q.val();
                if self.age.q.val().all() {
                    if self.capacity.q.val() < self.bytes.q.val() {
                        self.blocks.d.next = self.blocks.q.val() + 1;
                    } else if self.reach.q.val() > self.one_room.val() {
                        self.records.next = true;
                        self.earlier.d.next = -self.used.q.val() + self.one_room.val();
                        self.fragmented.d.next = true;
                        self.plan.d.next = Plan::Send;
                    } else {
                        self.plan.d.next = Plan::Pass;
                    }
                }
            }
            _ => {
                self.valid.next = self.s_axis.tvalid.val() && self.is_kept.q.val();
                self.s_axis.tready.next = self.ready.val() || !self.is_kept.q.val();
                if self.s_axis.tvalid.val() && (self.ready.val() || !self.is_kept.q.val()) {
                    self.left.d.next = self.left.q.val() - 1;
                    if self.left.q.val() == 1 {
                        self.plan.d.next = Plan::Offer;
                    }
                }
            }
        }
        for i in 0..self.entries.len() {
            self.entries[i].clock.next = self.clock.val();
            self.entries[i].d.next = self.entries[i].q.val();
            if self.rst.val() || self.plan.q.val() == Plan::Send {
                self.entries[i].d.next = 0.into();
            } else if self.records.val() && self.entry.q.val() == i {
                self.entries[i].d.next =
                    bit_cast_to(self.part.val(), 10) << 3 | self.profile.q.val();
                if self.plan.q.val() == Plan::Grow {
                    self.entries[i].d.next =
                        bit_cast_to(-self.used.q.val() + self.one_room.val(), 10) << 3
                            | self.profile.q.val();
                }
            }
            self.fields[i].next = self.entries[i].q.val();
            self.header.next = self.header.val() | self.fields[i].val() << (54 - 10 * i);
        }
        if self.rst.val() {
            self.plan.d.next = Plan::Start;
            self.profile.d.next = 0.into();
            self.blocks.d.next = 0.into();
            self.bytes.d.next = 0.into();
            self.earlier.d.next = 0.into();
            self.used.d.next = 0.into();
            self.entry.d.next = 1.into();
            self.continued.d.next = false;
            self.fragmented.d.next = false;
            self.dropped.d.next = 0.into();
        }
    }
}
