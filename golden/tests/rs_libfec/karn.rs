//! Phil Karn's Reed-Solomon codec, loaded from libfec or from GNU Radio's copy of it.

use std::ffi::{c_int, c_void};

use airphy_golden::fec::rs::{RsCode, RsEncoder, RsSettings, RsShape};
use airphy_golden::settings::Hex;
use libloading::Library;
use rand::Rng;

type Init = unsafe extern "C" fn(c_int, c_int, c_int, c_int, c_int, c_int) -> *mut c_void;
type Encode = unsafe extern "C" fn(*mut c_void, *const u8, *mut u8);
type Decode = unsafe extern "C" fn(*mut c_void, *mut u8, *mut c_int, c_int) -> c_int;
type Free = unsafe extern "C" fn(*mut c_void);

pub struct Karn {
    state: *mut c_void,
    encode: Encode,
    decode: Decode,
    free: Free,
    n: usize,
    parity: usize,
    _library: Library,
}

impl Karn {
    /// libfec's codec for blocks of `shape` in the field of `settings`.
    pub fn libfec(settings: &RsSettings, shape: RsShape) -> Self {
        Self::load("libfec.so.0", settings, shape.n(), shape.parity()).expect("install libfec-dev")
    }

    /// GNU Radio's copy has no argument for shortening, so give it only the field's full `n`.
    pub fn load(file: &str, settings: &RsSettings, n: usize, parity: usize) -> Option<Self> {
        let bits = settings.field.0.ilog2() as c_int;
        let (field, first_root) = (settings.field.0 as c_int, settings.first_root as c_int);
        // SAFETY: the types are those of fec.h, and the library lives as long as its functions.
        unsafe {
            let library = Library::new(file).ok()?;
            let init: Init = *library.get(b"init_rs_char").ok()?;
            let pad = (1 << bits) - 1 - n as c_int;
            let state = init(bits, field, first_root, 1, parity as c_int, pad);
            assert!(!state.is_null(), "{file} refuses {settings:?}");
            let encode = *library.get(b"encode_rs_char").ok()?;
            let decode = *library.get(b"decode_rs_char").ok()?;
            let free = *library.get(b"free_rs_char").ok()?;
            Some(Self { state, encode, decode, free, n, parity, _library: library })
        }
    }

    /// Writes the parity of `word`'s data over its end.
    pub fn encode(&self, word: &mut [u8]) {
        assert_eq!(word.len(), self.n);
        let (data, parity) = word.split_at_mut(self.n - self.parity);
        // SAFETY: both have the lengths that the state was made for.
        unsafe { (self.encode)(self.state, data.as_ptr(), parity.as_mut_ptr()) }
    }

    /// Corrects `word`, and returns whether the library thinks that it did.
    pub fn decode(&self, word: &mut [u8], erased: &[usize]) -> bool {
        assert!(word.len() == self.n && erased.len() <= self.parity);
        let mut places = [0; 32];
        places.iter_mut().zip(erased).for_each(|(place, &i)| *place = i as c_int);
        let count = erased.len() as c_int;
        // SAFETY: the word has n symbols, and `places` has room for one for each root.
        unsafe { (self.decode)(self.state, word.as_mut_ptr(), places.as_mut_ptr(), count) >= 0 }
    }
}

impl Drop for Karn {
    fn drop(&mut self) {
        // SAFETY: the state came from this library, and is freed once.
        unsafe { (self.free)(self.state) }
    }
}

pub fn settings(n: usize, k: usize, field: u32, first_root: usize) -> RsSettings {
    let mut settings = RsSettings::default();
    (settings.n, settings.k, settings.field, settings.first_root) = (n, k, Hex(field), first_root);
    settings
}

/// Our encoder's code word for random data.
pub fn code_word(code: &RsCode, shape: RsShape, random: &mut impl Rng) -> Vec<u8> {
    let (mut encoder, mut word) = (RsEncoder::new(code), Vec::new());
    while !encoder.push_shaped(random.r#gen(), shape, &mut word) {}
    word
}
