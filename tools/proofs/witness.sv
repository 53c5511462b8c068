// Reaches the covers of rules.sv in simulation, for a core whose latency is too long for the solver.
module witness;
    reg clk = 0, taken = 0;
    integer step = 0;
    always #1 clk = !clk;

    rules it (
        .clk(clk), .rst(taken && it.was_stalled), .m_axis_tready(!taken && it.was_stalled),
        .s_axis_tvalid(1'b1), .s_axis_tlast(1'b0), .s_axis_tdata(64'h50), .s_axis_tuser(64'h1)
    );

    always @(posedge clk) begin
        step <= step + 1;
        taken <= taken || it.is_taken;
        if (step == 100000) $fatal(1, "the covers were not reached");
        if (taken && it.is_withdrawn) begin
            $display("2 covered in simulation by step %0d", step);
            $finish;
        end
    end
endmodule
