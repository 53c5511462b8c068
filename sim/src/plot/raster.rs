//! Turns an oversized drawing into a smooth, small PNG.

use std::cmp::Reverse;
use std::collections::BTreeMap;

/// The drawing is this many times the picture's size, since plotters smooths few edges itself.
pub(super) const OVERSIZE: u32 = 3;

/// Shrinks the RGB `drawing` to `width` by `height`, in its 256 commonest colours.
pub(super) fn encode(
    drawing: &[u8],
    width: u32,
    height: u32,
) -> Result<Vec<u8>, png::EncodingError> {
    let (factor, columns) = (OVERSIZE as usize, width as usize);
    let mut sums = vec![[0; 3]; columns * height as usize];
    for (y, row) in drawing.chunks(3 * factor * columns).enumerate() {
        for (x, byte) in row.iter().enumerate() {
            sums[y / factor * columns + x / (3 * factor)][x % 3] += u32::from(*byte);
        }
    }
    let pixels: Vec<_> = sums.iter().map(|sum| sum.map(|c| (c / OVERSIZE.pow(2)) as u8)).collect();

    let mut counts = BTreeMap::<[u8; 3], u32>::new();
    pixels.iter().for_each(|&pixel| *counts.entry(pixel).or_default() += 1);
    let mut colours: Vec<_> = counts.keys().copied().collect();
    colours.sort_by_key(|colour| Reverse(counts[colour]));
    let distance =
        |a: [u8; 3], b: [u8; 3]| (0..3).map(|c| u32::from(a[c].abs_diff(b[c]))).sum::<u32>();
    let mut palette: Vec<[u8; 3]> = Vec::new();
    for &colour in &colours {
        // Shades that the eye cannot tell apart would crowd out rare colours.
        if palette.len() < 256 && palette.iter().all(|&entry| distance(entry, colour) > 12) {
            palette.push(colour);
        }
    }
    let nearest = |colour| (0..palette.len()).min_by_key(|&index| distance(palette[index], colour));
    let indices: BTreeMap<_, _> =
        colours.iter().map(|&c| (c, nearest(c).unwrap_or(0) as u8)).collect();

    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width, height);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_palette(palette.concat());
    encoder.set_compression(png::Compression::High);
    encoder.set_filter(png::Filter::NoFilter);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&pixels.iter().map(|pixel| indices[pixel]).collect::<Vec<_>>())?;
    writer.finish()?;
    Ok(bytes)
}
