//! A circuit of your own between two of ours, checked cycle by cycle against its model.
//!
//! `cargo run -p airphy-sim --example own_circuit`

use std::error::Error;

use airphy_golden::fec::forney::{self as golden, ForneySettings, ForneyShape};
use airphy_hdl::fec::forney::Forney;
use airphy_hdl::prelude::*;
use airphy_hdl::verilog::Exporter;
use airphy_sim::cosim::Check;
use airphy_sim::design::{Beat, Design, Model, Random};
use rand::Rng;

/// Gives the running sum of its bytes. The `Skid` registers the output and handles back-pressure.
#[derive(LogicBlock)]
struct Summer {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub s_axis: StreamIn,
    pub m_axis: StreamOut,
    sum: Reg,
    out: Skid,
}

impl Summer {
    fn new(layout: Layout) -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(layout),
            m_axis: StreamOut::new(layout),
            sum: Reg::new(8),
            out: Skid::new(layout),
        }
    }
}

impl_core!(Summer);

impl Logic for Summer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, sum);
        clock!(self, clock, out);
        self.out.rst.next = self.rst.val();
        StreamIn::link(&mut self.s_axis, &mut self.out.s_axis);
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);
        self.out.s_axis.tdata.next = self.sum.q.val() + self.s_axis.tdata.val();
        if self.s_axis.tvalid.val() && self.s_axis.tready.val() {
            self.sum.d.next = self.sum.q.val() + self.s_axis.tdata.val();
        }
        if self.rst.val() {
            self.sum.d.next = 0.into();
        }
    }
}

/// An interleaver, the summer, and a second interleaver.
struct Mixer(ForneyShape);

impl Design for Mixer {
    fn circuit(&self) -> Box<dyn Core> {
        let chain = Chain::new("first", Forney::new(&self.0))
            .then("summer", Summer::new(Layout::BYTES.with_last()))
            .then("second", Forney::new(&self.0));
        Box::new(chain)
    }

    fn model(&self) -> Box<dyn Model> {
        let [mut first, mut second] = [(); 2].map(|()| golden::Forney::new(&self.0));
        let mut sum = 0u8;
        Box::new(move |beat: Beat, out: &mut Vec<Beat>| {
            sum = sum.wrapping_add(first.push(beat.data as u8));
            out.push(Beat { data: second.push(sum).into(), ..beat });
        })
    }

    fn stimulus(&self, random: &mut Random) -> Vec<Beat> {
        (0..6000).map(|_| Beat::from(random.r#gen::<u8>())).collect()
    }

    fn latency(&self) -> u64 {
        2 * Forney::LATENCY + 1
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let mixer = Mixer(ForneyShape::new(&ForneySettings::default())?);
    for check in Check::ALL {
        println!("{}: {} cycles", check.name(), check.run(&mixer, 1, None)?);
    }
    let export = Exporter::new("mixer")?.export(&*mixer.circuit())?;
    println!("{} lines of Verilog", export.text.lines().count());
    Ok(())
}

#[test]
fn every_check_passes() {
    main().unwrap();
}
