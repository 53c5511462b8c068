//! The back end of a burst single-carrier transmitter.
//!
//! Its symbols may have any size, zero included, so unlike the continuous transmitters' shaper it
//! needs multipliers: one for each tap of the pulse and rail, and 4 ÷ sps for each of the equaliser's.

mod equaliser;
mod interpolator;
mod mixer;
mod rail;

use airphy_golden::dsp::burst_modulator::SYMBOL_BITS;
pub(crate) use equaliser::PreEqualiser;
pub(crate) use interpolator::Interpolator;

use crate::prelude::*;

/// A symbol's I or Q. On a stream, Q lies right above I.
pub(crate) const PART: Shape = Shape::signed(SYMBOL_BITS);
