//! The slowest path of a clock, in a form to tune from.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::netlist::{DESIGN_FILE, Netlist};

/// The slowest path from register to register.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct CriticalPath {
    /// The register or block where it starts.
    pub from: String,
    /// The register or block where it ends.
    pub to: String,
    /// Its delay in cells, with clock-to-output and set-up.
    pub logic_ns: f64,
    /// Its delay in wires.
    pub routing_ns: f64,
    /// Its nets, in order.
    pub nets: Vec<PathNet>,
}

/// One net on a [`CriticalPath`].
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct PathNet {
    /// Its name in the netlist.
    pub name: String,
    /// The delay of the cell that drives it.
    pub logic_ns: f64,
    /// Its own delay.
    pub routing_ns: f64,
    /// The line of the Verilog that it comes from, if synthesis kept that.
    pub line: Option<u32>,
}

/// A step of a path in nextpnr's report.
#[derive(Deserialize)]
pub(crate) struct Step {
    #[serde(rename = "type")]
    kind: String,
    pub delay: f64,
    from: Pin,
    to: Pin,
    net: Option<String>,
    #[serde(default)]
    sources: Vec<String>,
}

#[derive(Deserialize)]
struct Pin {
    cell: String,
    port: String,
}

/// Drops the noise that single-precision figures bring into JSON.
pub(crate) fn rounded(value: f64) -> f64 {
    (value * 1e3).round() / 1e3
}

/// The part of a name that the designer wrote. Yosys names what it makes after a neighbour, and
/// appends the types of the cells between them.
pub(crate) fn stem(name: &str) -> &str {
    const CELLS: [&str; 9] = [
        "_SB_",
        "_TRELLIS_",
        "_LUT4_",
        "_CCU2C_",
        "_PFUMX_",
        "_L6MUX21_",
        "_DP16KD_",
        "_PDPW16KD_",
        "_MULT18X18D_",
    ];
    &name[..CELLS.iter().filter_map(|cell| name.find(cell)).min().unwrap_or(name.len())]
}

impl CriticalPath {
    pub(crate) fn from_steps(steps: &[Step], netlist: &Netlist) -> Option<Self> {
        let mut nets = Vec::new();
        let mut cell_ns = 0.0;
        for step in steps {
            match step.kind.as_str() {
                "routing" => nets.push(PathNet {
                    name: step.net.clone().unwrap_or_default(),
                    logic_ns: rounded(std::mem::take(&mut cell_ns)),
                    routing_ns: rounded(step.delay),
                    line: step.sources.iter().rev().find_map(|source| design_line(source)),
                }),
                "clk-to-q" | "source" | "logic" | "setup" => cell_ns += step.delay,
                _ => {}
            }
        }
        let end = |pin: &Pin| {
            netlist.register_in(&pin.cell).unwrap_or_else(|| format!("{}.{}", pin.cell, pin.port))
        };
        let mut routes = steps.iter().filter(|step| step.kind == "routing");
        Some(Self {
            from: end(&routes.clone().next()?.from),
            to: end(&routes.next_back()?.to),
            logic_ns: rounded(nets.iter().map(|net| net.logic_ns).sum::<f64>() + cell_ns),
            routing_ns: rounded(nets.iter().map(|net| net.routing_ns).sum()),
            nets,
        })
    }
}

/// The line in a source such as `design.v:12.3-12.9`.
fn design_line(source: &str) -> Option<u32> {
    source.strip_prefix(DESIGN_FILE)?.strip_prefix(':')?.split('.').next()?.parse().ok()
}

impl fmt::Display for CriticalPath {
    /// One row a net. Nets without routing delay, as in a carry chain, join the next row.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { from, to, logic_ns, routing_ns, nets } = self;
        let total = logic_ns + routing_ns;
        writeln!(f, "{from} -> {to}")?;
        writeln!(f, "{total:.2} ns: {logic_ns:.2} logic, {routing_ns:.2} routing")?;
        write!(f, "  logic  route  total  net")?;
        let mut so_far = 0.0;
        for row in nets.split_inclusive(|net| net.routing_ns > 0.0) {
            let Some(net) = row.last() else { continue };
            let logic: f64 = row.iter().map(|net| net.logic_ns).sum();
            so_far += logic + net.routing_ns;
            let near = if stem(&net.name) == net.name { "" } else { "near " };
            write!(
                f,
                "\n{logic:7.2}{:7.2}{so_far:7.2}  {near}{}",
                net.routing_ns,
                stem(&net.name)
            )?;
            if let Some(line) = net.line {
                write!(f, ", line {line}")?;
            }
            if row.len() > 1 {
                write!(f, ", after a chain of {} cells", row.len())?;
            }
        }
        write!(f, "\n{:7.2}{:7}{total:7.2}  set-up", (total - so_far).max(0.0), "")
    }
}

#[cfg(test)]
mod tests {
    use serde_json::{from_value, json};

    use super::*;

    #[test]
    fn a_path_names_its_registers_and_folds_its_carry_chain() {
        let netlist = json!({
            "ports": {},
            "cells": {
                "a": {"type": "SB_DFF", "connections": {"D": [9], "Q": [2]}},
                "lut": {"type": "SB_LUT4", "connections": {"O": [4]}},
                "b": {"type": "SB_DFF", "connections": {"D": [4], "Q": [3]}},
            },
            "netnames": {"sum": {"bits": [2, 3]}, "x_SB_LUT4_O": {"bits": [3]}},
        });
        let step = |kind, delay, net| {
            json!({
                "type": kind, "delay": delay, "net": net, "sources": ["design.v:7.1-7.9"],
                "from": {"cell": "a_DFFLC", "port": "O"}, "to": {"cell": "lut_LC", "port": "I3"},
            })
        };
        let steps: Vec<Step> = from_value(json!([
            step("clk-to-q", 0.5, None),
            step("routing", 1.0, Some("sum[0]")),
            step("logic", 0.25, None),
            step("routing", 0.0, Some("sum_SB_CARRY_CO")),
            step("logic", 0.125, None),
            step("routing", 0.5, Some("sum_SB_CARRY_CO_1")),
            step("setup", 0.325, None),
        ]))
        .unwrap();
        let path = CriticalPath::from_steps(&steps, &from_value(netlist).unwrap()).unwrap();
        let lines = [
            "sum[0] -> sum[1]",
            "2.70 ns: 1.20 logic, 1.50 routing",
            "  logic  route  total  net",
            "   0.50   1.00   1.50  sum[0], line 7",
            "   0.38   0.50   2.38  near sum, line 7, after a chain of 2 cells",
            "   0.33          2.70  set-up",
        ];
        assert_eq!(path.to_string(), lines.join("\n"));
    }
}
