// RS(6,2) over GF(8), with T = 2: the encoder, any errors, and the decoder. For a block after reset,
// with any data and up to T wrong symbols, the decoder gives the data and counts the errors.
// Nothing stalls.
module reed_solomon (input clk, input [2:0] symbol, error);
    localparam K = 2, T = 2;

    reg rst = 1;
    reg [6:0] clocks = 0;
    reg [1:0] sent = 0, given = 0, errors = 0;
    reg [2:0] data [0:K-1];

    wire offers = !rst && sent < K;
    wire takes, coded_valid, coded_ready, valid, last;
    wire [7:0] coded, decoded;
    wire [6:0] verdict;
    wire [2:0] hit = errors < T ? error : 0;
    encoder encoder (
        .clk, .rst, .s_axis_tvalid(offers), .s_axis_tready(takes), .s_axis_tdata({5'd0, symbol}),
        .m_axis_tvalid(coded_valid), .m_axis_tready(coded_ready), .m_axis_tdata(coded), .m_axis_tlast()
    );
    decoder decoder (
        .clk, .rst, .s_axis_tvalid(coded_valid), .s_axis_tready(coded_ready), .s_axis_tdata(coded ^ hit),
        .m_axis_tvalid(valid), .m_axis_tready(1'b1), .m_axis_tdata(decoded), .m_axis_tlast(last),
        .m_axis_tuser(verdict)
    );

    always @(posedge clk) begin
        rst <= 0;
        clocks <= clocks + 1;
        if (offers && takes) begin
            data[sent] <= symbol;
            sent <= sent + 1;
        end
        errors <= errors + (coded_valid && coded_ready && hit != 0);
        given <= given + valid;
    end

    always @* begin
        if (valid) begin
            the_data_are_right: assert (given < K && decoded == data[given]);
            the_errors_are_counted: assert (verdict == {errors, 1'b0});
            the_block_ends: assert (last == (given == K - 1));
        end
        if (clocks == `DEPTH - 2) all_has_come: assert (given == K);
        t_errors_are_corrected: cover (valid && last && verdict == 2 * T && decoded != 0);
    end
endmodule
