//! Our PLL settings against those of icepll and ecppll.

mod common;

use std::path::PathBuf;
use std::process::Command;

use airphy_flow::Board;

/// A family's PLL calculator, which comes with its packer.
fn calculator(packer: &str) -> PathBuf {
    let doctor = common::tools().doctor();
    let path = doctor.tools.into_iter().find(|tool| tool.name == packer).unwrap().path.unwrap();
    path.with_file_name(path.file_name().unwrap().to_str().unwrap().replace("pack", "pll"))
}

fn answer(command: &mut Command, from: f64, to: f64) -> String {
    let output = command.args(["-i", &from.to_string(), "-o", &to.to_string()]).output().unwrap();
    String::from_utf8(output.stdout).unwrap()
}

/// The number after the last `label`.
fn figure(text: &str, label: &str) -> f64 {
    text.rsplit_once(label).unwrap().1.split_whitespace().next().unwrap().parse().unwrap()
}

#[test]
fn ice40_agrees_with_icepll() {
    let (icepll, board) = (calculator("icepack"), "hx8k".parse::<Board>().unwrap());
    for mhz in [16.5, 27.84, 40.0, 55.68, 100.0, 133.3, 271.0] {
        let (ours, theirs) =
            (board.pll(mhz).unwrap(), answer(&mut Command::new(&icepll), 12.0, mhz));
        assert!((ours.actual_mhz - figure(&theirs, "F_PLLOUT:")).abs() < 1e-3, "{ours:?}{theirs}");
        assert!((ours.vco_mhz - figure(&theirs, "F_VCO:")).abs() < 1e-3, "{ours:?}{theirs}");
    }
}

#[test]
fn ecp5_agrees_with_ecppll_where_that_keeps_to_the_data_sheet() {
    let (ecppll, board) = (calculator("ecppack"), "ulx3s-25f".parse::<Board>().unwrap());
    let mut compared = 0;
    for mhz in [20.0, 27.84, 55.68, 80.0, 111.36, 133.0, 148.5, 400.0] {
        let ours = board.pll(mhz).unwrap();
        let theirs = answer(Command::new(&ecppll).arg("--highres"), 25.0, mhz);
        let their_error = (figure(&theirs, "clkout1 frequency:") - mhz).abs();
        let excess = (ours.actual_mhz - mhz).abs() - their_error;
        assert!(excess > -1e-3, "{ours:?}{theirs}");
        if 25.0 / figure(&theirs, "Refclk divisor:") >= 10.0 {
            assert!(excess < 1e-3, "{ours:?}{theirs}");
            compared += 1;
        }
    }
    assert!(compared >= 4, "{compared}");
}
