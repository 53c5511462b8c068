//! The size that each frame chooses.

use airphy_golden::dsp::fft::FftPlan;

use crate::prelude::*;

/// Holds a frame of a new size back until the frames before it are through.
#[derive(LogicBlock)]
pub(super) struct Sizer {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    /// `tuser` is log2 of the size.
    pub s_axis: StreamIn,
    pub m_axis: StreamOut,
    /// The beat on `m_axis` is the last of its frame.
    pub last: Signal<In, Bit>,
    /// A frame's last bin is through.
    pub finished: Signal<In, Bit>,
    /// The size less one.
    pub mask: Bus<Out>,
    first_mask: Const<Word>,
    masks: Table,
    held: Skid,
    current: Reg,
    at_start: Flag,
    /// The frames that have begun and are not through. Twice the size and the pipeline hold four.
    frames: Reg,
    waiting: Signal<Local, Bit>,
    taken: Signal<Local, Bit>,
}

impl Sizer {
    pub const LATENCY: u64 = 1;
    pub const USER_BITS: usize = 4;

    pub fn new(plan: &FftPlan, samples: Layout) -> Self {
        let bits = plan.sizes().end().ilog2() as usize;
        let mask = |user: u32| plan.size_for(user) as i64 - 1;
        let first_mask = Word::new(plan.settings().size as i128 - 1, bits);
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(samples.with_user(Self::USER_BITS)),
            m_axis: StreamOut::new(samples),
            last: Signal::default(),
            finished: Signal::default(),
            mask: Bus::new(bits),
            first_mask: Const(first_mask),
            masks: Table::new(bits, (0..1 << Self::USER_BITS).map(mask)),
            held: Skid::new(samples.with_user(bits)),
            current: Reg::with_init(bits, first_mask),
            at_start: Flag::starting(true),
            frames: Reg::new(3),
            waiting: Signal::default(),
            taken: Signal::default(),
        }
    }
}

impl Logic for Sizer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, current, at_start, frames);
        clock!(self, clock, held);
        self.masks.address.next = self.s_axis.tuser.val();
        self.held.rst.next = self.rst.val();
        self.held.s_axis.tvalid.next = self.s_axis.tvalid.val();
        self.held.s_axis.tdata.next = self.s_axis.tdata.val();
        self.held.s_axis.tlast.next = false;
        self.held.s_axis.tuser.next = self.masks.data.val();
        self.s_axis.tready.next = self.held.s_axis.tready.val();

        // The low six bits of every mask are ones.
        self.mask.next = self.current.q.val() | 63;
        self.waiting.next =
            self.at_start.q.val() && self.held.m_axis.tuser.val() >> 6 != self.current.q.val() >> 6;
        self.held.m_axis.tready.next = self.m_axis.tready.val() && !self.waiting.val();
        self.m_axis.tvalid.next = self.held.m_axis.tvalid.val() && !self.waiting.val();
        self.m_axis.tdata.next = self.held.m_axis.tdata.val();
        self.m_axis.tlast.next = false;
        self.m_axis.tuser.next = 0.into();

        self.taken.next = self.m_axis.tvalid.val() && self.m_axis.tready.val();
        if self.taken.val() {
            self.at_start.d.next = self.last.val();
        }
        if self.taken.val() && self.at_start.q.val() {
            if !self.finished.val() {
                self.frames.d.next = self.frames.q.val() + 1;
            }
        } else if self.finished.val() {
            self.frames.d.next = self.frames.q.val() - 1;
        }
        if self.held.m_axis.tvalid.val() && !self.frames.q.val().any() {
            self.current.d.next = self.held.m_axis.tuser.val();
        }
        if self.rst.val() {
            self.current.d.next = self.first_mask.val();
            self.at_start.d.next = true;
            self.frames.d.next = 0.into();
        }
    }
}
