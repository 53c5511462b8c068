//! The receiver's timing contract. It depends on the samples, since they decide where bursts are.

use airphy_golden::fec::rs::RsShape;
use airphy_golden::phy::f1499_up::Contents;
use airphy_golden::phy::f1499_up::rx::{F1499UpRx, Kind, RxPlan};
use airphy_golden::sync::burst_carrier::Expected;
use num_complex::Complex;

use super::delivery::Delivery;
use super::demapper::Demapper;
use crate::fec::rs::Timeline;
use crate::sync::burst_carrier::FrontEnd;

/// More clocks than pass from the last sample that a burst needs to the end of its report, as long
/// as the decoder keeps up.
pub const LATENCY: u64 = 900;

/// A byte on its way to the decoder. A block's last has its shape, and the clocks from the decoder's
/// first byte out to each of the receiver's.
type Coded = Option<(RsShape, Vec<u64>)>;

/// The clock of each byte out, when `input` is offered from clock 0 and nothing stalls, and as long
/// as the decoder keeps up.
pub fn schedule(
    plan: &RxPlan,
    input: impl IntoIterator<Item = (Complex<i16>, Expected)>,
) -> Vec<u64> {
    let (mut model, mut written) = (F1499UpRx::new(plan), Vec::new());
    for (number, (sample, expected)) in (0..).zip(input) {
        let mut delays = Vec::new();
        let step = model.push(sample, expected, |received, place| {
            let is_frame = plan.contents() == Contents::Ethernet && received.kind != Kind::Report;
            delays.push(place as u64 + Delivery::latency(is_frame));
        });
        let first = FrontEnd::clock_of(&plan.front_end, number) + Demapper::LATENCY;
        written.extend((first..).take(step.bytes).map(|clock| (clock, None)));
        if let Some((shape, last)) = step.ended.zip(written.last_mut()) {
            last.1 = Some((shape, delays));
        }
    }
    decode(plan, written)
}

/// Moves the bytes through the queue's two registers and the decoder's first three.
fn decode(plan: &RxPlan, written: Vec<(u64, Coded)>) -> Vec<u64> {
    let (mut timeline, mut clocks) = (Timeline::new(&plan.phy.code), Vec::new());
    let mut written = written.into_iter().peekable();
    let mut stages: [Option<Coded>; 5] = Default::default();
    let mut clock = 0;
    while written.peek().is_some() || stages.iter().any(Option::is_some) {
        let waits = matches!(stages[4], Some(Some(_))) && clock < timeline.solver_free();
        let moving = if !waits { 5 } else { 2 * usize::from(stages[1].is_none()) };
        if moving > 0 {
            stages[..moving].rotate_right(1);
            let fetched = written.next_if(|(at, _)| *at < clock).map(|(_, coded)| coded);
            if let Some(Some((shape, delays))) = std::mem::replace(&mut stages[0], fetched) {
                let first = timeline.take(shape, clock);
                clocks.extend(delays.into_iter().map(|delay| first + delay));
            }
        }
        clock += 1;
    }
    clocks
}
