//! AXI4-Stream ports, and the shape that every core has.

#![expect(missing_docs, reason = "rust-hdl derives `join` without a comment")]

use crate::prelude::*;

/// Which signals a stream has, and their widths.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    pub(crate) data: usize,
    pub(crate) last: bool,
    pub(crate) user: usize,
}

impl Layout {
    /// A stream of single bytes.
    pub const BYTES: Self = Self::new(8);

    /// A stream with a `tdata` of `bits`, padded to whole bytes, and no `tlast` or `tuser`.
    pub const fn new(bits: usize) -> Self {
        Self { data: bits.next_multiple_of(8), last: false, user: 0 }
    }

    /// The same with a `tlast`.
    pub const fn with_last(self) -> Self {
        Self { last: true, ..self }
    }

    /// The same with a `tuser` of `bits`.
    pub const fn with_user(self, bits: usize) -> Self {
        Self { user: bits, ..self }
    }
}

macro_rules! stream_port {
    ($(#[$doc:meta])* $name:ident, $other:literal, $forward:ident, $back:ident) => {
        $(#[$doc])*
        #[derive(LogicInterface)]
        #[join = $other]
        pub struct $name {
            /// The payload.
            pub tdata: Bus<$forward>,
            /// A beat is on offer. It stays on offer, unchanged, until it is taken.
            pub tvalid: Signal<$forward, Bit>,
            /// A beat on offer is taken on this clock.
            pub tready: Signal<$back, Bit>,
            /// The beat ends a block. Reads as low where the layout has none.
            pub tlast: Bus<$forward, bool>,
            /// Settings or results that travel with the beat. Reads as zero where there are none.
            pub tuser: Bus<$forward>,
        }

        impl $name {
            /// A port with the signals of `layout`.
            pub fn new(layout: Layout) -> Self {
                Self {
                    tdata: Bus::new(layout.data),
                    tvalid: Signal::default(),
                    tready: Signal::default(),
                    tlast: Bus::holding(false, Shape::unsigned(layout.last.into())),
                    tuser: Bus::new(layout.user),
                }
            }

            /// The signals that this port has.
            pub fn layout(&self) -> Layout {
                let last = self.tlast.width() == 1;
                Layout { data: self.tdata.width(), last, user: self.tuser.width() }
            }
        }
    };
}
stream_port!(
    /// The receiving end of a stream.
    StreamIn, "StreamOut", In, Out
);
stream_port!(
    /// The sending end of a stream.
    StreamOut, "StreamIn", Out, In
);

/// A circuit with one clock, a synchronous active-high reset, a stream in and a stream out.
/// Implement it with [`impl_core!`].
pub trait Core: Block {
    /// The ports, for a [`Chain`] or a test harness to drive.
    fn ports(&mut self) -> Ports<'_>;
}

/// The ports of a [`Core`].
pub struct Ports<'a> {
    /// The clock; `clk` in Verilog.
    pub clock: &'a mut Signal<In, Clock>,
    /// The reset.
    pub rst: &'a mut Signal<In, Bit>,
    /// The input stream.
    pub s_axis: &'a mut StreamIn,
    /// The output stream.
    pub m_axis: &'a mut StreamOut,
    /// Inputs outside the stream, by name.
    pub settings: Vec<(&'static str, &'a mut Bus<In>)>,
    /// Outputs outside the stream, by name.
    pub status: Vec<(&'static str, &'a mut Bus<Out>)>,
}

/// Makes a block with the fields `clock`, `rst`, `s_axis` and `m_axis` a [`Core`]:
/// `impl_core!(Mapper, settings: [modulation], status: [overflow])`.
#[macro_export]
macro_rules! impl_core {
    ($block:ty $(, settings: [$($setting:ident),*])? $(, status: [$($status:ident),*])?) => {
        impl $crate::stream::Core for $block {
            fn ports(&mut self) -> $crate::stream::Ports<'_> {
                $crate::stream::Ports {
                    clock: &mut self.clock,
                    rst: &mut self.rst,
                    s_axis: &mut self.s_axis,
                    m_axis: &mut self.m_axis,
                    settings: vec![$($((stringify!($setting), &mut self.$setting)),*)?],
                    status: vec![$($((stringify!($status), &mut self.$status)),*)?],
                }
            }
        }
    };
}
