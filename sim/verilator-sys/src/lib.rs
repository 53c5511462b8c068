//! Verilates a design at run time, caches it and loads it as a shared library.
//!
//! It needs Verilator 5 and a C++ compiler, which `VERILATOR` and `CXX` may name.

mod compile;
mod shim;

use std::ffi::{CString, c_char, c_void};
use std::path::{Path, PathBuf};

pub use compile::lint;

/// Why a design could not be simulated.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A tool is not installed.
    #[error("cannot run `{tool}` ({source}): {fix}")]
    Missing {
        /// The command.
        tool: String,
        /// What the system said.
        source: std::io::Error,
        /// How to get it.
        fix: &'static str,
    },
    /// A tool rejected the design.
    #[error("{tool} failed:\n{log}")]
    Failed {
        /// The command.
        tool: String,
        /// Its first messages.
        log: String,
    },
    /// The installed Verilator is too old.
    #[error("found {0}, but version 5 or later is needed")]
    Version(String),
    /// A port does not fit the interface.
    #[error("the port `{0}` must have a plain name and 1 to 64 bits")]
    Port(String),
    /// A file could not be read or written.
    #[error("cannot use {}: {source}", path.display())]
    File {
        /// The file or folder.
        path: PathBuf,
        /// What the system said.
        source: std::io::Error,
    },
    /// The cached library is damaged.
    #[error("cannot load {} ({source}); delete it and try again", path.display())]
    Load {
        /// The library.
        path: PathBuf,
        /// What the loader said.
        source: libloading::Error,
    },
}

/// What to verilate.
#[derive(Clone, Debug)]
pub struct Source<'a> {
    /// The Verilog text.
    pub verilog: &'a str,
    /// Its top module.
    pub top: &'a str,
    /// The name and width of each input, clocks included, in the order of [`Instance::inputs`].
    pub inputs: Vec<(&'a str, usize)>,
    /// The name and width of each output, in the order of [`Instance::outputs`].
    pub outputs: Vec<(&'a str, usize)>,
}

type Open = unsafe extern "C" fn(seed: i32, wave: *const c_char) -> *mut c_void;
type Eval = unsafe extern "C" fn(model: *mut c_void, inputs: *const u64, outputs: *mut u64);
type Close = unsafe extern "C" fn(model: *mut c_void);

/// A running copy of a design. State without an initial value starts random.
pub struct Instance {
    inputs: Box<[u64]>,
    outputs: Box<[u64]>,
    model: *mut c_void,
    eval: Eval,
    close: Close,
}

impl Instance {
    /// Builds `source` in the folder `cache` unless it is there, and starts it. With `wave`, each
    /// [`eval`](Self::eval) takes 5 ns in that VCD file.
    pub fn new(
        source: &Source,
        cache: &Path,
        seed: u64,
        wave: Option<&Path>,
    ) -> Result<Self, Error> {
        let path = compile::library(source, cache, wave.is_some())?;
        let unloadable = |source| Error::Load { path: path.clone(), source };
        // SAFETY: the library was built from our shim, which defines these three functions with
        // these types. It is never unloaded, so the pointers and its thread-local state stay valid.
        let (open, eval, close) = unsafe {
            let library =
                std::mem::ManuallyDrop::new(libloading::Library::new(&path).map_err(unloadable)?);
            let open = *library.get::<Open>(b"model_open").map_err(unloadable)?;
            let eval = *library.get::<Eval>(b"model_eval").map_err(unloadable)?;
            (open, eval, *library.get::<Close>(b"model_close").map_err(unloadable)?)
        };
        let wave = wave.map(writable).transpose()?.unwrap_or_default();
        // Verilator reads a seed of 0 as "choose one".
        let seed = (seed % i32::MAX as u64) as i32 + 1;
        // SAFETY: `wave` is a C string that outlives the call.
        let model = unsafe { open(seed, wave.as_ptr()) };
        let zeros = |ports: &[_]| vec![0; ports.len()].into();
        Ok(Self {
            inputs: zeros(&source.inputs),
            outputs: zeros(&source.outputs),
            model,
            eval,
            close,
        })
    }

    /// The inputs that the next [`eval`](Self::eval) applies. Bits above a port's width are ignored.
    #[inline]
    pub fn inputs(&mut self) -> &mut [u64] {
        &mut self.inputs
    }

    /// The outputs after the last [`eval`](Self::eval).
    #[inline]
    pub fn outputs(&self) -> &[u64] {
        &self.outputs
    }

    /// Applies the inputs and lets the design settle.
    #[inline]
    pub fn eval(&mut self) {
        // SAFETY: the shim was generated for exactly as many inputs and outputs as these hold.
        unsafe { (self.eval)(self.model, self.inputs.as_ptr(), self.outputs.as_mut_ptr()) }
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        // SAFETY: `model` came from this library's `model_open`, and is not used again.
        unsafe { (self.close)(self.model) }
    }
}

/// `path` for C, once it is known that it can be written: Verilator would not say so.
fn writable(path: &Path) -> Result<CString, Error> {
    let name = std::fs::File::create(path)
        .and_then(|_| Ok(CString::new(path.as_os_str().as_encoded_bytes())?));
    name.map_err(|source| Error::File { path: path.into(), source })
}
