//! The register slice that ends every pipeline.

use crate::prelude::*;

/// Registers a stream in both directions: a beat a clock, one clock of latency.
///
/// `s_axis.tready` comes straight from a register, so a pipeline before it can use that as the
/// enable of all its stages. A spare register catches the beat that is under way at a stall.
#[derive(LogicBlock)]
pub struct Skid {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Drops the beats inside.
    pub rst: Signal<In, Bit>,
    /// Beats in. Only the beats that are taken matter: `tvalid` may fall at any time.
    pub s_axis: StreamIn,
    /// Beats out.
    pub m_axis: StreamOut,
    ready: Flag,
    valid: Flag,
    data: Reg,
    last: Flag,
    user: Reg,
    spare_data: Reg,
    spare_last: Flag,
    spare_user: Reg,
}

impl Skid {
    /// A slice for streams of `layout`.
    pub fn new(layout: Layout) -> Self {
        let last = || Reg::holding(false, Shape::unsigned(layout.last.into()));
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(layout),
            m_axis: StreamOut::new(layout),
            ready: Flag::starting(true),
            valid: Flag::default(),
            data: Reg::new(layout.data),
            last: last(),
            user: Reg::new(layout.user),
            spare_data: Reg::new(layout.data),
            spare_last: last(),
            spare_user: Reg::new(layout.user),
        }
    }
}

impl_core!(Skid);

impl Logic for Skid {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, ready, valid, data, last, user, spare_data, spare_last, spare_user);
        self.s_axis.tready.next = self.ready.q.val();
        self.m_axis.tvalid.next = self.valid.q.val();
        self.m_axis.tdata.next = self.data.q.val();
        self.m_axis.tlast.next = self.last.q.val();
        self.m_axis.tuser.next = self.user.q.val();

        if self.ready.q.val() {
            self.spare_data.d.next = self.s_axis.tdata.val();
            self.spare_last.d.next = self.s_axis.tlast.val();
            self.spare_user.d.next = self.s_axis.tuser.val();
        }
        if self.m_axis.tready.val() || !self.valid.q.val() {
            self.ready.d.next = true;
            self.valid.d.next = self.s_axis.tvalid.val() || !self.ready.q.val();
            // Loading only real beats keeps undefined data off the output.
            if !self.ready.q.val() {
                self.data.d.next = self.spare_data.q.val();
                self.last.d.next = self.spare_last.q.val();
                self.user.d.next = self.spare_user.q.val();
            } else if self.s_axis.tvalid.val() {
                self.data.d.next = self.s_axis.tdata.val();
                self.last.d.next = self.s_axis.tlast.val();
                self.user.d.next = self.s_axis.tuser.val();
            }
        } else if self.s_axis.tvalid.val() {
            self.ready.d.next = false;
        }
        if self.rst.val() {
            self.ready.d.next = true;
            self.valid.d.next = false;
        }
    }
}
