// The template that shim.rs fills with one design's ports.
#include "Vtop.h"
#include "verilated.h"
#if VM_TRACE
#include "verilated_vcd_c.h"
#endif

#if VM_COVERAGE
#include <stdlib.h>
#include <unistd.h>

#include "verilated_cov.h"
#endif

#include <cstdint>
#include <memory>

#define EXPORT extern "C" __attribute__((visibility("default")))

struct Model {
    VerilatedContext context;
    std::unique_ptr<Vtop> top;
#if VM_TRACE
    VerilatedVcdC wave;
    uint64_t picoseconds = 0;
#endif
};

EXPORT Model* model_open(int seed, const char* wave) {
    Model* model = new Model;
    model->context.threads(1);
    model->context.randReset(2);
    model->context.randSeed(seed);
    model->context.traceEverOn(VM_TRACE);
    model->top.reset(new Vtop(&model->context));
#if VM_TRACE
    model->top->trace(&model->wave, 99);
    model->wave.set_time_unit("1ps");
    model->wave.set_time_resolution("1ps");
    model->wave.open(wave);
#endif
    return model;
}

EXPORT void model_eval(Model* model, const uint64_t* inputs, uint64_t* outputs) {
    Vtop& top = *model->top;
    // Another instance may have been this thread's context, and be gone.
    Verilated::threadContextp(&model->context);
    // INPUTS
    top.eval();
    // OUTPUTS
#if VM_TRACE
    model->wave.dump(model->picoseconds);
    model->picoseconds += 5000;
#endif
}

EXPORT void model_close(Model* model) {
    Verilated::threadContextp(&model->context);
    model->top->final();
#if VM_COVERAGE
    std::string counts = std::string(getenv("AIRPHY_COVERAGE")) + "/XXXXXX.dat";
    if (close(mkstemps(counts.data(), 4)) == 0) model->context.coveragep()->write(counts.c_str());
#endif
    delete model;
}
