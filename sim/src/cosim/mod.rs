//! Co-simulation: the exported Verilog under Verilator, against the model and against rust-hdl.
//!
//! One harness serves every [`Design`](crate::design::Design). [`Check::run`] makes one of the
//! checks, and [`Engine`] streams a user's data through the model, the Verilog, or both.

mod bench;
mod checks;
mod device;
mod effort;
mod engine;
mod traffic;

use std::fmt;

pub use bench::Counts;
#[doc(hidden)]
pub use bench::patience;
pub use checks::Check;
#[doc(hidden)]
pub use checks::{from_random_state, junk};
#[doc(hidden)]
pub use device::verilate;
#[doc(hidden)]
pub use effort::effort;
pub use engine::{Engine, EngineKind};

/// The first cycle on which a circuit was wrong.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Failure {
    /// Counted from power-up. In a waveform, cycle n runs from 10n to 10n + 10 ns.
    pub cycle: u64,
    /// The Verilog port.
    pub port: String,
    /// What it should have been.
    pub expected: u64,
    /// What it was.
    pub seen: u64,
    /// Who expected that.
    pub rule: String,
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { cycle, port, expected, seen, rule } = self;
        write!(f, "cycle {cycle}, port {port}: expected {expected:#x}, seen {seen:#x} ({rule})")
    }
}

/// Why a co-simulation stopped.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The circuit is wrong.
    #[error("{0}")]
    Failed(Failure),
    /// The circuit has no exact Verilog.
    #[error(transparent)]
    Export(#[from] airphy_hdl::verilog::Error),
    /// Verilator is missing, or could not build the design.
    #[error(transparent)]
    Verilator(#[from] verilator_sys::Error),
    /// The design cannot be tested as it is described.
    #[error("{0}")]
    Design(&'static str),
}
