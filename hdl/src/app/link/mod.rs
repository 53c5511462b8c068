//! A core behind a serial port. The host sends a batch of beats, the core runs on them at its full
//! rate, and the reply holds what came out.

mod frames;
mod inbox;
mod lights;
mod outbox;
pub mod protocol;
mod replier;
mod socket;
mod uart;

use self::frames::Listener;
use self::inbox::Inbox;
use self::lights::Lights;
use self::outbox::Outbox;
use self::protocol::{IDLE_CLOCKS, Request, Words, bits};
use self::replier::Replier;
use self::socket::Socket;
use super::reset::Reset;
use crate::prelude::*;

/// What a [`Link`] is built with, beside its core.
pub struct Fittings<'a> {
    /// The value of each setting at power-up.
    pub settings: &'a [u64],
    /// The reply to [`Request::Identify`].
    pub identity: &'a str,
    /// Clocks a bit, at least four.
    pub divisor: usize,
    /// The board's number of LEDs.
    pub leds: usize,
    /// Whether to print the verdict until a host speaks.
    pub announces: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Task {
    Listen,
    Decide,
    Rewind,
    Start,
    Run,
    Answer,
    Wait,
}

circuit! {
    /// A whole board app. The core runs from power-up, so one that tests itself needs no host.
    pub struct Link(core: Chain, words: &Words, fittings: &Fittings) {
        /// The PLL is locked and no button is pressed.
        pub run: Signal<In, Bit>,
        pub uart_rx: Signal<In, Bit>,
        pub uart_tx: Signal<Out, Bit>,
        pub leds: Bus<Out> = Bus::new(2),
        identify: Const<usize> = Const(Request::Identify as usize),
        resets: Const<usize> = Const(Request::Reset as usize),
        drains: Const<usize> = Const(Request::Drain as usize),
        idle_bit: Const<usize> = Const(IDLE_CLOCKS.ilog2() as usize),
        announces: Const<bool> = Const(fittings.announces),
        reset: Reset = Reset::new(),
        listener: Listener = Listener::new(fittings.divisor),
        inbox: Inbox = Inbox::new(words.request_bytes),
        socket: Socket = Socket::new(core, words, fittings.settings),
        outbox: Outbox = Outbox::new(bits(words.output)),
        replier: Replier = Replier::new(words, fittings.identity, fittings.divisor),
        lights: Lights = Lights::new(fittings.leds),
        task: Reg<Task>,
        /// The header of the last request. One that repeats it only gets its reply again.
        served: Reg = Reg::new(8),
        request: Bus<Local> = Bus::new(2),
        heard: Flag,
        holding: Flag,
        core_reset: Flag = Flag::starting(true),
        running: Flag,
        moved: Flag,
        idle: Reg = Reg::new(Shape::up_to(IDLE_CLOCKS)),
    }
}

impl Logic for Link {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, task, served, heard, holding, core_reset, running, moved, idle);
        clock!(self, clock, reset, listener, inbox, socket, outbox, replier, lights);
        self.reset.run.next = self.run.val();
        self.listener.line.next = self.uart_rx.val();
        self.listener.listening.next = self.task.q.val() == Task::Listen;
        self.inbox.byte.next = self.listener.byte.val();
        self.inbox.first.next = self.listener.first.val();
        self.inbox.arrives.next = self.listener.valid.val();
        self.inbox.rewind.next = self.task.q.val() == Task::Rewind;
        self.inbox.playing.next = self.running.q.val();
        self.inbox.ready.next = self.socket.ready_in.val();

        self.core_reset.d.next = self.reset.rst.val() || self.holding.q.val();
        self.socket.rst.next = self.core_reset.q.val();
        self.socket.taken.next = self.inbox.taken.val();
        self.socket.word_in.next = self.inbox.word.val();
        self.socket.valid_in.next = self.inbox.valid.val();
        self.socket.ready_out.next = self.outbox.ready.val();
        self.socket.place.next = self.replier.place.val();
        self.outbox.clear.next = self.task.q.val() == Task::Rewind;
        self.outbox.recording.next = self.running.q.val();
        self.outbox.word.next = self.socket.word_out.val();
        self.outbox.valid.next = self.socket.valid_out.val();
        self.outbox.address.next = self.replier.place.val();

        self.lights.rst.next = self.reset.rst.val();
        self.lights.passed.next = self.socket.passed.val();
        self.lights.failed.next = self.socket.failed.val();
        self.leds.next = self.lights.leds.val();
        self.replier.rst.next = self.reset.rst.val();
        self.replier.answer.next = self.task.q.val() == Task::Answer;
        self.replier.header.next = self.served.q.val();
        self.replier.announce.next =
            self.announces.val() && self.lights.announce.val() && !self.heard.q.val();
        self.replier.failed.next = self.socket.failed.val();
        self.replier.number.next = self.socket.number.val();
        self.replier.beat.next = self.outbox.stored.val();
        self.replier.beats.next = self.outbox.count.val();
        self.uart_tx.next = self.replier.line.val();

        self.moved.d.next = (self.inbox.valid.val() && self.socket.ready_in.val())
            || (self.socket.valid_out.val() && self.outbox.ready.val());
        self.idle.d.next = self.idle.q.val() + 1;
        if self.moved.q.val() || !self.running.q.val() {
            self.idle.d.next = 0.into();
        }
        self.request.next = self.inbox.header.val().get_bits::<2>(0);
        self.running.d.next = false;
        match self.task.q.val() {
            Task::Decide => {
                self.heard.d.next = true;
                self.served.d.next = self.inbox.header.val();
                self.task.d.next = Task::Rewind;
                if self.request.val() == self.identify.val()
                    || self.inbox.header.val() == self.served.q.val()
                {
                    self.task.d.next = Task::Answer;
                }
            }
            Task::Rewind => {
                self.holding.d.next = self.request.val() == self.resets.val();
                self.task.d.next = Task::Start;
            }
            Task::Start => {
                self.task.d.next = Task::Run;
            }
            Task::Run => {
                self.running.d.next = true;
                if self.outbox.full.val()
                    || self.idle.q.val().get_bit(self.idle_bit.val())
                    || (self.inbox.empty.val() && self.request.val() != self.drains.val())
                {
                    self.running.d.next = false;
                    self.task.d.next = Task::Answer;
                }
            }
            Task::Answer => {
                if self.replier.idle.val() {
                    self.task.d.next = Task::Wait;
                }
            }
            Task::Wait => {
                if self.replier.idle.val() {
                    self.task.d.next = Task::Listen;
                }
            }
            _ => {
                if self.listener.good.val() {
                    self.task.d.next = Task::Decide;
                }
            }
        }
        if self.reset.rst.val() {
            self.task.d.next = Task::Listen;
            self.heard.d.next = false;
            self.holding.d.next = false;
        }
    }
}
