//! The Verilog around an app: the PLL, the I/O cells and the board's polarities.

use super::app::{App, Role, Tie};
use crate::board::Level;
use crate::part::Family;
use crate::{Board, Pll};

/// Starts every name that the shell makes up.
pub(super) const PREFIX: &str = "board_";
pub(super) const OSCILLATOR: &str = "board_oscillator";
pub(super) const BUTTON: &str = "board_button";
pub(super) const LEDS: &str = "board_leds";

pub(super) fn module_name(app: &App<'_>) -> String {
    format!("{}_on_board", app.source.top)
}

/// One bit of a signal. A signal of one bit is declared without a range.
pub(super) fn bit(name: &str, index: usize, width: usize) -> String {
    if width == 1 { name.to_owned() } else { format!("{name}[{index}]") }
}

fn declare(kind: &str, name: &str, width: usize) -> String {
    if width == 1 { format!("{kind} {name}") } else { format!("{kind} [{}:0] {name}", width - 1) }
}

fn inverter(active: Level) -> &'static str {
    if active == Level::Low { "~" } else { "" }
}

pub(super) fn verilog(
    app: &App<'_>,
    width_of: &dyn Fn(&str) -> usize,
    board: &Board,
    pll: &Pll,
) -> String {
    let (family, layout) = (board.part().family(), &board.layout);
    let mut outside = vec![declare("input", OSCILLATOR, 1)];
    let mut body = vec![match family {
        Family::Ecp5 => ecp5_pll(pll),
        Family::Ice40 => ice40_pll(pll, layout.clock.pll_pad),
    }];
    let mut run = "board_locked".to_owned();
    if let Some(button) = &layout.button {
        outside.push(declare("input", BUTTON, 1));
        run += &format!(" & {}{BUTTON}", if button.active == Level::High { "~" } else { "" });
    }
    let mut connections = vec![".clk(clk)".to_owned(), format!(".run({run})")];
    let mut lit = Vec::new();

    for Tie { port, role, pins } in &app.ties {
        let width = width_of(port);
        if !pins.is_empty() {
            outside.push(declare(if role.is_input() { "input" } else { "output" }, port, width));
        }
        let wire = format!("board_from_{port}");
        let wire_bits = (0..width).map(|index| bit(&wire, index, width));
        if matches!(role, Role::Output | Role::Leds) {
            body.push(format!("\n{};", declare("wire", &wire, width)));
        }
        let signal = match role {
            Role::Input | Role::PulledUpInput | Role::ClockInput { .. } => port.clone(),
            Role::Constant(value) => format!("{width}'d{value}"),
            Role::Output => {
                body.extend(wire_bits.enumerate().map(|(index, data)| {
                    let name = format!("board_cell{index}_{port}");
                    output_register(family, &name, &data, &bit(port, index, width))
                }));
                wire
            }
            Role::Leds => {
                lit.extend(wire_bits);
                wire
            }
            Role::ForwardedClock => {
                body.push(format!("\n{}", inverted_clock(family, port)));
                continue;
            }
        };
        connections.push(format!(".{port}({signal})"));
    }

    let leds = layout.leds.pins.len();
    if leds > 0 {
        outside.push(declare("output", LEDS, leds));
        lit.resize(leds, "1'b0".to_owned());
        body.push(String::new());
        body.extend(lit.iter().enumerate().map(|(index, on)| {
            format!("assign {} = {}{on};", bit(LEDS, index, leds), inverter(layout.leds.active))
        }));
    }
    body.push(format!(
        "\n{} board_app (\n{}\n);",
        app.source.top,
        indent(&connections.join(",\n"))
    ));

    // Without `keep`, Yosys may leave the clock only a name from inside the app.
    format!(
        "// {} on {}, written by airphy. clk is {:.4} MHz, from {} MHz.\n\
         module {} (\n{}\n);\n    (* keep *) wire clk;\n    wire board_locked;\n{}\nendmodule\n",
        app.name,
        board.name(),
        pll.actual_mhz,
        layout.clock.mhz,
        module_name(app),
        indent(&outside.join(",\n")),
        indent(&body.join("\n")),
    )
}

