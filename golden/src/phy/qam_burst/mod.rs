//! What the PHYs of single-carrier bursts share: both upstreams, and 802.16.1's Mode B.
//!
//! ```text
//! intake → a planner → a filler, with its codes → emitter        front end → a decoder → delivery
//! ```

mod delivery;
mod emitter;
mod format;
mod intake;
mod map;

pub use delivery::{Counters, Delivery, Kind, REPORT_BYTES, Received};
pub use emitter::{Emitter, Stages};
pub use format::{Fec, Format};
pub use intake::{Contents, Input, Intake, OPERAND_BITS, Taken, write_command, write_data};
pub use map::{MODULATIONS, Map, next_quadrant, quadrant_step};

/// Codes a burst's data and fills the rest of it.
pub trait Filler {
    /// Begins a burst of `format` that has room for so many `symbols`.
    fn open(&mut self, format: Format, symbols: usize, emitter: &mut Emitter);

    /// The burst has room for more data.
    fn is_open(&self) -> bool;

    /// Puts a byte in it, with its [`tail`](Taken::Data); or without one, a byte of fill.
    fn push(&mut self, data: Option<(u8, u8)>, emitter: &mut Emitter);

    /// Puts data in the burst, or counts them as lost. Anything else ends the burst first.
    fn take(&mut self, taken: Taken, emitter: &mut Emitter) {
        match taken {
            Taken::Data { byte, tail } if self.is_open() => self.push(Some((byte, tail)), emitter),
            Taken::Data { .. } => emitter.lost_bytes = emitter.lost_bytes.wrapping_add(1),
            Taken::Command { .. } => {
                while self.is_open() {
                    self.push(None, emitter);
                }
            }
        }
    }
}
