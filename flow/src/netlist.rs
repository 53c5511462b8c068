//! Runs Yosys, and reads the netlist that it writes.

use std::collections::BTreeMap;
use std::path::Path;

use serde::Deserialize;
use serde_json::Value;

use crate::Part;
use crate::critical_path::stem;
use crate::error::{Error, Result, read_json, write};
use crate::tools::{Tool, Tools};

pub(crate) const DESIGN_FILE: &str = "design.v";
pub(crate) const NETLIST_FILE: &str = "netlist.json";
pub(crate) const YOSYS_LOG: &str = "yosys.log";

/// A design as Verilog text.
#[derive(Clone, Copy, Debug)]
pub struct Source<'a> {
    pub(crate) top: &'a str,
    pub(crate) verilog: &'a str,
}

impl<'a> Source<'a> {
    /// The module `top` of the self-contained `verilog`. Its clock is the port `clk`.
    pub fn new(top: &'a str, verilog: &'a str) -> Self {
        Self { top, verilog }
    }
}

/// Refuses a name that could be more than a name in a script or in Verilog.
pub(crate) fn check_identifier(what: &str, name: &str) -> Result<()> {
    let starts_well = name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_');
    if starts_well && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_') {
        return Ok(());
    }
    Err(Error::Invalid(format!(
        "{name:?} cannot name a {what}; use letters, digits and _, and do not start with a digit"
    )))
}

/// The flattened top module.
#[derive(Deserialize)]
pub(crate) struct Netlist {
    pub ports: Ports,
    cells: BTreeMap<String, Cell>,
    netnames: BTreeMap<String, Wire>,
}

pub(crate) type Ports = BTreeMap<String, Port>;

#[derive(Deserialize)]
pub(crate) struct Port {
    pub direction: String,
    bits: Vec<Value>,
}

impl Port {
    pub fn is_input(&self) -> bool {
        self.direction == "input"
    }

    pub fn width(&self) -> usize {
        self.bits.len()
    }
}

#[derive(Deserialize)]
struct Wire {
    /// A number for each net, or a string for a constant.
    bits: Vec<Value>,
    #[serde(default)]
    offset: i64,
}

#[derive(Deserialize)]
struct Cell {
    #[serde(rename = "type")]
    kind: String,
    connections: BTreeMap<String, Vec<Value>>,
}

impl Cell {
    fn is_flip_flop(&self) -> bool {
        self.kind == "TRELLIS_FF" || self.kind.starts_with("SB_DFF")
    }

    fn net(&self, port: &str) -> Option<&Value> {
        self.connections.get(port)?.first()
    }
}

impl Netlist {
    /// Maps the module `top`, of the Verilog `files` in `folder`, to `part`.
    pub fn synthesise(
        tools: &Tools,
        folder: &Path,
        files: &[&str],
        top: &str,
        part: Part,
    ) -> Result<Self> {
        check_identifier("module", top)?;
        let (files, synth) = (files.join(" "), part.yosys_script(top));
        // Newer Yosys notes the flattened hierarchy in cells that older nextpnr tries to place.
        let script = format!(
            "read_verilog {files}; {synth}; delete t:$scopeinfo; write_json {NETLIST_FILE}"
        );
        Self::from_script(tools, folder, &script, top)
    }

    fn from_script(tools: &Tools, folder: &Path, script: &str, top: &str) -> Result<Self> {
        #[derive(Deserialize)]
        struct Design {
            modules: BTreeMap<String, Netlist>,
        }

        tools.run(Tool::Yosys, folder, &["-q", "-l", YOSYS_LOG, "-p", script])?;
        let netlist = read_json::<Design>(&folder.join(NETLIST_FILE))?.modules.remove(top);
        netlist.ok_or_else(|| {
            Error::Invalid(format!("the Verilog has no module {top}; name its top module"))
        })
    }

    /// Whether two names are of one wire.
    pub fn same_wire(&self, a: &str, b: &str) -> bool {
        let bits = |name| self.netnames.get(name).map(|wire| &wire.bits);
        bits(a).is_some() && bits(a) == bits(b)
    }

    pub fn flip_flops(&self) -> u32 {
        self.cells.values().map(|cell| u32::from(cell.is_flip_flop())).sum()
    }

    /// The name in the Verilog of the register in one of nextpnr's cells.
    pub fn register_in(&self, placed_cell: &str) -> Option<String> {
        // An iCE40 logic cell is named after its flip-flop, or after the LUT that feeds it.
        let name = placed_cell.trim_end_matches("_DFFLC").trim_end_matches("_LC");
        let mut cell = self.cells.get(name)?;
        if !cell.is_flip_flop() {
            let output = Some(cell.net("O")?);
            cell = self.cells.values().find(|ff| ff.is_flip_flop() && ff.net("D") == output)?;
        }
        self.name_of(cell.net("Q")?)
    }

    /// Of a net's names, the one that says best where its register is: a register module's output
    /// `q`, or else the deepest in the hierarchy.
    fn name_of(&self, net: &Value) -> Option<String> {
        let written =
            self.netnames.iter().filter(|(name, _)| !name.contains('$') && stem(name) == *name);
        let names = written.filter_map(|(name, wire)| {
            let index = wire.bits.iter().position(|bit| bit == net)? as i64 + wire.offset;
            Some(if wire.bits.len() == 1 { name.clone() } else { format!("{name}[{index}]") })
        });
        names.max_by_key(|name| {
            (name.contains(".q[") || name.ends_with(".q"), name.matches('.').count())
        })
    }

    /// The ports that must go without pins for the rest to fit in `pins`. The clock and the narrow
    /// ports, which hold the reset and the handshakes, get theirs first.
    pub fn ports_beyond(&self, pins: usize) -> Vec<String> {
        let mut ports: Vec<_> = self.ports.iter().collect();
        ports.sort_by_key(|(name, wire)| (*name != "clk", wire.bits.len()));
        let mut used = 0;
        ports.retain(|(_, wire)| {
            used += wire.bits.len();
            used > pins
        });
        ports.into_iter().map(|(name, _)| name.clone()).collect()
    }
}

/// The ports of the module `top` of the design in `folder`, without synthesising it.
pub(crate) fn read_ports(tools: &Tools, folder: &Path, top: &str) -> Result<Ports> {
    let script = format!("read_verilog -lib {DESIGN_FILE}; write_json {NETLIST_FILE}");
    Ok(Netlist::from_script(tools, folder, &script, top)?.ports)
}

/// Takes ports off the synthesised netlist. nextpnr removes no logic, so every cell stays.
pub(crate) fn remove_ports(folder: &Path, top: &str, names: &[String]) -> Result<()> {
    let file = folder.join(NETLIST_FILE);
    let mut design: Value = read_json(&file)?;
    if let Some(Value::Object(ports)) = design.pointer_mut(&format!("/modules/{top}/ports")) {
        ports.retain(|name, _| !names.contains(name));
    }
    write(&file, design.to_string())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_plain_names_reach_a_script() {
        assert!(check_identifier("module", "_rs_204").is_ok());
        for name in ["", "9a", "a b", "a;stat", "a\nstat", "-h", "é"] {
            assert!(check_identifier("module", name).is_err(), "{name:?}");
        }
    }
}
