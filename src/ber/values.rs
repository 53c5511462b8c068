//! The values of `ber`'s flags.

use std::str::FromStr;

use airphy_sim::ber::Stop;

use crate::impairments::{decibels, number};

const MOST_POINTS: usize = 1000;

/// The ratios of a sweep, in dB.
#[derive(Clone)]
pub(super) struct Snrs(pub Vec<f64>);

impl FromStr for Snrs {
    type Err = &'static str;
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const FORM: &str = "give A:B:STEP in dB, such as 2:5:0.5, or numbers with commas between";
        let mut all = Vec::new();
        for part in text.split(',') {
            let numbers: Result<Vec<_>, _> = part.split(':').map(decibels).collect();
            let (from, to, step) = match numbers.map_err(|_| FORM)?[..] {
                [only] => (only, only, 1.0),
                [from, to] => (from, to, 1.0),
                [from, to, step] => (from, to, step),
                _ => return Err(FORM),
            };
            if !(-50.0 <= from && from <= to && to <= 150.0) {
                return Err("give A:B:STEP with A up to B, both from -50 to 150 dB");
            } else if step < 0.001 {
                return Err("give a STEP of at least 0.001 dB");
            } else if from < to && step > to - from + 1e-9 {
                return Err("STEP is more than B - A; the order is A:B:STEP, such as 2:5:0.5");
            }
            let steps = ((to - from) / step + 1e-6) as usize;
            all.extend((0..=steps).map(|at| from + step * at as f64));
            if all.len() > MOST_POINTS {
                return Err("that is more than 1000 points; give a larger STEP");
            }
        }
        Ok(Self(all))
    }
}

/// A count such as 300000, 300k or 3e5.
pub(super) fn count(text: &str) -> Result<u64, &'static str> {
    let scaled = |(unit, scale): (&str, f64)| number(text, &[unit]).map(|number| number * scale);
    number(text, &[])
        .or_else(|| [("k", 1e3), ("m", 1e6)].into_iter().find_map(scaled))
        .filter(|count| (1.0..=Stop::MOST_PACKETS as f64).contains(count))
        .filter(|count| (count - count.round()).abs() < 1e-6)
        .map(|count| count.round() as u64)
        .ok_or("give a whole number from 1 to 1e9, such as 300000 or 300k")
}
