//! Drives Yosys, nextpnr and the packers for airphy: Verilog in, reports and bitstreams out.
//!
//! ```no_run
//! use airphy_flow::{Source, Tools, synth};
//!
//! let tools = Tools::install("cache".as_ref(), |step| eprintln!("{step}"))?;
//! let verilog = "module count(input clk, output reg [7:0] n);
//!                    always @(posedge clk) n <= n + 1;
//!                endmodule";
//! let report = synth(&tools, Source::new("count", verilog), "ecp5-45k".parse()?, 1, None)?;
//! println!("{} LUT4 at {:.0} MHz\n{}", report.lut4, report.fmax_mhz, report.critical_path);
//! # Ok::<(), airphy_flow::Error>(())
//! ```

mod board;
mod build;
mod critical_path;
mod error;
mod netlist;
mod part;
mod placer;
mod pll;
mod route;
mod synth;
mod tools;

#[doc(hidden)]
pub use board::{Board, Header, Uart};
#[doc(hidden)]
pub use build::{App, Clock, Manifest, PinUse, Simulation, build};
pub use critical_path::{CriticalPath, PathNet};
pub use error::Error;
pub use netlist::Source;
pub use part::Part;
pub use placer::Placer;
#[doc(hidden)]
pub use pll::Pll;
pub use route::Size;
pub use synth::{Report, synth, synth_seeds, synth_with};
pub use tools::Tools;
#[doc(hidden)]
pub use tools::{Doctor, ToolStatus};
