// The stream primitives under order.sv. Their inputs may do anything that their interfaces allow.

`define SLICE(name, block, slices) \
module name (input clk, rst, pick, valid_in, ready, input [10:0] word_in); \
    wire room, valid; \
    wire [10:0] word_out; \
    block fifo ( \
        .clk, .rst, \
        .s_axis_tvalid(valid_in), .s_axis_tready(room), .m_axis_tvalid(valid), .m_axis_tready(ready), \
        .s_axis_tdata(word_in[7:0]), .s_axis_tlast(word_in[8]), .s_axis_tuser(word_in[10:9]), \
        .m_axis_tdata(word_out[7:0]), .m_axis_tlast(word_out[8]), .m_axis_tuser(word_out[10:9]) \
    ); \
    order #(11, 2 * slices, slices) order (.enters(valid_in && room), .reads(1'b1), .*); \
endmodule

`SLICE(skid_order, skid, 1)
`SLICE(chain_order, chain, 2)

// This queue is made for a writer that stops a clock after `room` has fallen. It treats all
// bits alike, so a word is all zeros or all ones.
module queue_order (input clk, rst, pick, wants, ready, mark);
    wire [7:0] word_in = {8{mark}};
    wire room, valid;
    wire [7:0] word_out;
    reg had_room = 1;
    always @(posedge clk) had_room <= room || rst;
    wire enters = wants && had_room;
    queue fifo (.write(enters), .data_in(word_in), .data_out(word_out), .*);
    order #(8, 8, 2) order (.reads(1'b1), .*);
endmodule

// Each step of the proof is an edge of either clock, or of both, in any order. prove.py makes each
// clock port of the FIFO an enable on those steps. Metastability is not modelled.
module crossing_order (input clk, writes, reads, pick, valid_in, ready, input [7:0] word_in);
    wire room, valid;
    wire [7:0] word_out;
    crossing fifo (
        .write_clock(writes), .s_axis_tvalid(valid_in), .s_axis_tready(room), .s_axis_tdata(word_in),
        .clk(reads), .m_axis_tvalid(valid), .m_axis_tready(ready), .m_axis_tdata(word_out)
    );
    order #(8, 17, 3) order (.rst(1'b0), .enters(writes && valid_in && room), .*);

    // What makes that inductive. Each pointer, and each copy of it, is in order behind the writer.
    // prove.py joins each name with an @ to that wire inside.
    wire [4:0] \@fifo.writer.count , \@fifo.writer.code , \@fifo.reader.count , \@fifo.reader.code ;
    wire [4:0] \@fifo.written.first , \@fifo.written.second , \@fifo.taken.first , \@fifo.taken.second ;
    wire [4:0] \@order.held , \@order.ahead ;
    wire [7:0] \@order.word ;
    wire [3:0] \@order.waited ;
    wire \@order.picked ;
    wire [127:0] words;
    `include "words.svh"

    function [4:0] behind(input [4:0] gray);
        behind = \@fifo.writer.count - (gray ^ gray >> 1 ^ gray >> 2 ^ gray >> 3 ^ gray >> 4);
    endfunction
    wire [4:0] stored = behind(\@fifo.reader.code );
    wire [3:0] place = \@fifo.reader.count + \@order.ahead - valid;
    always @* begin
        assert (behind(\@fifo.writer.code ) == 0 && stored == 5'(\@fifo.writer.count - \@fifo.reader.count ));
        assert (behind(\@fifo.written.first ) <= behind(\@fifo.written.second ));
        assert (behind(\@fifo.written.second ) <= stored && stored <= behind(\@fifo.taken.first ));
        assert (behind(\@fifo.taken.first ) <= behind(\@fifo.taken.second ) && behind(\@fifo.taken.second ) <= 16);
        assert (\@order.held == stored + valid);
        if (\@order.picked ) assert (\@order.ahead < \@order.held );
        if (\@order.picked && \@order.ahead >= valid) assert (words[8 * place +: 8] == \@order.word );
        if (!valid && \@order.waited >= 1) assert (behind(\@fifo.written.first ) < stored);
        if (!valid && \@order.waited >= 2) assert (behind(\@fifo.written.second ) < stored);
        if (!valid) assert (\@order.waited <= 2);
    end
endmodule
