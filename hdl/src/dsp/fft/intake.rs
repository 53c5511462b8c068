//! From the input stream to the first stage.

use airphy_golden::dsp::fft::FftPlan;

use super::counter::Counter;
use super::sizer::Sizer;
use super::wires::{ControlOut, ControlPipe, LEAD, Pipe, rails};
use crate::prelude::*;

/// Takes samples while there is room at the output, and counts them into frames.
#[derive(LogicBlock)]
pub(super) struct Intake {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub s_axis: StreamIn,
    pub room: Signal<In, Bit>,
    /// A frame's last bin is through.
    pub finished: Signal<In, Bit>,
    /// The size less one.
    pub mask: Bus<Out>,
    pub after: ControlOut,
    pub samples: Vec<Bus<Out>>,
    largest_mask: Const<usize>,
    width: Const<usize>,
    field: Const<usize>,
    /// The rails of I and Q, which the inverse transform swaps.
    i: Const<usize>,
    q: Const<usize>,
    sizer: Vec<Sizer>,
    offered: Signal<Local, Bit>,
    data: Bus<Local>,
    counter: Counter,
    control: ControlPipe,
    delayed: Pipe,
}

impl Intake {
    /// Clocks from a beat to its control signals, at a fixed size.
    pub const LATENCY: usize = 1;

    pub fn new(plan: &FftPlan, samples: Layout) -> Self {
        let (size, width) = (*plan.sizes().end(), plan.settings().width);
        let (bits, i) = (size.ilog2() as usize, usize::from(plan.settings().inverse));
        let user = if plan.is_variable() { Sizer::USER_BITS } else { 0 };
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(samples.with_user(user)),
            room: Signal::default(),
            finished: Signal::default(),
            mask: Bus::new(bits),
            after: ControlOut::new(bits),
            samples: rails(width, Bus::new),
            largest_mask: Const(size - 1),
            width: Const(width),
            field: Const(samples.data / 2),
            i: Const(i),
            q: Const(1 - i),
            sizer: plan.is_variable().then(|| Sizer::new(plan, samples)).into_iter().collect(),
            offered: Signal::default(),
            data: Bus::new(samples.data),
            counter: Counter::new(bits, plan.is_variable(), false),
            control: ControlPipe::new(bits, Self::LATENCY),
            delayed: Pipe::new(samples.data, Self::LATENCY + LEAD),
        }
    }
}

impl Logic for Intake {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, counter, control, delayed);
        self.s_axis.tready.next = self.room.val();
        self.offered.next = self.s_axis.tvalid.val();
        self.data.next = self.s_axis.tdata.val();
        self.mask.next = self.largest_mask.val().into();
        for n in 0..self.sizer.len() {
            self.sizer[n].clock.next = self.clock.val();
            self.sizer[n].rst.next = self.rst.val();
            self.sizer[n].s_axis.tvalid.next = self.s_axis.tvalid.val();
            self.sizer[n].s_axis.tdata.next = self.s_axis.tdata.val();
            self.sizer[n].s_axis.tlast.next = false;
            self.sizer[n].s_axis.tuser.next = self.s_axis.tuser.val();
            self.sizer[n].m_axis.tready.next = self.room.val();
            self.sizer[n].last.next = self.counter.last.val();
            self.sizer[n].finished.next = self.finished.val();
            self.s_axis.tready.next = self.sizer[n].s_axis.tready.val();
            self.offered.next = self.sizer[n].m_axis.tvalid.val();
            self.data.next = self.sizer[n].m_axis.tdata.val();
            self.mask.next = self.sizer[n].mask.val();
        }
        self.counter.rst.next = self.rst.val();
        self.counter.mask.next = self.mask.val();
        self.counter.advance.next = self.offered.val() && self.room.val();
        self.control.rst.next = self.rst.val();
        self.control.now.go.next = self.room.val();
        self.control.now.valid.next = self.offered.val() && self.room.val();
        self.control.now.place.next = self.counter.place.val();
        ControlOut::link(&mut self.after, &mut self.control.earlier);

        self.delayed.now.next = self.data.val();
        self.samples[self.i.val()].next =
            signed_cast(bit_cast_to(self.delayed.earlier.val(), self.width.val()));
        self.samples[self.q.val()].next = signed_cast(bit_cast_to(
            self.delayed.earlier.val() >> self.field.val(),
            self.width.val(),
        ));
    }
}
