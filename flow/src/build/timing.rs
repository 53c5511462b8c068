//! Holds every clock of a routed design to its frequency.

use serde::Serialize;

use super::app::App;
use crate::Pll;
use crate::critical_path::rounded;
use crate::error::{Error, Result};
use crate::netlist::Netlist;
use crate::route::{Routed, unclocked_multiplier, wire_of};

/// A clock of a bitstream.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Clock {
    /// The app's port.
    pub name: String,
    /// The frequency that was asked for.
    pub wanted_mhz: f64,
    /// What the PLL gives. For a clock from a pin, the same as wanted.
    pub actual_mhz: f64,
    /// The most that the routed design allows; none if no path starts and ends on this clock.
    pub fmax_mhz: Option<f64>,
}

impl Clock {
    /// The app's clocks, not yet timed.
    pub(super) fn list(app: &App<'_>, pll: &Pll) -> Vec<Self> {
        let clock = |name: &str, wanted_mhz, actual_mhz| Self {
            name: name.to_owned(),
            wanted_mhz,
            actual_mhz,
            fmax_mhz: None,
        };
        let mut clocks = vec![clock("clk", pll.wanted_mhz, pll.actual_mhz)];
        clocks.extend(app.clock_inputs().map(|(name, mhz)| clock(name, mhz, mhz)));
        clocks
    }

    pub(super) fn required_mhz(&self) -> f64 {
        self.wanted_mhz.max(self.actual_mhz)
    }
}

/// Gives each clock its Fmax, and fails if one is too slow or the design has one more.
pub(super) fn check(clocks: &mut [Clock], routed: &Routed, netlist: &Netlist) -> Result<()> {
    for net in routed.clock_nets() {
        let fmax_mhz = routed.fmax.get(net).map(|fmax| fmax.achieved);
        let critical_path = routed.critical_path(net, netlist).map(Box::new);
        let wire = wire_of(net);
        let Some(clock) = clocks.iter_mut().find(|clock| netlist.same_wire(wire, &clock.name))
        else {
            return Err(if unclocked_multiplier(net) {
                Error::UnclockedMultiplier
            } else {
                Error::UnconstrainedClock { clock: wire.to_owned(), fmax_mhz, critical_path }
            });
        };
        let required_mhz = clock.required_mhz();
        if let Some(fmax_mhz) = fmax_mhz.filter(|&fmax_mhz| fmax_mhz < required_mhz) {
            let clock = clock.name.clone();
            return Err(Error::MissedClock { clock, required_mhz, fmax_mhz, critical_path });
        }
        clock.fmax_mhz = clock.fmax_mhz.into_iter().chain(fmax_mhz.map(rounded)).reduce(f64::min);
    }
    Ok(())
}
