//! The head end's sequence: for each symbol one transform, and then each burst's part of it.

use airphy_golden::phy::eofdm::Link;
use airphy_golden::phy::eofdm::grant::{Grant, RANGING_SYMBOLS, SYMBOL_BITS};
use airphy_golden::phy::eofdm::up_rx::first_distance;
use airphy_golden::sync::pilot_ofdm::ranger::span;

use crate::prelude::*;
use crate::sync::pilot_ofdm::DISTANCE;
use crate::sync::pilot_ofdm::equaliser::WIDTH;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
pub(super) enum Stage {
    Idle,
    Angle,
    Transform,
    Await,
    Pick,
    Judge,
    Size,
    Sound,
    Strength,
    Equalise,
    Level,
    Errors,
    Slope,
    Finish,
}

circuit! {
    /// Each stage that has a block begins with `go`, and ends with that block's `done`.
    pub(super) struct Bursts(link: &Link)
    where carriers = link.carriers;
    {
        pub rst: Signal<In, Bit>,
        pub trigger: Signal<In, Bit>,
        pub distance: Bus<Out> = Bus::new(DISTANCE),
        pub peak: Bus<In> = Bus::new(DISTANCE),
        pub stage: Bus<Out, Stage> = Bus::holding(Stage::Idle, Shape::unsigned(4)),
        pub go: Signal<Out, Bit>,
        pub done: Signal<In, Bit>,
        /// The last symbol's cells are still needed.
        pub held: Signal<In, Bit>,
        pub has_grant: Signal<In, Bit>,
        pub grant: Bus<In> = Bus::new(Grant::BITS),
        pub pop: Signal<Out, Bit>,
        /// A burst begins.
        pub opens: Signal<Out, Bit>,
        /// This part of it: its first block, its blocks, the profile, and whether it is the last.
        pub position: Bus<Out> = Bus::new(WIDTH),
        pub width: Bus<Out> = Bus::new(WIDTH),
        pub profile: Bus<Out> = Bus::new(3),
        pub is_last: Signal<Out, Bit>,
        pub is_ranging: Signal<Out, Bit>,
        /// The report's fields.
        pub start: Bus<Out> = Bus::new(16),
        pub runs: Bus<Out> = Bus::new(8),
        pub found: Bus<Out> = Bus::new(DISTANCE),
        pub symbol: Bus<Out> = Bus::new(SYMBOL_BITS),
        /// The next trigger is a ranging symbol's.
        pub awaits: Signal<Out, Bit>,
        /// The queue has dropped a grant.
        pub refused: Signal<In, Bit>,
        pub dropped_grants: Bus<Out> = Bus::new(32),
        blocks: Const<usize> = Const(carriers.blocks()),
        size: Const<usize> = Const(carriers.size),
        period: Const<usize> = Const(carriers.period()),
        first: Const<usize> = Const(first_distance(link)),
        span: Const<usize> = Const(span(carriers)),
        rest: Const<usize> = Const(RANGING_SYMBOLS * carriers.period() - span(carriers)),
        state: Reg<Stage>,
        going: Flag,
        steps: Reg = Reg::with_init(DISTANCE, first_distance(link)),
        /// A ranging slot has begun, and its second symbol is this one.
        awaiting: Flag,
        ranging: Flag,
        peaked: Reg = Reg::new(DISTANCE),
        now: Reg = Reg::new(SYMBOL_BITS),
        age: Bus<Local> = Bus::new(SYMBOL_BITS),
        word: Reg = Reg::new(Grant::BITS),
        is_late: Flag,
        /// The first block that is free.
        free: Reg = Reg::new(WIDTH),
        room: Bus<Local> = Bus::new(WIDTH),
        part: Reg = Reg::new(WIDTH),
        left: Reg = Reg::new(8),
        parts: Reg = Reg::new(8),
        dropping: Reg = Reg::new(2),
        dropped: Reg = Reg::new(32),
    }
}

