//! What the DVB-MC transmitter's Verilog does when its input is not what it should be.

use airphy_golden::framing::ts::NULL_PACKET;
use airphy_golden::phy::dvb_mc::{DvbMc, DvbMcSettings, DvbMcTx, MODES};
use airphy_hdl::phy::Tap;
use airphy_hdl::phy::dvb_mc::transmitter;
use airphy_sim::design::Random;
use rand::{Rng, SeedableRng};

use crate::support::{Pins, export};

fn phy() -> DvbMc {
    DvbMc::new(&DvbMcSettings::default()).unwrap()
}

/// The first `beats` outputs, with `input` and `modulation` asked for on each clock.
fn output(
    tap: Option<Tap>,
    beats: usize,
    mut drive: impl FnMut(usize) -> (Option<u8>, u64),
) -> Vec<u64> {
    let whole = transmitter(&phy());
    let circuit = match tap {
        Some(tap) => whole.up_to(tap.name()).unwrap(),
        None => whole,
    };
    let (mut pins, mut out) = (Pins::new(export(&circuit)), Vec::new());
    pins.set("m_axis_tready", 1);
    for clock in 0..2 * beats + 1000 {
        let (byte, modulation) = drive(out.len());
        pins.set("rst", (clock == 0).into());
        pins.set("s_axis_tvalid", byte.is_some().into());
        pins.set("s_axis_tdata", byte.unwrap_or(0).into());
        pins.set("modulation", modulation);
        pins.tick("clk");
        out.extend((pins.get("m_axis_tvalid") == 1).then(|| pins.get("m_axis_tdata")));
    }
    assert!(out.len() >= beats, "only {} beats came", out.len());
    out[..beats].into()
}

#[test]
fn without_a_transport_stream_it_sends_randomised_null_packets() {
    let mut model = DvbMcTx::new(&phy());
    let samples = (0..24).flat_map(|_| model.push(&NULL_PACKET).samples);
    let nulls: Vec<_> = samples
        .map(|sample| u64::from(sample.im as u16) << 16 | u64::from(sample.re as u16))
        .collect();
    let mut random = Random::seed_from_u64(1);
    // 3 is the reserved value of `modulation`, which is 64-QAM too.
    assert!(output(None, nulls.len(), |_| (None, 3)) == nulls, "no input");
    assert!(output(None, nulls.len(), |_| (Some(0), 2)) == nulls, "zeros");
    assert!(output(None, nulls.len(), |_| (Some(random.r#gen()), 2)) == nulls, "noise");
}

#[test]
fn the_modulation_changes_while_it_runs() {
    const STRETCH: usize = 6000;
    let symbols = output(Some(Tap::Symbols), 4 * STRETCH, |beats| {
        (None, [2, 0, 1, 2][(beats / STRETCH).min(3)])
    });
    for (stretch, mode) in symbols.chunks(STRETCH).zip([2, 0, 1, 2]) {
        // The symbols in the pipeline at a change are of the old kind.
        let mut seen: Vec<_> =
            stretch[8..].iter().map(|&data| (data as i8, (data >> 8) as i8)).collect();
        let mut points: Vec<_> =
            MODES[mode].0.points().iter().map(|point| (point.re, point.im)).collect();
        seen.sort();
        seen.dedup();
        points.sort();
        assert_eq!(seen, points);
    }
}
