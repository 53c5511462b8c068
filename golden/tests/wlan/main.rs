//! The OFDM transmitters' models against the standards' examples.

mod annex_g;
mod filters;
mod hiperlan2;

fn bits(text: &str) -> Vec<u8> {
    text.bytes().filter(u8::is_ascii_digit).map(|digit| digit - b'0').collect()
}
