//! From carriers and the channel at their pilots to weighted cells.

use super::filters::{CENTRE, Filters, POINT, TAPS};
use super::{CELL_BITS, Cell, DROPPED, VALUE_BITS, conjugate_product, level, power};
use crate::phy::eofdm::Carriers;
use crate::phy::eofdm::carriers::PILOT_SPACING;
use crate::sync::pipeline::{Rails, each};

/// What to take from the level of so many `points`, to leave eight times the shift of their cells.
pub fn bias(points: usize) -> i32 {
    i32::from(level(points as i64)) - 8 * (DROPPED as i32 - 8)
}

pub(crate) struct Equaliser {
    filters: Filters,
    /// The downstream's layout, and its pilots' signs.
    down: Option<(Carriers, Vec<bool>)>,
}

impl Equaliser {
    pub fn downstream(carriers: Carriers) -> Self {
        Self { filters: Filters::downstream(carriers), down: Some((carriers, carriers.signs())) }
    }

    pub fn upstream(carriers: Carriers) -> Self {
        Self { filters: Filters::upstream(carriers), down: None }
    }

    /// Gives the cells among `bins`, from the first of the `estimates` to the last. Those have
    /// this `level`. Returns the sum of the probes: downstream, it is negative if the paths are late.
    pub fn run(
        &self,
        bins: &[Rails],
        estimates: &[Rails],
        level: u16,
        odd: bool,
        mut give: impl FnMut(Cell),
    ) -> i64 {
        let Filters { spacing, rows } = &self.filters;
        let (shift, mut probes) = ((i32::from(level) - bias(estimates.len())).max(0) >> 3, 0);
        let limited =
            |value: i64, bits: usize| value.clamp(-1 << (bits - 1), (1 << (bits - 1)) - 1) as i32;
        for (carrier, &bin) in bins[..=spacing * (estimates.len() - 1)].iter().enumerate() {
            let first = (carrier / spacing).saturating_sub(CENTRE).min(estimates.len() - TAPS);
            let row = carrier - spacing * first;
            let filtered = |row: usize| {
                let terms = estimates[first..].iter().zip(rows[row]);
                let sum =
                    terms.map(|(&point, weight)| each(point, i64::from) * i64::from(weight)).sum();
                each(sum, |part| limited((part + (1 << POINT >> 1)) >> POINT, VALUE_BITS))
            };
            let is_pilot = match &self.down {
                Some((carriers, _)) => carriers.is_pilot(carrier, odd),
                None => carrier.is_multiple_of(PILOT_SPACING),
            };
            if !is_pilot {
                let channel = filtered(row);
                let value =
                    each(conjugate_product(bin, channel), |part| limited(part >> shift, CELL_BITS));
                give(Cell { value, weight: limited(power(channel) >> shift, CELL_BITS + 1) });
            } else if row == CENTRE * spacing {
                let probe = filtered(rows.len() - 1);
                probes += match &self.down {
                    Some((_, signs)) => {
                        conjugate_product(bin, probe).im ^ -i64::from(signs[carrier])
                    }
                    None => power(probe),
                };
            }
        }
        probes
    }
}
