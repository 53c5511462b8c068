//! Runs Verilator and the C++ compiler, and keeps what they make.
//!
//! The compiler is called directly, not through Verilator's makefile, so that Verilator's run-time
//! library is compiled once for all designs and a cache path may hold spaces.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::sync::OnceLock;

use airphy_watchdog::Watchdog;
use sha2::{Digest, Sha256};

use crate::{Error, Source, shim};

/// The bit-operation optimisation is off because Verilator 5.006 gets `!a ^ a ^ (b <= c)` wrong with it.
const VERILATE: &[&str] = &[
    "--cc",
    "--prefix",
    "Vtop",
    "--Mdir",
    ".",
    "-O3",
    "-Wno-fatal",
    "-fno-const-bit-op-tree",
    "--x-initial",
    "unique",
];
const COMPILE: &[&str] = &["-std=c++17", "-O1", "-w", "-fPIC", "-fvisibility=hidden", "-pthread"];
/// The files of the run-time library. Not every version has them all.
const RUNTIME: &[&str] =
    &["verilated.cpp", "verilated_threads.cpp", "verilated_vcd_c.cpp", "verilated_cov.cpp"];
/// While this names a folder, each instance leaves its line and toggle counts there.
const COVERAGE: &str = "AIRPHY_COVERAGE";

struct Tool {
    variable: &'static str,
    default: &'static str,
    fix: &'static str,
}

const VERILATOR: Tool = Tool {
    variable: "VERILATOR",
    default: "verilator",
    fix: "install Verilator 5 (apt install verilator), or name it in VERILATOR",
};
const COMPILER: Tool = Tool {
    variable: "CXX",
    default: "c++",
    fix: "install a C++ compiler (apt install g++), or name it in CXX",
};

impl Tool {
    /// Builds with what `prepare` adds. The tool ends if we do.
    fn run(&self, prepare: impl FnOnce(&mut Command) -> &mut Command) -> Result<String, Error> {
        self.output(|command| {
            let _watchdog = Watchdog::over(command)?;
            prepare(command).output()
        })
    }

    /// The answer to a question that takes the tool no time.
    fn ask(&self, arguments: &[&str]) -> Result<String, Error> {
        self.output(|command| command.args(arguments).output())
    }

    fn output(
        &self,
        start: impl FnOnce(&mut Command) -> io::Result<Output>,
    ) -> Result<String, Error> {
        let program =
            std::env::var_os(self.variable).unwrap_or_else(|| OsString::from(self.default));
        let tool = program.to_string_lossy().into_owned();
        match start(&mut Command::new(&program)) {
            Err(source) => Err(Error::Missing { tool, source, fix: self.fix }),
            Ok(output) if output.status.success() => {
                Ok(String::from_utf8_lossy(&output.stdout).trim().into())
            }
            Ok(output) => {
                let messages = String::from_utf8_lossy(&output.stderr);
                Err(Error::Failed {
                    tool,
                    log: messages.lines().take(40).collect::<Vec<_>>().join("\n"),
                })
            }
        }
    }
}

struct Installation {
    /// All that the output depends on besides the design.
    identity: String,
    include: PathBuf,
}

fn installation() -> Result<&'static Installation, Error> {
    static FOUND: OnceLock<Installation> = OnceLock::new();
    if let Some(found) = FOUND.get() {
        return Ok(found);
    }
    let version = VERILATOR.ask(&["--version"])?;
    if version
        .split([' ', '.'])
        .nth(1)
        .and_then(|major| major.parse::<u32>().ok())
        .is_some_and(|major| major < 5)
    {
        return Err(Error::Version(version));
    }
    let root = VERILATOR.ask(&["--getenv", "VERILATOR_ROOT"])?;
    let compiler = COMPILER.ask(&["--version"])?;
    let identity = format!(
        "{version} {compiler} {} {VERILATE:?} {COMPILE:?} {RUNTIME:?}",
        std::env::consts::ARCH
    );
    Ok(FOUND.get_or_init(|| Installation { identity, include: Path::new(&root).join("include") }))
}

fn at<T>(path: &Path, result: std::io::Result<T>) -> Result<T, Error> {
    result.map_err(|source| Error::File { path: path.into(), source })
}

fn write(folder: &Path, name: &str, text: &str) -> Result<(), Error> {
    at(folder, fs::write(folder.join(name), text))
}

