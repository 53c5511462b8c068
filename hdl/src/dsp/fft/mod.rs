//! The streaming FFT: radix 2², with a single delay line in the feedback path of each stage.
//!
//! No register of the data path has an enable from the output. A stall travels down the pipeline
//! as `go`, beside the samples, and a queue at the end catches those that are under way.

mod butterfly;
mod counter;
mod factors;
mod finish;
mod intake;
mod line;
mod multiplier;
mod product;
mod rank;
mod reorder;
mod round;
mod sizer;
mod wires;

use airphy_golden::dsp::fft::{FftPlan, Order};

use self::finish::Finish;
use self::intake::Intake;
use self::rank::Rank;
use self::reorder::Reorder;
use self::sizer::Sizer;
use crate::prelude::*;
use crate::stream::queue::Queue;

/// A transform of one sample a clock.
#[derive(LogicBlock)]
pub struct Fft {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Drops all frames inside. The next sample starts a frame.
    pub rst: Signal<In, Bit>,
    /// Samples: I in the low half and Q in the high. Where the size is chosen at run time, `tuser`
    /// is its log2 with a frame's first sample.
    pub s_axis: StreamIn,
    /// Bins, with `tlast` on a frame's last. `tuser` is high where I or Q is saturated.
    pub m_axis: StreamOut,
    last_rank: Const<usize>,
    entries: Const<usize>,
    variable: Const<bool>,
    inverse: Const<bool>,
    width: Const<usize>,
    field: Const<usize>,
    flag_bit: Const<usize>,
    last_bit: Const<usize>,
    intake: Intake,
    /// One bit set, for the rank that frames start at. The top bit is the first rank's.
    start: Reg,
    top_of_mask: Bus<Local>,
    ranks: Vec<Rank>,
    finish: Finish,
    reorder: Vec<Reorder>,
    bin: Bus<Local>,
    valid: Signal<Local, Bit>,
    last: Signal<Local, Bit>,
    queue: Queue,
    low: Bus<Local>,
    high: Bus<Local>,
}

/// Clocks from the intake to the queue, apart from those for which samples are stored.
fn pipeline(plan: &FftPlan, size: usize) -> usize {
    let end = match plan.settings().order {
        Order::Natural => Reorder::LATENCY,
        _ => Finish::LATENCY,
    };
    Intake::LATENCY + plan.stages(size).iter().map(Rank::latency).sum::<usize>() + end
}

impl Fft {
    /// Clocks from the first sample of a frame of `size` to its first bin, without gaps or stalls.
    pub fn latency(plan: &FftPlan, size: usize) -> u64 {
        let stored = if plan.settings().order == Order::Natural { 2 * size - 1 } else { size - 1 };
        let sizer = if plan.is_variable() { Sizer::LATENCY } else { 0 };
        sizer + (stored + pipeline(plan, size) + Queue::LATENCY) as u64
    }

    /// A transform by `plan`.
    pub fn new(plan: &FftPlan) -> Self {
        let (settings, size, variable) = (plan.settings(), *plan.sizes().end(), plan.is_variable());
        let (width, bits) = (settings.width, size.ilog2() as usize);
        let (field, bin) = (width.next_multiple_of(8), 2 * width + 1);
        let intake = Intake::new(plan, Layout::new(2 * field));
        let reorder = (settings.order == Order::Natural).then(|| Reorder::new(bits, variable, bin));
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(intake.s_axis.layout()),
            m_axis: StreamOut::new(Layout::new(2 * field).with_last().with_user(1)),
            last_rank: Const(bits - 1),
            entries: Const((size / plan.sizes().start()).ilog2() as usize + 1),
            variable: Const(variable),
            inverse: Const(settings.inverse),
            width: Const(width),
            field: Const(field),
            flag_bit: Const(bin - 1),
            last_bit: Const(bin),
            intake,
            start: Reg::new(bits),
            top_of_mask: Bus::new(bits),
            ranks: plan.stages(size).iter().map(|stage| Rank::new(stage, size, width)).collect(),
            finish: Finish::new(plan),
            reorder: reorder.into_iter().collect(),
            bin: Bus::new(bin),
            valid: Signal::default(),
            last: Signal::default(),
            queue: Queue::new(bin + 1, pipeline(plan, size)),
            low: Bus::new(field),
            high: Bus::new(field),
        }
    }
}

impl_core!(Fft);

