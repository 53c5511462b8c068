// A FIFO loses, adds and reorders nothing. The solver picks any one word on its way in. Exactly
// as many words as were inside then must leave before it, and it must leave unchanged. The word
// that is next also leaves within `PATIENCE` clocks of the reader.
module order #(parameter WIDTH = 8, CAPACITY = 2, PATIENCE = 1) (
    input clk, rst,
    input pick, enters, reads, valid, ready,
    input [WIDTH-1:0] word_in, word_out
);
    wire leaves = reads && valid && ready;
    reg [4:0] held = 0, ahead = 0;
    reg [3:0] waited = 0;
    reg picked = 0, was_full = 0;
    reg [WIDTH-1:0] word;

    always @(posedge clk) begin
        held <= held + enters - leaves;
        waited <= held == 0 || valid ? 0 : waited + reads;
        was_full <= was_full || held == CAPACITY;
        if (picked) begin
            ahead <= ahead - leaves;
            picked <= !(leaves && ahead == 0);
        end else if (pick && enters) begin
            {picked, word} <= {1'b1, word_in};
            ahead <= held - leaves;
        end
        if (rst) {held, picked, waited} <= 0;
    end

    always @* begin
        nothing_is_added: assert (!valid || held > 0);
        nothing_overflows: assert (held <= CAPACITY);
        nothing_is_stuck: assert (waited <= PATIENCE);
        if (picked && ahead == 0 && valid) the_word_is_unchanged: assert (word_out == word);
        it_fills_and_gives_the_word: cover (was_full && picked && ahead == 0 && leaves && word != 0);
    end

    // A word stays on offer until it is taken.
    reg was_stalled = 0;
    reg [WIDTH-1:0] was_offered;
    always @(posedge clk) {was_stalled, was_offered} <= {valid && !leaves && !rst, word_out};
    always @* if (was_stalled) a_word_stays: assert (valid && word_out == was_offered);
endmodule
