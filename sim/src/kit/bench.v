// A self-checking test bench for @name@. It offers the beats of @name@_in.hex, stalls the
// output at random, and compares each beat with the model's in @name@_out.hex. It prints PASS, or
// FAIL and then ends with $fatal. Run it in the folder of those files:
//
//   $ iverilog -o tb @name@_tb.v @name@.v && vvp tb
//   $ verilator --binary -fno-const-bit-op-tree @name@_tb.v @name@.v && obj_dir/V@name@_tb

`default_nettype none

module @name@_tb;
    localparam OFFERED = @offered@;
    localparam WANTED = @wanted@;
    // The most clocks in which neither stream may move.
    localparam PATIENCE = @patience@;

    reg [@in_top@:0] offered [0:OFFERED];
    reg [@out_top@:0] wanted [0:WANTED];
    integer sent = 0;
    integer got = 0;
    integer waited = 0;
    reg clock = 0;
    reg running = 0;
    reg [15:0] dice = 1;

@wires@
@instance@
    assign {@in_fields@} = offered[sent];
    assign s_axis_tvalid = running && sent < OFFERED;
    assign m_axis_tready = dice[0] || dice[7];
    wire [@out_top@:0] seen = {@out_fields@};

    initial begin
        $readmemh("@name@_in.hex", offered);
        $readmemh("@name@_out.hex", wanted);
        if (^offered[0] === 1'bx) begin
            $display("FAIL: @name@_in.hex is missing; run the bench in its folder");
            $fatal;
        end
    end

    always #5 clock = !clock;

    always @(posedge clock) begin
        running <= 1;
        dice <= {dice[14:0], ^(dice & 16'hd008)};
        waited <= waited + 1;
        if (s_axis_tvalid && s_axis_tready) begin
            sent <= sent + 1;
            waited <= 0;
        end
        if (got == WANTED && (got > 0 || sent == OFFERED)) begin
            $display("PASS: %0d beats equal the model's", got);
            $finish;
        end else if (running && ^{@outputs@} === 1'bx) begin
            $display("FAIL: an output is X");
            $fatal;
        end else if (waited > PATIENCE) begin
            $display("FAIL: beat %0d never came", got);
            $fatal;
        end else if (running && m_axis_tvalid && m_axis_tready) begin
            if (seen !== wanted[got]) begin
                $display("FAIL: beat %0d is %h, and the model's %h", got, seen, wanted[got]);
                $fatal;
            end
            got <= got + 1;
            waited <= 0;
        end
    end
endmodule

`default_nettype wire
