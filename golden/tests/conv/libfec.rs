//! libfec's K = 7 decoder, set to the generators 133,171.

use std::ffi::{c_int, c_uint, c_void};

#[link(name = "fec")]
unsafe extern "C" {
    fn create_viterbi27(bits: c_int) -> *mut c_void;
    fn set_viterbi27_polynomial(polys: *const c_int);
    fn init_viterbi27(decoder: *mut c_void, state: c_int) -> c_int;
    fn update_viterbi27_blk(decoder: *mut c_void, symbols: *const u8, steps: c_int) -> c_int;
    fn chainback_viterbi27(
        decoder: *mut c_void,
        data: *mut u8,
        bits: c_uint,
        state: c_uint,
    ) -> c_int;
    fn delete_viterbi27(decoder: *mut c_void);
}

/// A decoder for terminated blocks of one length at rate 1/2.
pub struct Libfec {
    decoder: *mut c_void,
    steps: usize,
}

/// Soft values in libfec's form: 0 is a sure 0, and 255 a sure 1.
pub fn symbols(soft: &[i8]) -> Vec<u8> {
    soft.iter().map(|&soft| (127 - i16::from(soft)) as u8).collect()
}

/// The first `steps` bits of `bytes`, highest first.
pub fn unpacked(bytes: &[u8], steps: usize) -> Vec<u8> {
    (0..steps).map(|i| bytes[i / 8] >> (7 - i % 8) & 1).collect()
}

impl Libfec {
    pub fn new(steps: usize) -> Self {
        // SAFETY: the second call reads two integers.
        let decoder = unsafe {
            let decoder = create_viterbi27(steps as c_int - 6);
            set_viterbi27_polynomial([0x6d, 0x4f].as_ptr());
            decoder
        };
        assert!(!decoder.is_null());
        Self { decoder, steps }
    }

    /// The block's bits, packed.
    pub fn decode(&mut self, symbols: &[u8]) -> Vec<u8> {
        assert_eq!(symbols.len(), 2 * self.steps);
        let mut data = vec![0; self.steps.div_ceil(8)];
        // SAFETY: the decoder and both buffers are sized for `steps`.
        unsafe {
            init_viterbi27(self.decoder, 0);
            update_viterbi27_blk(self.decoder, symbols.as_ptr(), self.steps as c_int);
            chainback_viterbi27(self.decoder, data.as_mut_ptr(), self.steps as c_uint - 6, 0);
        }
        data
    }
}

impl Drop for Libfec {
    fn drop(&mut self) {
        // SAFETY: it came from `create_viterbi27`, and is not used again.
        unsafe { delete_viterbi27(self.decoder) }
    }
}
