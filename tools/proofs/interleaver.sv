// An interleaver of 3 branches and depth 1, and its inverse, delay by 6 bytes and do nothing else.
// Those first 6 are zeros. With `STALLS`, that holds under any gaps, stalls and resets.
module interleaver #(parameter STALLS = 0) (input clk, pick, mark, input [3:0] trouble);
    wire reset, offers, passes, ready;
    assign {reset, offers, passes, ready} = STALLS ? trouble : 4'b0111;
    localparam DELAY = 6;
    // It treats all bits alike.
    wire [7:0] byte_in = {8{mark}};

    reg started = 0;
    wire rst = reset || !started;
    wire valid_in = offers && !rst;
    wire takes, mixed_valid, mixed_ready, valid;
    wire [7:0] mixed, byte_out;
    forward forward (
        .clk, .rst, .s_axis_tvalid(valid_in), .s_axis_tready(takes), .s_axis_tdata(byte_in),
        .s_axis_tlast(1'b0), .m_axis_tlast(),
        .m_axis_tvalid(mixed_valid), .m_axis_tready(mixed_ready && passes), .m_axis_tdata(mixed)
    );
    inverse inverse (
        .clk, .rst, .s_axis_tvalid(mixed_valid && passes && !rst), .s_axis_tready(mixed_ready),
        .s_axis_tdata(mixed), .s_axis_tlast(1'b0), .m_axis_tlast(),
        .m_axis_tvalid(valid), .m_axis_tready(ready), .m_axis_tdata(byte_out)
    );

    // The solver picks any one byte on its way in, and `ahead` counts those that leave before it.
    wire enters = valid_in && takes, leaves = valid && ready;
    reg [4:0] held = DELAY, ahead = 0;
    reg [3:0] zeros = DELAY;
    reg picked = 0;
    reg [7:0] chosen;
    always @(posedge clk) begin
        started <= 1;
        held <= held + enters - leaves;
        zeros <= zeros - (leaves && zeros != 0);
        if (picked) begin
            ahead <= ahead - leaves;
            picked <= !(leaves && ahead == 0);
        end else if (pick && enters) begin
            {picked, chosen} <= {1'b1, byte_in};
            ahead <= held - leaves;
        end
        if (rst) begin
            held <= DELAY;
            zeros <= DELAY;
            picked <= 0;
        end
    end

    always @* if (valid) begin
        a_byte_for_each: assert (held > DELAY);
        if (zeros != 0) it_starts_with_zeros: assert (byte_out == 0);
        if (picked && ahead == 0) it_only_delays: assert (byte_out == chosen);
        a_byte_comes_through: cover (picked && ahead == 0 && chosen != 0);
    end
endmodule
