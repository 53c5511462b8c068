//! EOFDM's interleavers and map at the sizes of DVB-T's 2K mode, for `make interop`.
//!
//! The argument is the bits on a carrier, and the input a coded bit in each byte. For each cell it
//! prints a line: the label after the bit interleaver, that after the symbol interleaver, and the
//! latter's I and Q.

use std::io::{self, Read, Write};

use airphy_golden::phy::eofdm::interleaver::{labels, permutation, point};

const BLOCK: usize = 126;
const CELLS: usize = 12 * BLOCK;

fn main() -> io::Result<()> {
    let bits = std::env::args().nth(1).and_then(|bits| bits.parse().ok());
    let bits =
        bits.filter(|bits| [2, 4, 6].contains(bits)).ok_or(io::Error::other("give 2, 4 or 6"))?;
    let (mut coded, mut out) = (Vec::new(), io::stdout().lock());
    io::stdin().read_to_end(&mut coded)?;
    for symbol in coded.chunks_exact(CELLS * bits) {
        let cells: Vec<_> =
            symbol.chunks(BLOCK * bits).flat_map(|block| labels(block, bits)).collect();
        for (cell, source) in cells.iter().zip(permutation(CELLS)) {
            let point = point(cells[source], bits);
            writeln!(out, "{cell} {} {} {}", cells[source], point.re, point.im)?;
        }
    }
    Ok(())
}