impl Logic for Bursts {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self, clock, state, going, steps, awaiting, ranging, peaked, now, word, is_late, free
        );
        dff_setup!(self, clock, part, left, parts, dropping, dropped);
        self.stage.next = self.state.q.val();
        self.go.next = self.going.q.val();
        self.distance.next = self.steps.q.val();
        if self.awaiting.q.val() {
            self.distance.next = self.peak.val() + self.span.val();
        }
        self.position.next = self.free.q.val();
        self.width.next = self.part.q.val();
        self.profile.next = self.word.q.val().get_bits::<3>(24);
        self.is_last.next = !self.left.q.val().any();
        self.is_ranging.next = self.ranging.q.val();
        self.start.next = self.word.q.val().get_bits::<16>(0);
        self.runs.next = self.parts.q.val();
        self.found.next = self.peaked.q.val();
        self.symbol.next = self.now.q.val();
        self.awaits.next = self.awaiting.q.val();
        self.dropping.d.next = self.refused.val().into();
        self.dropped.d.next = self.dropped.q.val() + self.dropping.q.val();
        self.dropped_grants.next = self.dropped.q.val();
        self.age.next = self.now.q.val() - self.grant.val().get_bits::<SYMBOL_BITS>(0);
        self.room.next = -self.free.q.val() + self.blocks.val();
        self.pop.next = false;
        self.opens.next = self.state.q.val() == Stage::Judge;
        self.going.d.next = self.done.val();
        match self.state.q.val() {
            Stage::Idle => {
                if self.trigger.val() {
                    self.steps.d.next = self.size.val().into();
                    self.awaiting.d.next = false;
                    self.ranging.d.next = self.awaiting.q.val();
                    self.free.d.next = 0.into();
                    self.peaked.d.next = 0.into();
                    if self.awaiting.q.val() {
                        self.peaked.d.next = self.peak.val();
                        self.left.d.next = self.blocks.val().into();
                        self.word.d.next = self.word.q.val().get_bits::<16>(0);
                    }
                    self.state.d.next = Stage::Angle;
                    self.going.d.next = true;
                }
            }
            Stage::Await => {
                if !self.held.val() && self.left.q.val().any() {
                    self.state.d.next = Stage::Size;
                } else if !self.held.val() {
                    self.state.d.next = Stage::Pick;
                }
            }
            Stage::Pick => {
                self.state.d.next = Stage::Finish;
                if self.has_grant.val() && !self.age.val().get_bit(10) && !self.ranging.q.val() {
                    self.pop.next = true;
                    self.word.d.next = self.grant.val();
                    self.is_late.d.next = self.age.val().any();
                    self.state.d.next = Stage::Judge;
                }
            }
            Stage::Judge => {
                self.parts.d.next = 0.into();
                if self.is_late.q.val()
                    || self.word.q.val().get_bits::<WIDTH>(11) < self.free.q.val()
                    || self.word.q.val().get_bits::<WIDTH>(11) >= self.blocks.val()
                    || self.word.q.val().get_bits::<3>(24).all()
                    || (self.word.q.val().get_bit(27)
                        && self.word.q.val().get_bits::<WIDTH>(11).any())
                {
                    self.dropping.d.next = bit_cast_to(self.refused.val(), 2) + 1;
                    self.state.d.next = Stage::Pick;
                } else if self.word.q.val().get_bit(27) {
                    self.awaiting.d.next = true;
                    self.state.d.next = Stage::Idle;
                } else {
                    self.free.d.next = self.word.q.val().get_bits::<WIDTH>(11);
                    self.left.d.next = self.word.q.val().get_bits::<8>(16);
                    self.state.d.next = Stage::Size;
                }
            }
            Stage::Size => {
                self.part.d.next = self.room.val();
                self.left.d.next = self.left.q.val() - self.room.val();
                if self.left.q.val() < self.room.val() {
                    self.part.d.next = self.left.q.val().get_bits::<WIDTH>(0);
                    self.left.d.next = 0.into();
                }
                self.parts.d.next = self.parts.q.val() + 1;
                self.state.d.next = Stage::Sound;
                self.going.d.next = true;
            }
            Stage::Finish => {
                self.now.d.next = self.now.q.val() + 1;
                self.steps.d.next = self.period.val().into();
                if self.ranging.q.val() {
                    self.now.d.next = self.now.q.val() + 3;
                    self.steps.d.next = -self.peaked.q.val() + self.rest.val();
                }
                self.state.d.next = Stage::Idle;
            }
            _ => {
                if self.done.val() {
                    match self.state.q.val() {
                        Stage::Angle => self.state.d.next = Stage::Transform,
                        Stage::Transform => self.state.d.next = Stage::Await,
                        Stage::Sound => self.state.d.next = Stage::Strength,
                        Stage::Strength => self.state.d.next = Stage::Equalise,
                        Stage::Level => self.state.d.next = Stage::Errors,
                        Stage::Errors => self.state.d.next = Stage::Slope,
                        Stage::Slope => self.state.d.next = Stage::Pick,
                        _ => {
                            self.free.d.next = self.free.q.val() + self.part.q.val();
                            self.state.d.next = Stage::Level;
                            if self.left.q.val().any() {
                                self.state.d.next = Stage::Finish;
                            }
                        }
                    }
                }
            }
        }
        if self.rst.val() {
            self.state.d.next = Stage::Idle;
            self.going.d.next = false;
            self.steps.d.next = self.first.val().into();
            self.awaiting.d.next = false;
            self.now.d.next = 0.into();
            self.left.d.next = 0.into();
            self.dropping.d.next = 0.into();
            self.dropped.d.next = 0.into();
        }
    }
}
