//! Soft bits, each in proportion to its carrier's strength. No division or product is needed.

use crate::dsp::ofdm::DATA_CARRIERS;
use crate::phy::wlan::Mapping;
use crate::sync::burst_ofdm::Carrier;
use crate::sync::pipeline::size;

/// The bits in a stored soft value. It stands for the soft byte 4 × value + 2, which is never 0.
pub const SOFT_BITS: usize = 6;
/// A carrier's values: three of I from the first, three of Q, and two places that hold erasures.
pub const LANES: usize = 8;
/// The bits that a distance loses, for BPSK, QPSK, 16-QAM and 64-QAM.
pub const SHIFTS: [usize; 4] = [5, 5, 4, 3];
/// A signal counts as lost when it is this many octaves below the size that the C field promised,
/// or this many above. The rest of an 802.11n frame may be 10 dB weaker, and is best sat out.
pub const LOST_OCTAVES: [usize; 2] = [3, 2];

/// A symbol's soft bytes, positive for a 0. Shifts round down, and values saturate.
pub(super) fn soft_bytes(
    carriers: &[Carrier; DATA_CARRIERS],
    mapping: Mapping,
) -> [[i8; LANES]; DATA_CARRIERS] {
    const MOST: i32 = (1 << (SOFT_BITS - 1)) - 1;
    let soft = |one: i32| (4 * !(one >> SHIFTS[mapping as usize]).clamp(!MOST, MOST) + 2) as i8;
    carriers.map(|Carrier { point, strength }| {
        // The boundary between the inner and the outer points: 2/√10, or 4/√42.
        let strength = i32::from(strength);
        let trim = if mapping == Mapping::Qam64 { -(strength >> 7) } else { strength >> 7 };
        let middle = (strength >> 1) + (strength >> 3) + trim;
        let [i, q] = [point.re, point.im].map(i32::from).map(|axis| {
            let inner = middle - size(axis);
            [axis, inner, (middle >> 1) - size(inner)].map(soft)
        });
        [i[0], i[1], i[2], q[0], q[1], q[2], 0, 0]
    })
}

/// Whether the signal has ended, or a far stronger one has begun.
pub(super) fn is_lost(carriers: &[Carrier; DATA_CARRIERS]) -> bool {
    let sizes = carriers.iter().map(|it| size(it.point.re.into()) + size(it.point.im.into()));
    let (found, promised): (i32, i32) =
        (sizes.sum(), carriers.iter().map(|it| i32::from(it.strength)).sum());
    found << LOST_OCTAVES[0] < promised || found > promised << LOST_OCTAVES[1]
}
