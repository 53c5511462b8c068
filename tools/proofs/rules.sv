// The stream rules for a `core`, which core.svh wires up. Nothing is assumed of its inputs, but
// for the first `WARM` clocks: the covers of a core with a long latency begin with fixed input.
module rules #(parameter WARM = 0) (
    input clk, reset, offers, last, takes,
    input [63:0] data, user
);
    reg [15:0] clocks = 0;
    wire is_free = clocks >= WARM;
    always @(posedge clk) clocks <= clocks + !is_free;

    wire rst = is_free && reset, m_axis_tready = is_free && takes;
    wire s_axis_tvalid = !is_free || offers, s_axis_tlast = is_free && last;
    wire [63:0] s_axis_tdata = is_free ? data : 64'h50, s_axis_tuser = is_free ? user : 64'h1;
    wire [128:0] offered;
    `include "core.svh"

    reg was_reset = 0, was_stalled = 0, was_withdrawn = 0;
    reg [128:0] was_offered;
    always @(posedge clk) begin
        was_reset <= rst;
        was_stalled <= m_axis_tvalid && !m_axis_tready && !rst;
        was_withdrawn <= m_axis_tvalid && !m_axis_tready && rst;
        was_offered <= offered;
    end

    always @* begin
        if (was_reset) reset_withdraws: assert (!m_axis_tvalid);
        if (was_stalled) a_beat_stays: assert (m_axis_tvalid && offered == was_offered);
        a_stalled_beat_is_taken: cover (was_stalled && m_axis_tready);
        a_stalled_beat_is_withdrawn: cover (was_withdrawn);
    end
endmodule
