//! What the DVB-MC receiver's Verilog does when its setting changes.

use airphy_golden::framing::ethernet::Offer;
use airphy_sim::catalogue::{changes, find};
use airphy_sim::channel::{Impairments, pass};
use airphy_sim::design::Beat;
use airphy_sim::reception::{beat_sample, sample_beat};

use crate::support::{Pins, export};

/// The regression's circuit, so that it is built only once.
const CIRCUIT: &str = "sps=2.3 clocks-per-symbol=2 payload=ethernet";

/// Idle packets for 100,000 symbols or more, then `frame`, and idle packets to push it through.
fn signal(modulation: &str, frame: &[u8]) -> Vec<Beat> {
    let settings = changes(&format!("mod={modulation} sps=2 payload=ethernet"));
    let mut model = find("dvb-mc-tx").unwrap().configure(&settings).unwrap().design.model();
    let user = Offer { length: frame.len() as u16, more: false }.user();
    let frame = frame.iter().map(|&byte| Beat { user, ..byte.into() }).collect();
    let mut sent = Vec::new();
    for beat in [vec![Beat::default(); 370], frame, vec![Beat::default(); 16]].concat() {
        model.push(beat, &mut sent);
    }
    let channel = Impairments { snr: Some(25.0), resample: Some(2.3), ..Impairments::default() };
    let sent: Vec<_> = sent.into_iter().map(beat_sample).collect();
    pass(&channel, 2.0, 1, &sent).unwrap().into_iter().map(sample_beat).collect()
}

#[test]
fn the_modulation_changes_while_it_runs() {
    let design = find("dvb-mc-rx").unwrap().configure(&changes(CIRCUIT)).unwrap().design;
    let mut pins = Pins::new(export(&*design.circuit()));
    pins.set("rst", 1);
    pins.tick("clk");
    for (port, value) in [("rst", 0), ("m_axis_tready", 1), ("s_axis_tvalid", 1)] {
        pins.set(port, value);
    }
    // 3 is the reserved value, which is 64-QAM too.
    for (modulation, mode) in [("64qam", 3), ("16qam", 0), ("32qam", 1)] {
        let (frame, mut received) = (modulation.repeat(100).into_bytes(), Vec::new());
        pins.set("modulation", mode);
        for beat in signal(modulation, &frame) {
            assert_eq!(pins.get("s_axis_tready"), 1);
            pins.set("s_axis_tdata", beat.data);
            pins.tick("clk");
            received
                .extend((pins.get("m_axis_tvalid") == 1).then(|| pins.get("m_axis_tdata") as u8));
        }
        assert!(received == frame, "{modulation}: {} bytes", received.len());
    }
}
