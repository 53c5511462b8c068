//! Finds a PLL's dividers, within the limits of the data sheets.

use std::ops::RangeInclusive;

use crate::error::{Error, Result};
use crate::part::Family;

/// The frequencies, in MHz, at which a PLL is specified.
struct Limits {
    detector: RangeInclusive<f64>,
    vco: RangeInclusive<f64>,
    output: RangeInclusive<f64>,
}

const ICE40: Limits = Limits { detector: 10.0..=133.0, vco: 533.0..=1066.0, output: 16.0..=275.0 };
/// ecppll lets the phase detector run from 3.125 MHz; the data sheet asks for 10.
const ECP5: Limits = Limits { detector: 10.0..=400.0, vco: 400.0..=800.0, output: 3.125..=400.0 };

/// A PLL's setting.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Pll {
    /// The frequency that was asked for.
    pub wanted_mhz: f64,
    /// The frequency that it gives.
    pub actual_mhz: f64,
    /// The frequency of its oscillator.
    pub vco_mhz: f64,
    pub(crate) detector_mhz: f64,
    pub(crate) input_div: u32,
    pub(crate) feedback_div: u32,
    /// From the VCO to the feedback divider: on ECP5 the primary output's divider, on iCE40 1.
    pub(crate) loop_div: u32,
    /// From the VCO to the clock. On ECP5 that is a secondary output, unless it equals `loop_div`.
    pub(crate) output_div: u32,
}

impl Pll {
    pub(crate) fn solve(family: Family, input_mhz: f64, wanted_mhz: f64) -> Result<Self> {
        let (limits, input_divs, feedback_divs, loop_divs, output_divs): (_, _, _, _, Vec<_>) =
            match family {
                Family::Ice40 => (ICE40, 16, 128, 1, (1..=6).map(|shift| 1 << shift).collect()),
                Family::Ecp5 => (ECP5, 128, 80, 128, (1..=128).collect()),
            };
        let mut settings = Vec::new();
        for input_div in 1..=input_divs {
            let detector_mhz = input_mhz / f64::from(input_div);
            if !limits.detector.contains(&detector_mhz) {
                continue;
            }
            let loops = (1..=feedback_divs).flat_map(|f| (1..=loop_divs).map(move |l| (f, l)));
            for (feedback_div, loop_div) in loops {
                let vco_mhz = input_mhz * f64::from(feedback_div * loop_div) / f64::from(input_div);
                let primary_in_range = family == Family::Ice40
                    || limits.output.contains(&(vco_mhz / f64::from(loop_div)));
                if !limits.vco.contains(&vco_mhz) || !primary_in_range {
                    continue;
                }
                settings.extend(output_divs.iter().map(|&output_div| Self {
                    wanted_mhz,
                    actual_mhz: vco_mhz / f64::from(output_div),
                    vco_mhz,
                    detector_mhz,
                    input_div,
                    feedback_div,
                    loop_div,
                    output_div,
                }));
            }
        }
        let in_range = |mhz| limits.output.contains(&mhz);
        settings.retain(|pll| in_range(pll.actual_mhz) && in_range(wanted_mhz));
        settings.into_iter().min_by_key(|pll| pll.cost(&limits)).ok_or_else(|| {
            let (low, high) = limits.output.into_inner();
            Error::Invalid(format!(
                "the PLL cannot make {wanted_mhz} MHz from {input_mhz} MHz; \
                 choose a clock from {low} to {high} MHz"
            ))
        })
    }

    /// The nearest wins; then one output, the fastest phase detector and the most central VCO.
    fn cost(&self, limits: &Limits) -> impl Ord + use<> {
        let hertz = |mhz: f64| (mhz.abs() * 1e6).round() as u64;
        let centre = limits.vco.start().midpoint(*limits.vco.end());
        (
            hertz(self.actual_mhz - self.wanted_mhz),
            self.output_div != self.loop_div,
            self.input_div,
            hertz(self.vco_mhz - centre),
        )
    }

    /// How far the actual frequency is above the wanted one, in parts per million.
    pub fn error_ppm(&self) -> f64 {
        (self.actual_mhz / self.wanted_mhz - 1.0) * 1e6
    }

    /// The iCE40's loop filter setting.
    pub(crate) fn filter_range(&self) -> usize {
        1 + [17.0, 26.0, 44.0, 66.0, 101.0].partition_point(|&from| from <= self.detector_mhz)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ecp5_takes_a_secondary_output_only_to_get_closer() {
        let near = Pll::solve(Family::Ecp5, 25.0, 55.68).unwrap();
        assert_eq!((near.vco_mhz, near.loop_div, near.output_div), (612.5, 49, 11));
        assert_eq!(near.error_ppm().round(), 33.0);
        let exact = Pll::solve(Family::Ecp5, 25.0, 100.0).unwrap();
        assert_eq!((exact.actual_mhz, exact.loop_div, exact.output_div), (100.0, 6, 6));
    }

    #[test]
    fn ice40_dividers_and_filter() {
        let pll = Pll::solve(Family::Ice40, 12.0, 55.68).unwrap();
        assert_eq!((pll.actual_mhz, pll.feedback_div, pll.output_div), (55.5, 74, 16));
        assert_eq!(pll.filter_range(), 1);
        assert_eq!(Pll::solve(Family::Ice40, 100.0, 200.0).unwrap().filter_range(), 5);
    }

    #[test]
    fn a_nearer_clock_outside_the_data_sheets_range_is_passed_over() {
        // icepll gives 15.938 and 276.
        assert_eq!(Pll::solve(Family::Ice40, 12.0, 16.0).unwrap().actual_mhz, 16.125);
        assert_eq!(Pll::solve(Family::Ice40, 12.0, 275.0).unwrap().actual_mhz, 270.0);
    }

    #[test]
    fn a_clock_out_of_range_is_refused_with_the_range() {
        for mhz in [15.9, 276.0, 0.0, -50.0, f64::NAN, f64::INFINITY] {
            let error = Pll::solve(Family::Ice40, 12.0, mhz).unwrap_err();
            assert!(error.to_string().ends_with("from 16 to 275 MHz"), "{error}");
        }
    }
}
