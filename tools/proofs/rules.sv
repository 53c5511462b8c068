// The stream rules for a `core`, which core.svh wires up. Nothing is assumed of its inputs.
module rules (
    input clk, rst, s_axis_tvalid, s_axis_tlast, m_axis_tready,
    input [63:0] s_axis_tdata, s_axis_tuser
);
    wire [128:0] offered;
    `include "core.svh"

    reg was_reset = 0, was_stalled = 0, is_withdrawn = 0;
    reg [128:0] was_offered;
    wire is_taken = was_stalled && m_axis_tready;
    always @(posedge clk) begin
        was_reset <= rst;
        was_stalled <= m_axis_tvalid && !m_axis_tready && !rst;
        is_withdrawn <= m_axis_tvalid && !m_axis_tready && rst;
        was_offered <= offered;
    end

`ifdef FORMAL
    always @* begin
        if (was_reset) reset_withdraws: assert (!m_axis_tvalid);
        if (was_stalled) a_beat_stays: assert (m_axis_tvalid && offered == was_offered);
        a_stalled_beat_is_taken: cover (is_taken);
        a_stalled_beat_is_withdrawn: cover (is_withdrawn);
    end
`endif
endmodule
