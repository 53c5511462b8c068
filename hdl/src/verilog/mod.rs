//! An exact Verilog-2005 exporter for rust-hdl circuits.
//!
//! rust-hdl's own exporter prints Rust expressions as they stand, and Verilog then reads them with
//! its own precedence and widths. This one gives every expression the width that it has in Rust,
//! and refuses what it cannot translate exactly.
//!
//! `tree` reads the block hierarchy, `scope` and `lower` turn each block's syntax tree into the
//! typed expressions of `expr`, `check` refuses latches and order-dependent reads, and `module`,
//! `body` and `print` write the text.

mod body;
mod check;
mod expr;
mod interfaces;
mod lower;
mod module;
mod names;
mod print;
mod scope;
mod tree;

use rust_hdl::core::block::Block;

/// Why a circuit was not exported.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The module name is not usable.
    #[error(
        "{0:?} is not a usable module name: give up to 64 letters, digits and underscores, \
         not starting with a digit, and not a Verilog keyword"
    )]
    Name(String),
    /// A block has no exact translation.
    #[error("cannot export the block `{block}` exactly: {reason}")]
    Inexact {
        /// The block's place in the hierarchy.
        block: String,
        /// What is wrong, and how to write it instead.
        reason: String,
    },
}

/// A reason to refuse, before the block is known.
type Refusable<T> = Result<T, String>;

/// A port of the exported module.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Port {
    /// Its Verilog name.
    pub name: String,
    /// Whether the module drives it.
    pub output: bool,
    /// Its number of bits.
    pub width: usize,
}

/// One self-contained Verilog file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Export {
    /// The top module's name, which is also the prefix of all others.
    pub name: String,
    /// The file's text.
    pub text: String,
    /// The top module's ports.
    pub ports: Vec<Port>,
}

/// How to export.
#[derive(Clone, Debug)]
pub struct Exporter {
    name: String,
    notes: Vec<(&'static str, String)>,
    aresetn: bool,
}

impl Exporter {
    /// An exporter that calls the top module `name`.
    pub fn new(name: &str) -> Result<Self, Error> {
        match names::is_module_name(name) {
            true => Ok(Self { name: name.into(), notes: Vec::new(), aresetn: false }),
            false => Err(Error::Name(name.into())),
        }
    }

    /// Adds a line to the file's header. Any `text` stays inside the comment.
    pub fn note(mut self, label: &'static str, text: impl Into<String>) -> Self {
        self.notes.push((label, text.into()));
        self
    }

    /// Gives the top module `aclk` and an active-low `aresetn` in place of `clk` and `rst`.
    pub fn aresetn(mut self, aresetn: bool) -> Self {
        self.aresetn = aresetn;
        self
    }

    /// Translates `circuit`.
    pub fn export(&self, circuit: &dyn Block) -> Result<Export, Error> {
        let top = tree::read(circuit, &self.name);
        let mut library = module::Library::new(&self.name);
        let (body, ports) = library.translate(&top, &self.name, Some(self.aresetn))?;
        let text = format!(
            "{}\n`default_nettype none\n// verilator lint_off DECLFILENAME\n\nmodule {} {body}{}\n\
             // verilator lint_on DECLFILENAME\n`default_nettype wire\n",
            self.header(&ports),
            self.name,
            library.text(),
        );
        Ok(Export { name: self.name.clone(), text, ports })
    }

    /// Every line starts with a label of ours, so no tool takes a user's text for a directive.
    fn header(&self, ports: &[Port]) -> String {
        let line = |label: &str, text: &str| {
            let printable = |c: char| if c.is_ascii_graphic() { c } else { ' ' };
            format!("// {label:<12}{}\n", text.chars().map(printable).collect::<String>())
        };
        let mut header = line("Module:", &self.name);
        for (label, text) in &self.notes {
            header += &line(&format!("{label}:"), text);
        }
        header += "//\n// Ports:\n";
        for Port { name, output, width } in ports {
            header += &format!("//   {} {width:>3}  {name}\n", if *output { "out" } else { "in " });
        }
        header
    }
}
