//! What the upstream transmitter's Verilog does that the regression cannot show.

use airphy_golden::phy::f1499_up::F1499UpSettings;
use airphy_golden::phy::qam_burst::Input;
use airphy_golden::phy::upstream::command::Command;
use airphy_golden::phy::upstream::{Driver, Grant, Modem};
use airphy_sim::catalogue::upstream_tx::Tx;
use airphy_sim::design::Design;
use airphy_sim::reception::sample_beat;

use crate::support::{Pins, export};

/// A DAC takes a sample on every third clock, and a MAC speaks only when it has a burst.
#[test]
fn running_free_it_keeps_time_and_drops_a_burst_that_is_late() {
    let mut settings = F1499UpSettings::default();
    (settings.preamble, settings.grant, settings.frequency_offset) = (64, 2, 1e5);
    let tx: Tx = Tx::of(settings.phy().unwrap(), None).unwrap();
    let (phy, plan) = (tx.phy.clone(), tx.plan.clone());
    let (schedule, frame) = (phy.schedule(), [0xa7; 20]);
    let grant = |start| Grant { start, ..schedule.grants[0].clone() };
    let mut modem = Modem::new(&phy, &schedule.profiles).unwrap();
    let mut expected = Vec::new();
    for start in [2, 9] {
        expected.extend(modem.burst(&grant(start), [frame]).unwrap().samples);
    }
    expected.extend(modem.finish());

    // For each message, the sample after which it is sent.
    let mut setup = Vec::new();
    Driver::new(&phy, &plan, &schedule.profiles, &mut setup);
    phy.station.commands(&phy, &plan).unwrap().iter().for_each(|it| it.write(&mut setup));
    let burst = |start| {
        let mut input = Vec::new();
        Command::Grant { profile: 0, start, slots: 2 }.write(&mut input);
        let offer = airphy_golden::framing::ethernet::Offer { length: 20, more: false };
        input.extend(frame.map(|byte| (byte, offer)));
        Command::End.write(&mut input);
        input
    };
    let messages = [(0, setup), (0, burst(2)), (2600, burst(5)), (3600, burst(9))];
    let timed = |(at, input): (usize, Vec<Input>)| input.into_iter().map(move |beat| (at, beat));
    let mut input = messages.into_iter().flat_map(timed).peekable();

    let circuit = tx.circuit();
    let (mut pins, mut samples) = (Pins::new(export(&*circuit)), Vec::new());
    pins.set("free_run", 1);
    pins.set("rst", 1);
    pins.tick("clk");
    pins.set("rst", 0);
    for clock in 0..3 * expected.len() + 30 {
        let offered = input.peek().filter(|(at, _)| *at <= samples.len()).map(|&(_, beat)| beat);
        let (byte, offer) = offered.unwrap_or_default();
        pins.set("s_axis_tvalid", offered.is_some().into());
        pins.set("s_axis_tdata", byte.into());
        pins.set("s_axis_tuser", offer.user());
        input.next_if(|_| offered.is_some() && pins.get("s_axis_tready") == 1);
        let takes = clock >= 30 && clock % 3 == 0;
        pins.set("m_axis_tready", takes.into());
        if takes {
            assert_eq!(pins.get("m_axis_tvalid"), 1, "no sample on clock {clock}");
            samples.push(pins.get("m_axis_tdata"));
        }
        pins.tick("clk");
    }
    assert!(samples.into_iter().eq(expected.into_iter().map(|sample| sample_beat(sample).data)));
    assert_eq!((pins.get("late_bursts"), pins.get("lost_bytes")), (1, 0));
}
