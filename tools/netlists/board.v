// An iCE40 board round the chip that icebox_vlog made of a bitstream. unpacked.py fills in each @.
`timescale 1ps / 1ps

// It measures its reference, and makes the frequency that the bitstream's dividers give. It locks
// before the block RAM has started, so only the design's own reset can outlast that.
module pll #(parameter DIVR = 0, DIVF = 0, DIVQ = 0) (input reference, output reg clock = 0, output reg locked = 0);
    real last = 0, half = 0;
    always @(posedge reference) begin
        if (last > 0) half = ($realtime - last) * (DIVR + 1) * 2 ** DIVQ / (DIVF + 1) / 2;
        last = $realtime;
    end
    initial begin
        wait (half > 0) $display("%.2f MHz", 0.5e6 / half);
        forever #(half) clock = !clock;
    end
    initial #1_000_000 locked = 1;
endmodule

module board;
    localparam real BIT = 1.0e12 / @baud@;
    reg oscillator = 0;
    reg [7:0] byte_;
    reg [8 * 16 - 1:0] line = 0;
    wire tx;
    wire [1:0] leds;

    chip chip (@connections@);
    always #(0.5e6 / @mhz@) oscillator = !oscillator;

    // A terminal, on its own time.
    initial begin
        wait (tx === 1);
        repeat (16) begin
            @(negedge tx) #(BIT / 2);
            repeat (8) #(BIT) byte_ = {tx, byte_[7:1]};
            #(BIT) line = {line, tx === 1 ? byte_ : "?"};
        end
        $write("%s", line);
        $display("LEDs %b", leds ^ {2{@dark@}});
        $finish;
    end

    initial #2_000_000_000 $fatal(1, "no verdict came in 2 ms");
endmodule
