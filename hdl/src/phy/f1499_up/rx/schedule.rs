//! The receiver's timing contract. It depends on the samples, since they decide where bursts are.

use airphy_golden::phy::f1499_up::code;
use airphy_golden::phy::f1499_up::rx::F1499UpRx;
use airphy_golden::phy::qam_burst::{Contents, Kind};
use airphy_golden::phy::upstream::RxPlan;
use airphy_golden::sync::burst_carrier::Expected;
use num_complex::Complex;

use super::demapper::Demapper;
use crate::phy::qam_burst::{Delivery, decoder_clocks};
use crate::sync::burst_carrier::FrontEnd;

pub(crate) const LATENCY: u64 = 900;

pub(crate) fn schedule(
    plan: &RxPlan,
    input: impl Iterator<Item = (Complex<i16>, Expected)>,
) -> Vec<u64> {
    // For each block, the clocks from the decoder's first byte out to each of the receiver's.
    let (mut model, mut written, mut blocks) = (F1499UpRx::new(plan), Vec::new(), Vec::new());
    for (number, (sample, expected)) in (0..).zip(input) {
        let mut delays = Vec::new();
        let step = model.push(sample, expected, |received, place| {
            let is_frame = plan.phy.payload == Contents::Ethernet && received.kind != Kind::Report;
            delays.push(place as u64 + Delivery::latency(false, is_frame));
        });
        let first = FrontEnd::clock_of(&plan.front_end, number) + Demapper::LATENCY;
        written.extend((first..).take(step.bytes).map(|clock| (clock, None)));
        if let Some((shape, last)) = step.ended.zip(written.last_mut()) {
            last.1 = Some(shape);
            blocks.push(delays);
        }
    }
    let blocks = decoder_clocks(&code(), written).into_iter().zip(blocks);
    blocks.flat_map(|(first, delays)| delays.into_iter().map(move |delay| first + delay)).collect()
}
