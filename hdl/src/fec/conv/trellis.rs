//! From soft bytes to decisions, at either radix.

use airphy_golden::fec::conv::ViterbiShape;

use super::branches::Branches;
use super::radix2::Radix2;
use super::radix4::Radix4;
use crate::dsp::delay::Delay;
use crate::prelude::*;

/// It takes four clocks.
#[derive(LogicBlock)]
pub(super) struct Trellis {
    pub clock: Signal<In, Clock>,
    pub valid: Signal<In, Bit>,
    pub soft: Vec<Bus<In>>,
    /// A bit for each step: its decisions are all 0.
    pub forced: Bus<In>,
    /// By step, then by state.
    pub decisions: Vec<Signal<Out, Bit>>,
    branches: Branches,
    /// `valid`, and `forced` above it.
    control: Delay,
    /// One of these is there.
    radix_2: Vec<Radix2>,
    radix_4: Vec<Radix4>,
}

impl Trellis {
    pub fn new(shape: &ViterbiShape) -> Self {
        let steps = shape.steps_per_beat();
        let (radix_2, radix_4, network) = if steps == 1 {
            let (trellis, network) = Radix2::new(shape);
            (vec![trellis], Vec::new(), network)
        } else {
            let (trellis, network) = Radix4::new(shape);
            (Vec::new(), vec![trellis], network)
        };
        Self {
            clock: Signal::default(),
            valid: Signal::default(),
            soft: (0..2 * steps).map(|_| Bus::new(8)).collect(),
            forced: Bus::new(steps),
            decisions: (0..shape.code().states() * steps).map(|_| Signal::default()).collect(),
            branches: Branches::new(shape, &network),
            control: Delay::new(1 + steps, 2),
            radix_2,
            radix_4,
        }
    }
}

impl Logic for Trellis {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, branches, control);
        self.branches.valid.next = self.valid.val();
        for i in 0..self.soft.len() {
            self.branches.soft[i].next = self.soft[i].val();
        }
        self.control.rst.next = false;
        self.control.advance.next = true;
        self.control.now.next =
            (bit_cast_to(self.forced.val(), self.control.now.width()) << 1) | self.valid.val();
        for j in 0..self.radix_2.len() {
            self.radix_2[j].clock.next = self.clock.val();
            self.radix_2[j].valid.next = self.control.earlier.val().get_bit(0);
            self.radix_2[j].forced.next = self.control.earlier.val().get_bit(1);
            for i in 0..self.branches.costs.len() {
                self.radix_2[j].costs[i].next = self.branches.costs[i].val();
            }
            for i in 0..self.decisions.len() {
                self.decisions[i].next = self.radix_2[j].decisions[i].val();
            }
        }
        for j in 0..self.radix_4.len() {
            self.radix_4[j].clock.next = self.clock.val();
            self.radix_4[j].valid.next = self.control.earlier.val().get_bit(0);
            self.radix_4[j].forced.next = self.control.earlier.val().get_bits::<2>(1);
            for i in 0..self.branches.costs.len() {
                self.radix_4[j].costs[i].next = self.branches.costs[i].val();
            }
            for i in 0..self.decisions.len() {
                self.decisions[i].next = self.radix_4[j].decisions[i].val();
            }
        }
    }
}
