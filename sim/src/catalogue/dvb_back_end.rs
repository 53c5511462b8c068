//! The back end that has DVB's outer code, behind an inner decoder if the PHY has one.

use airphy_golden::sync::continuous::FrontEndPlan;
use airphy_hdl::stream::{Chain, Core};

use super::receiver::{BackEnd, Rx};
use super::transmitter::Continuous;
use crate::design::{Beat, Model, Stage, Status};
use crate::outer::{Outer, OuterModel};

/// The regression's fewest symbols, if an inner decoder must search too.
const CODED_STIMULUS: f64 = 110_000.0;

/// A stage between the front end and packet sync: `Symbol` beats in, and `Decided` beats out.
pub(super) trait Inner: Send + Sync {
    fn circuit(&self) -> Box<dyn Core>;
    fn model(&self) -> Box<dyn Model>;
    /// The clock of each output beat, when `input` comes on `clocks` and nothing stalls.
    fn clocks(&self, input: &[Beat], clocks: &[u64]) -> Vec<u64>;
    /// The most clocks from a beat in to the output that it settles.
    fn latency(&self) -> u64;
    /// Its lock, in a mode that has one.
    fn stage(&self) -> Option<Stage>;
    /// What its setting and status ports mean.
    fn port_notes(&self) -> Vec<String>;
}

struct DvbBackEnd {
    inner: Option<Box<dyn Inner>>,
    outer: Outer,
    modulation_note: String,
}

impl<P: Continuous> Rx<P> {
    pub fn with_outer_code(
        phy: P,
        plan: FrontEndPlan,
        inner: Option<Box<dyn Inner>>,
        symbol_rate: f64,
    ) -> Self {
        let outer =
            Outer::new(&plan.modulations, phy.setting("modulation") as usize, phy.framing());
        let modulation_note = phy.setting_notes().swap_remove(0);
        Self {
            back: Box::new(DvbBackEnd { inner, outer, modulation_note }),
            phy,
            plan,
            symbol_rate,
        }
    }
}

impl DvbBackEnd {
    fn inner_stage(&self) -> Option<Stage> {
        self.inner.as_ref().and_then(|inner| inner.stage())
    }
}

impl BackEnd for DvbBackEnd {
    fn circuit(&self, mut chain: Chain) -> Chain {
        if let Some(inner) = &self.inner {
            chain = chain.then_boxed("inner", inner.circuit());
        }
        chain.then("outer", self.outer.circuit())
    }

    fn model(&self) -> Box<dyn Model> {
        let outer = self.outer.model();
        match &self.inner {
            Some(inner) => Box::new(Both { inner: inner.model(), decided: Vec::new(), outer }),
            None => Box::new(outer),
        }
    }

    fn clocks(&self, input: &[Beat], clocks: Vec<u64>) -> Vec<u64> {
        let Some(inner) = &self.inner else { return self.outer.clocks(input, clocks) };
        let (mut model, mut decided) = (inner.model(), Vec::new());
        input.iter().for_each(|&beat| model.push(beat, &mut decided));
        self.outer.clocks(&decided, inner.clocks(input, &clocks))
    }

    fn latency(&self) -> u64 {
        self.inner.as_ref().map_or(0, |inner| inner.latency()) + self.outer.latency()
    }

    fn stages(&self) -> Vec<Stage> {
        self.inner_stage().into_iter().chain(Outer::STAGES).collect()
    }

    fn stimulus_symbols(&self) -> f64 {
        self.inner_stage().map_or(0.0, |_| CODED_STIMULUS)
    }

    fn port_notes(&self) -> Vec<String> {
        let inner = self.inner.iter().flat_map(|inner| inner.port_notes());
        [self.modulation_note.clone()]
            .into_iter()
            .chain(inner)
            .chain(self.outer.port_notes())
            .collect()
    }
}

struct Both {
    inner: Box<dyn Model>,
    decided: Vec<Beat>,
    outer: OuterModel,
}

impl Model for Both {
    fn push(&mut self, beat: Beat, out: &mut Vec<Beat>) {
        self.inner.push(beat, &mut self.decided);
        self.decided.drain(..).for_each(|beat| self.outer.push(beat, out));
    }

    fn status(&self) -> Status {
        Status([self.inner.status().0, self.outer.status().0].concat())
    }
}