impl Logic for Fft {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, start);
        clock!(self, clock, intake, finish, queue);
        self.intake.rst.next = self.rst.val();
        StreamIn::link(&mut self.s_axis, &mut self.intake.s_axis);
        self.intake.room.next = self.queue.room.val();

        self.top_of_mask.next = self.intake.mask.val() ^ (self.intake.mask.val() >> 1);
        self.start.d.next = self.top_of_mask.val();
        for i in 0..self.ranks.len() {
            self.ranks[i].clock.next = self.clock.val();
            self.ranks[i].rst.next = self.rst.val();
            self.ranks[i].first.next = self.top_of_mask.val().get_bit(self.last_rank.val() - i);
            if self.variable.val() && i < self.entries.val() {
                self.ranks[i].first.next = self.start.q.val().get_bit(self.last_rank.val() - i);
            }
            self.ranks[i].intake.go.next = self.intake.after.go.val();
            self.ranks[i].intake.valid.next = self.intake.after.valid.val();
            self.ranks[i].intake.place.next = self.intake.after.place.val();
            self.ranks[i].samples[0].next = self.intake.samples[0].val();
            self.ranks[i].samples[1].next = self.intake.samples[1].val();
            if i == 0 {
                self.ranks[i].before.go.next = false;
                self.ranks[i].before.valid.next = false;
                self.ranks[i].before.place.next = 0.into();
                self.ranks[i].data_in[0].next = self.intake.samples[0].val();
                self.ranks[i].data_in[1].next = self.intake.samples[1].val();
            } else {
                self.ranks[i].before.go.next = self.ranks[i - 1].after.go.val();
                self.ranks[i].before.valid.next = self.ranks[i - 1].after.valid.val();
                self.ranks[i].before.place.next = self.ranks[i - 1].after.place.val();
                self.ranks[i].data_in[0].next = self.ranks[i - 1].data_out[0].val();
                self.ranks[i].data_in[1].next = self.ranks[i - 1].data_out[1].val();
            }
        }

        self.finish.rst.next = self.rst.val();
        self.finish.mask.next = self.intake.mask.val();
        self.finish.before.go.next = self.ranks[self.last_rank.val()].after.go.val();
        self.finish.before.valid.next = self.ranks[self.last_rank.val()].after.valid.val();
        self.finish.before.place.next = 0.into();
        self.finish.data_in[0].next = self.ranks[self.last_rank.val()].data_out[0].val();
        self.finish.data_in[1].next = self.ranks[self.last_rank.val()].data_out[1].val();
        self.bin.next = self.finish.bin.val();
        self.valid.next = self.finish.valid.val();
        self.last.next = self.finish.last.val();
        for i in 0..self.reorder.len() {
            self.reorder[i].clock.next = self.clock.val();
            self.reorder[i].rst.next = self.rst.val();
            self.reorder[i].mask.next = self.intake.mask.val();
            self.reorder[i].before.go.next = self.ranks[self.last_rank.val()].after.go.val();
            self.reorder[i].before.valid.next = self.ranks[self.last_rank.val()].after.valid.val();
            self.reorder[i].before.place.next = 0.into();
            self.reorder[i].ending.next = self.finish.ending.val();
            self.reorder[i].address.next = self.finish.address.val();
            self.reorder[i].write.next = self.finish.valid.val();
            self.reorder[i].data_in.next = self.finish.bin.val();
            self.bin.next = self.reorder[i].bin.val();
            self.valid.next = self.reorder[i].valid.val();
            self.last.next = self.reorder[i].last.val();
        }
        self.intake.finished.next = self.valid.val() && self.last.val();

        self.queue.rst.next = self.rst.val();
        self.queue.write.next = self.valid.val();
        self.queue.data_in.next = bit_cast_to(self.last.val(), self.queue.data_in.width())
            << self.last_bit.val()
            | self.bin.val();
        self.queue.ready.next = self.m_axis.tready.val();
        self.m_axis.tvalid.next = self.queue.valid.val();
        self.m_axis.tlast.next = self.queue.data_out.val().get_bit(self.last_bit.val());
        self.m_axis.tuser.next = self.queue.data_out.val().get_bit(self.flag_bit.val()).into();
        self.low.next = unsigned_cast(bit_cast_to(
            signed_cast(bit_cast_to(self.queue.data_out.val(), self.width.val())),
            self.field.val(),
        ));
        self.high.next = unsigned_cast(bit_cast_to(
            signed_cast(bit_cast_to(
                self.queue.data_out.val() >> self.width.val(),
                self.width.val(),
            )),
            self.field.val(),
        ));
        if self.inverse.val() {
            self.m_axis.tdata.next = bit_cast_to(self.low.val(), self.m_axis.tdata.width())
                << self.field.val()
                | self.high.val();
        } else {
            self.m_axis.tdata.next = bit_cast_to(self.high.val(), self.m_axis.tdata.width())
                << self.field.val()
                | self.low.val();
        }
    }
}
