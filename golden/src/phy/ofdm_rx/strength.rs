//! The signal strength reports of TS 101 475, 5.11.2.
//!
//! A *level* is the front end's: log₂ of the energy of 96 samples, in eighths.

use num_complex::Complex;

use crate::sync::burst_ofdm::search::WINDOW;

/// The meter follows DC with a time constant of 2 to the power of this many samples.
pub const DC_BITS: usize = 8;
/// The level of 0 dBFS.
pub const FULL_SCALE: i32 = 292;
/// RSS_REF is never below this many dBm.
pub const LEAST_REFERENCE: i32 = -62;
/// SLN1 at its weakest.
pub const LAST_SLN1: i32 = 31;

/// `level` in whole dBm, where 0 dBFS is `calibration` dBm. An eighth is taken as 3/8 dB.
pub fn dbm(level: u16, calibration: i8) -> i32 {
    ((3 * (i32::from(level) - FULL_SCALE) + 4) >> 3) + i32::from(calibration)
}

/// SLN0 or SLN2, by tables 16 and 17b.
pub fn signal_level_number(dbm: i32) -> u8 {
    let number = match dbm {
        ..=-40 => dbm.max(-91) + 91,
        -39..=-20 => 51 + (dbm + 40) / 2,
        _ => 62,
    };
    number as u8
}

/// SLN1, by table 17a.
pub fn relative_level_number(dbm: i32, rss0: i32) -> u8 {
    (rss0.max(LEAST_REFERENCE) - dbm).clamp(0, LAST_SLN1) as u8
}

/// The level of all that is received, without its DC, window by window.
#[derive(Clone, Debug, Default)]
pub struct Meter {
    dc: [i32; 2],
    energy: i64,
    count: usize,
    level: u16,
}

impl Meter {
    /// Takes a sample.
    pub fn push(&mut self, sample: Complex<i16>) {
        for (dc, rail) in self.dc.iter_mut().zip([sample.re, sample.im]) {
            let centred = i32::from(rail) - (*dc >> DC_BITS);
            *dc += centred;
            self.energy += i64::from(centred).pow(2);
        }
        self.count = (self.count + 1) % WINDOW;
        if self.count == 0 {
            let energy = std::mem::take(&mut self.energy).max(1);
            self.level = (8 * energy.ilog2() + (energy << 3 >> energy.ilog2()) as u32 % 8) as u16;
        }
    }

    /// The level of the latest whole window.
    pub fn level(&self) -> u16 {
        self.level
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_numbers_are_those_of_tables_16_and_17a() {
        let dbm = [-120, -91, -90, -62, -41, -40, -38, -30, -22, -20, -19, 50];
        assert_eq!(dbm.map(signal_level_number), [0, 0, 1, 29, 50, 51, 52, 56, 60, 61, 62, 62]);
        let cases = [(-30, -40), (-47, -40), (-90, -40), (-70, -80), (-93, -80)];
        assert_eq!(cases.map(|(rss1, rss0)| relative_level_number(rss1, rss0)), [0, 7, 31, 8, 31]);
    }

    #[test]
    fn the_meter_is_within_a_decibel_and_a_half_at_any_level_whatever_the_dc() {
        for below in 3..70 {
            let (size, mut meter) =
                (32768.0 * 10f64.powf(-f64::from(below) / 20.0), Meter::default());
            for n in 0..4096 {
                let tone = Complex::from_polar(size, f64::from(n));
                meter.push(Complex::new(
                    tone.re.round() as i16 + 5000,
                    tone.im.round() as i16 - 900,
                ));
            }
            assert!((dbm(meter.level(), -10) + 10 + below).abs() <= 1, "{below}");
        }
    }
}
