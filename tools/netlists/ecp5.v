// The two ECP5 cells for which Yosys has no behaviour, as far as its mapping uses them. They follow
// Lattice's usage guides. netlists.py writes out NAME<17> as NAME17 down to NAME0.

module MULT18X18D (input A<17>, B<17>, C<17>, SIGNEDA, SIGNEDB, SOURCEA, SOURCEB, output P<35>);
    assign {P<35>} = $signed({SIGNEDA && A17, A<17>}) * $signed({SIGNEDB && B17, B<17>});
endmodule

// Port A writes, and either port reads. A word that is read while it is written is X.
module DP16KD (
    input DIA<17>, ADA<13>, CEA, OCEA, CLKA, WEA, RSTA, CSA<2>, output DOA<17>,
    input DIB<17>, ADB<13>, CEB, OCEB, CLKB, WEB, RSTB, CSB<2>, output DOB<17>
);
    parameter DATA_WIDTH_A = 18, DATA_WIDTH_B = 18;
    parameter REGMODE_A = "", REGMODE_B = "", RESETMODE = "", ASYNC_RESET_RELEASE = "", GSR = "";
    parameter CSDECODE_A = "", CSDECODE_B = "", WRITEMODE_A = "", WRITEMODE_B = "";
    parameter CLKAMUX = "", CLKBMUX = "";
    parameter [319:0] INITVAL_<rows> = 0;
    localparam [64 * 320 - 1:0] ROWS = {INITVAL_<rows>};

    reg [8:0] bytes [0:2047];
    reg [35:0] read_a = 0, read_b = 0;
    wire [13:0] a = {ADA<13>}, b = {ADB<13>};
    wire [35:0] data = {DIB<17>, DIA<17>};
    assign {DOB<17>, DOA<17>} = DATA_WIDTH_B == 36 ? read_b : {read_b[17:0], read_a[17:0]};

    integer i;
    initial for (i = 0; i < 2048; i = i + 1) bytes[i] = ROWS[i / 2 * 20 + i % 2 * 9 +: 9];

    // A word of nine bits or more is whole bytes, and the address's lowest bits enable each.
    function [10:0] first (input [13:0] address, input integer width);
        first = address[13:3] & (width == 36 ? ~11'd3 : width == 18 ? ~11'd1 : ~11'd0);
    endfunction

    function [2:0] offset (input [13:0] address, input integer width);
        offset = width < 9 ? address[2:0] & ~(width - 1) : 0;
    endfunction

    function [35:0] word (input [13:0] address, input integer width);
        reg [10:0] at;
        begin
            at = first(address, width);
            word = {bytes[at | 3], bytes[at | 2], bytes[at | 1], bytes[at]} >> offset(address, width);
        end
    endfunction

    wire writes = CEA && WEA && (DATA_WIDTH_A < 18 || a[0]);
    wire collides = writes && first(a, DATA_WIDTH_A) == first(b, DATA_WIDTH_B)
        && offset(a, DATA_WIDTH_A) == offset(b, DATA_WIDTH_B);

    always @(posedge CLKA) if (CEA) begin
        read_a <= RSTA ? 0 : WEA ? 36'bx : word(a, DATA_WIDTH_A);
        for (i = 0; WEA && i < DATA_WIDTH_A; i = i + 1) if (DATA_WIDTH_A < 18 || a[i / 9])
            bytes[first(a, DATA_WIDTH_A) + i / 9][offset(a, DATA_WIDTH_A) + i % 9] <= data[i];
    end

    always @(posedge CLKB) if (CEB) begin
        if (WEB) $fatal(1, "this model of DP16KD cannot write through port B");
        read_b <= RSTB ? 0 : collides ? 36'bx : word(b, DATA_WIDTH_B);
    end
endmodule
