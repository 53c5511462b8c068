
// Stand-ins for the vendors' cells in a board's shell, for a simulator that counts cycles. A PLL
// passes its input on, so drive the oscillator's pin at the PLL's output frequency.
module board_pll_lock (input clock, output locked);
    reg [7:0] age = 0;
    assign locked = age[7];
    always @(posedge clock) if (!locked) age <= age + 1;
endmodule

module SB_PLL40_CORE #(parameter FEEDBACK_PATH = "", DIVR = 0, DIVF = 0, DIVQ = 0, FILTER_RANGE = 0) (
    input REFERENCECLK, RESETB, BYPASS, output PLLOUTGLOBAL, LOCK
);
    assign PLLOUTGLOBAL = REFERENCECLK;
    board_pll_lock lock (REFERENCECLK, LOCK);
endmodule

module SB_PLL40_PAD #(parameter FEEDBACK_PATH = "", DIVR = 0, DIVF = 0, DIVQ = 0, FILTER_RANGE = 0) (
    input PACKAGEPIN, RESETB, BYPASS, output PLLOUTGLOBAL, LOCK
);
    assign PLLOUTGLOBAL = PACKAGEPIN;
    board_pll_lock lock (PACKAGEPIN, LOCK);
endmodule

module EHXPLLL #(
    parameter FEEDBK_PATH = "", CLKI_DIV = 0, CLKFB_DIV = 0, CLKOP_ENABLE = "", CLKOP_DIV = 0,
    CLKOP_CPHASE = 0, CLKOS_ENABLE = "", CLKOS_DIV = 0, CLKOS_CPHASE = 0
) (
    input CLKI, CLKFB, RST, STDBY, PLLWAKESYNC, ENCLKOP,
    input PHASESEL0, PHASESEL1, PHASEDIR, PHASESTEP, PHASELOADREG,
    output CLKOP, CLKOS, LOCK
);
    assign {CLKOP, CLKOS} = {CLKI, CLKI};
    board_pll_lock lock (CLKI, LOCK);
endmodule

// Only as a registered output.
module SB_IO #(parameter PIN_TYPE = 0) (input OUTPUT_CLK, D_OUT_0, output reg PACKAGE_PIN = 0);
    always @(posedge OUTPUT_CLK) PACKAGE_PIN <= D_OUT_0;
endmodule

module OFS1P3DX (input SCLK, SP, CD, D, output reg Q = 0);
    always @(posedge SCLK) if (SP) Q <= D && !CD;
endmodule