/// The file in `cache` for `inputs`, which `make` builds as `out` in an empty folder if need be.
/// A lock keeps two processes from building it at once, and a rename from seeing half of it.
fn cached(
    cache: &Path,
    extension: &str,
    inputs: &[&str],
    make: impl FnOnce(&Path) -> Result<(), Error>,
) -> Result<PathBuf, Error> {
    let hash =
        inputs.iter().fold(Sha256::new(), |hash, input| hash.chain_update(input).chain_update([0]));
    let stem = at(cache, std::path::absolute(cache))?.join(&format!("{:x}", hash.finalize())[..32]);
    let (product, folder) = (stem.with_extension(extension), stem.with_extension("build"));
    if product.exists() {
        return Ok(product);
    }
    let lock = at(
        cache,
        fs::create_dir_all(cache).and_then(|()| File::create(stem.with_extension("lock"))),
    )?;
    at(cache, lock.lock())?;
    if !product.exists() {
        // An interrupted build may have left its folder.
        let _ = fs::remove_dir_all(&folder);
        at(&folder, fs::create_dir(&folder))?;
        let made =
            make(&folder).and_then(|()| at(&product, fs::rename(folder.join("out"), &product)));
        let _ = fs::remove_dir_all(&folder);
        made?;
    }
    Ok(product)
}

/// Compiles `files` in `folder` as one unit, so that the headers are read once.
fn compile(
    folder: &Path,
    files: &[String],
    prepare: impl FnOnce(&mut Command) -> &mut Command,
) -> Result<(), Error> {
    let include = &installation()?.include;
    write(
        folder,
        "all.cpp",
        &files.iter().map(|file| format!("#include \"{file}\"\n")).collect::<String>(),
    )?;
    COMPILER.run(|command| {
        command
            .current_dir(folder)
            .env("TMPDIR", folder)
            .args(COMPILE)
            .arg("-I")
            .arg(include)
            .arg("-I")
            .arg(include.join("vltstd"));
        prepare(command.args(["all.cpp", "-o", "out"]))
    })?;
    Ok(())
}

/// The shared library for `source`.
pub(crate) fn library(source: &Source, cache: &Path, trace: bool) -> Result<PathBuf, Error> {
    let Installation { identity, include } = installation()?;
    let covers = std::env::var_os(COVERAGE).is_some_and(|folder| !folder.is_empty());
    let (shim, tracing) = (shim::text(source)?, format!("-DVM_TRACE={}", u8::from(trace)));
    let covering = format!("-DVM_COVERAGE={}", u8::from(covers));
    let inputs = [identity, source.verilog, source.top, &shim, &tracing, &covering];
    cached(cache, "so", &inputs, |folder| {
        let runtime = cached(cache, "o", &[identity], |folder| {
            let files: Vec<_> = RUNTIME
                .iter()
                .filter(|file| include.join(file).exists())
                .map(|file| file.to_string())
                .collect();
            compile(folder, &files, |command| command.arg("-c"))
        })?;
        write(folder, "design.v", source.verilog)?;
        write(folder, "shim.cpp", &shim)?;
        VERILATOR.run(|command| {
            command.current_dir(folder).args(VERILATE).args(trace.then_some("--trace"));
            command.args(["--coverage-line", "--coverage-toggle"].iter().filter(|_| covers));
            command.args(["--top-module", source.top, "design.v"])
        })?;
        let names = at(folder, fs::read_dir(folder))?
            .flatten()
            .filter_map(|entry| entry.file_name().into_string().ok());
        let mut files: Vec<_> = names.filter(|name| name.ends_with(".cpp")).collect();
        files.sort();
        compile(folder, &files, |command| {
            command.args([&tracing, &covering, "-shared"]).arg(runtime)
        })
    })
}

/// Runs Verilator's lint with all warnings on. Any warning is an error.
pub fn lint(verilog: &str, top: &str) -> Result<(), Error> {
    let folder = at(&std::env::temp_dir(), tempfile::tempdir())?;
    write(folder.path(), "design.v", verilog)?;
    let arguments = ["--lint-only", "-Wall", "--top-module", top, "design.v"];
    VERILATOR.run(|command| command.current_dir(folder.path()).args(arguments)).map(drop)
}