fn indent(text: &str) -> String {
    let lines = text.lines().map(|line| format!("    {line}").trim_end().to_owned());
    lines.collect::<Vec<_>>().join("\n")
}

fn ice40_pll(pll: &Pll, on_pad: bool) -> String {
    let (cell, input) =
        if on_pad { ("SB_PLL40_PAD", "PACKAGEPIN") } else { ("SB_PLL40_CORE", "REFERENCECLK") };
    format!(
        r#"{cell} #(
    .FEEDBACK_PATH("SIMPLE"), .DIVR(4'd{}), .DIVF(7'd{}), .DIVQ(3'd{}), .FILTER_RANGE(3'd{})
) board_pll (
    .{input}({OSCILLATOR}), .RESETB(1'b1), .BYPASS(1'b0),
    .PLLOUTGLOBAL(clk), .LOCK(board_locked)
);"#,
        pll.input_div - 1,
        pll.feedback_div - 1,
        pll.output_div.ilog2(),
        pll.filter_range(),
    )
}

fn ecp5_pll(pll: &Pll) -> String {
    // A coarse phase of one less than the divider is no shift.
    let output = |name: &str, div: u32| {
        format!(r#".{name}_ENABLE("ENABLED"), .{name}_DIV({div}), .{name}_CPHASE({})"#, div - 1)
    };
    let primary = output("CLKOP", pll.loop_div);
    let (wire, outputs, clocks) = if pll.output_div == pll.loop_div {
        ("", primary, ".CLKOP(clk), .CLKFB(clk)")
    } else {
        (
            "wire board_feedback;\n",
            format!("{primary},\n    {}", output("CLKOS", pll.output_div)),
            ".CLKOP(board_feedback), .CLKFB(board_feedback), .CLKOS(clk)",
        )
    };
    format!(
        r#"{wire}(* ICP_CURRENT = "12", LPF_RESISTOR = "8", MFG_ENABLE_FILTEROPAMP = "1", MFG_GMCREF_SEL = "2" *)
EHXPLLL #(
    .FEEDBK_PATH("CLKOP"), .CLKI_DIV({}), .CLKFB_DIV({}),
    {outputs}
) board_pll (
    .CLKI({OSCILLATOR}), .RST(1'b0), .STDBY(1'b0), .PLLWAKESYNC(1'b0), .ENCLKOP(1'b0),
    .PHASESEL0(1'b0), .PHASESEL1(1'b0), .PHASEDIR(1'b1), .PHASESTEP(1'b1), .PHASELOADREG(1'b1),
    {clocks}, .LOCK(board_locked)
);"#,
        pll.input_div, pll.feedback_div,
    )
}

fn output_register(family: Family, name: &str, data: &str, pin: &str) -> String {
    match family {
        Family::Ecp5 => {
            format!("OFS1P3DX {name} (.SCLK(clk), .SP(1'b1), .CD(1'b0), .D({data}), .Q({pin}));")
        }
        Family::Ice40 => format!(
            "SB_IO #(.PIN_TYPE(6'b010101)) {name} (\n    \
             .OUTPUT_CLK(clk), .D_OUT_0({data}), .PACKAGE_PIN({pin})\n);"
        ),
    }
}

/// A double-data-rate cell that sends 0 while `clk` is high, and 1 while it is low.
fn inverted_clock(family: Family, pin: &str) -> String {
    match family {
        Family::Ecp5 => format!(
            "ODDRX1F board_cell_{pin} (.SCLK(clk), .RST(1'b0), .D0(1'b0), .D1(1'b1), .Q({pin}));"
        ),
        Family::Ice40 => format!(
            "SB_IO #(.PIN_TYPE(6'b010001)) board_cell_{pin} (\n    \
             .OUTPUT_CLK(clk), .D_OUT_0(1'b0), .D_OUT_1(1'b1), .PACKAGE_PIN({pin})\n);"
        ),
    }
}
