//! What the host and the board agree on. `docs/board-link.md` describes it.

use crate::prelude::*;

/// Stands before and after each frame.
pub const FLAG: u8 = 0x7e;
/// In a frame, stands before a byte that has been changed by [`ESCAPED`].
pub const ESCAPE: u8 = 0x7d;
/// The bit that an escape inverts.
pub const ESCAPED: u8 = 0x20;
/// The most words in a request or in a reply.
pub const DEPTH: usize = 512;
/// A batch ends after this many clocks without a beat.
pub const IDLE_CLOCKS: usize = 4096;
/// The bytes of each of the two lines that tell a verdict.
pub(super) const LINE: usize = 16;
/// The longest text by which a board can name itself.
pub const LONGEST_IDENTITY: usize = 1023 - 2 * LINE;

/// The low two bits of a frame's first byte. The rest count the requests.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Request {
    /// Asks for the board's identity.
    Identify = 0,
    /// Holds the core in reset until the next batch. The words are its settings.
    Reset = 1,
    /// A batch that ends when its words are taken.
    Feed = 2,
    /// A batch that goes on for as long as output comes.
    Drain = 3,
}

/// How a core's ports go into words, each of whole bytes with the lowest first.
#[derive(Clone, Debug)]
pub struct Words {
    pub(super) input: Layout,
    pub(super) output: Layout,
    /// The core's settings, in the order of a reset's words.
    pub settings: Vec<&'static str>,
    /// Its status ports, in the order of a reply's numbers.
    pub status: Vec<&'static str>,
    /// The bytes in each word of a request.
    pub request_bytes: usize,
    /// The bytes in each of a reply's numbers.
    pub number_bytes: usize,
    /// The bytes in each of a reply's beats.
    pub beat_bytes: usize,
}

/// A beat's `tdata`, `tuser` and `tlast`, which a word holds from its lowest bit up.
pub type Fields = (u64, u64, bool);

pub(super) fn bits(layout: Layout) -> usize {
    layout.data + layout.user + usize::from(layout.last)
}

fn mask(width: usize) -> u128 {
    (1 << width) - 1
}

impl Words {
    /// The words of `core`.
    pub fn of(core: &mut dyn Core) -> Self {
        let ports = core.ports();
        let (input, output) = (ports.s_axis.layout(), ports.m_axis.layout());
        let settings = ports.settings.iter().map(|(_, port)| port.width());
        let status = ports.status.iter().map(|(_, port)| port.width());
        Self {
            input,
            output,
            request_bytes: settings.fold(bits(input), usize::max).div_ceil(8),
            number_bytes: status.fold(16, usize::max).div_ceil(8),
            beat_bytes: bits(output).div_ceil(8),
            settings: ports.settings.iter().map(|(name, _)| *name).collect(),
            status: ports.status.iter().map(|(name, _)| *name).collect(),
        }
    }

    /// An input beat's word.
    pub fn pack(&self, (data, user, last): Fields) -> u128 {
        let Layout { data: data_bits, user: user_bits, last: has_last } = self.input;
        let side = u128::from(last && has_last) << user_bits | u128::from(user) & mask(user_bits);
        side << data_bits | u128::from(data) & mask(data_bits)
    }

    /// The output beat in a word.
    pub fn unpack(&self, word: u128) -> Fields {
        let Layout { data, user, .. } = self.output;
        let side = word >> data;
        ((word & mask(data)) as u64, (side & mask(user)) as u64, side >> user != 0)
    }
}
