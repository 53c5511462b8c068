# airphy. `make demo` and `make test` install what they need, on Debian and Ubuntu with apt.

OUT ?= out
MOD ?= 64qam
BOARD ?= ulx3s-25f
TARGET := $(or $(CARGO_TARGET_DIR),target)
AIRPHY := $(TARGET)/release/airphy
VENV := $(TARGET)/venv
PYTHON := $(VENV)/bin/python -B
# The interpreter that has GNU Radio's modules.
GNURADIO_PYTHON ?= /usr/bin/python3

# The harness as a release has it, without building all the circuits again.
OPTIMISED_HARNESS := $(foreach setting,opt-level=3 debug-assertions=false overflow-checks=false,--config profile.dev.package.airphy-sim.$(setting))

# These reach the recipes as variables of the shell, so any file name is safe.
export TS OUT MOD BOARD

.PHONY: demo bitstream bitstreams test lint setup interop bench bench-models airphy clean

## A video through the Verilog transmitter, a bad channel and the Verilog receiver. TS=file takes your own.
demo:
	@tools/need verilator c++ ffmpeg python3
	@$(MAKE) --no-print-directory airphy
	@tools/demo $(AIRPHY)

## The transmitter for BOARD.
bitstream: fpga-tools
	$(AIRPHY) build dvb-mc-tx --board "$$BOARD" -p mod="$$MOD" -o "$$OUT"

## The self-tests, the other apps and every PHY, into bitstreams/ and the docs. ONLY=name narrows it.
bitstreams: fpga-tools
	python3 -B tools/bitstreams.py $(AIRPHY) "$$OUT" $(ONLY)

## The synthesised netlists and the unpacked iCE40 self-tests, simulated. ONLY=word narrows it.
.PHONY: netlists
netlists: fpga-tools
	@tools/need iverilog icebox_vlog
	python3 -B tools/netlists.py $(AIRPHY) $(ONLY)

## The last commit, installed from git and from packaged crates, and used far from the checkout.
.PHONY: check-install
check-install:
	@tools/need cargo c++ git verilator python3-venv
	tools/check-install

.PHONY: fpga-tools
fpga-tools: airphy
	@tools/need python3-venv
	$(AIRPHY) doctor --install >/dev/null

airphy:
	@tools/need cargo c++
	cargo build --release --locked

setup: $(VENV)/done
	@tools/need cargo c++ verilator iverilog libfec tshark ip ping ffmpeg sox parallel

$(VENV)/done: tools/requirements.txt
	@tools/need python3-venv
	python3 -m venv $(VENV)
	$(VENV)/bin/pip install --quiet --requirement $<
	touch $@

lint: setup
	cargo fmt --all --check
	cargo clippy --workspace --all-targets --locked -- -D warnings
	$(VENV)/bin/ruff check --no-cache --config tools/ruff.toml tools examples
	$(VENV)/bin/ruff format --no-cache --config tools/ruff.toml --check tools examples
	$(VENV)/bin/mypy --config-file tools/mypy.ini --cache-dir $(VENV)/cache tools examples

## The lints and every test. Verilator's lint of each export and the regression are among them.
test: lint
	cargo test --workspace --locked
	$(PYTHON) tools/integration.py $(TARGET)/debug/airphy
	$(PYTHON) tools/doc_commands.py $(TARGET)/debug/airphy

# These run on the build that `make test` uses, which checks every integer for overflow.
.PHONY: debug prove mutants coverage soak modes icarus fuzz check-docs scaling
debug: setup
	cargo build --workspace --locked --bins --examples

## The formal proofs. For this and the next two, ONLY=word narrows it.
prove: debug
	@tools/need berkeley-abc
	$(PYTHON) tools/prove.py $(TARGET)/debug/airphy $(TARGET)/debug/examples/primitives $(ONLY)

## Seeded faults in each core's netlist. SEED and COUNT choose them.
mutants: debug
	@tools/need berkeley-abc
	$(PYTHON) tools/mutants.py $(TARGET)/debug/airphy $(ONLY)

## Verilator's line and toggle coverage of each core.
coverage: debug
	$(PYTHON) tools/rtl_coverage.py $(TARGET)/debug/airphy $(ONLY)

## 1e8 samples through each receiver. ONLY=name narrows it.
soak: setup
	cargo test --workspace --locked --test faults -- --ignored --nocapture $(ONLY)

## The modes that each need a build of their own, and all the regression's builds from a random state.
modes: setup
	cargo test --workspace --locked --test hardware -- --ignored modes:: power_up::

## The continuous and EOFDM receivers under Icarus, until they have locked and decoded.
icarus: setup
	cargo test --workspace --locked --test hardware -- --ignored --nocapture icarus

## Damaged files and parameters, for longer than in `make test`. FUZZ_SEED chooses others.
fuzz:
	FUZZ_ROUNDS=$(or $(FUZZ_ROUNDS),30000) cargo test --workspace --locked --bins fuzz::

## The commands in the docs, with those that place and route.
check-docs: debug
	$(PYTHON) tools/doc_commands.py $(TARGET)/debug/airphy --all $(ONLY)

## Memory and time at ten times the input.
scaling: debug
	@tools/need time
	$(PYTHON) tools/scaling.py $(TARGET)/debug/airphy

## Our bytes against GNU Radio's, and its signals through our receiver.
interop:
	@tools/need gnuradio verilator
	@$(MAKE) --no-print-directory airphy
	$(GNURADIO_PYTHON) tools/interop.py $(AIRPHY)
	$(GNURADIO_PYTHON) -B tools/interop_conv.py $(AIRPHY)
	$(GNURADIO_PYTHON) -B tools/interop_mode_a.py $(AIRPHY)
	$(GNURADIO_PYTHON) -B tools/interop_rx.py $(AIRPHY)
	$(GNURADIO_PYTHON) -B tools/interop_annex_b.py $(AIRPHY)
	$(GNURADIO_PYTHON) -B tools/interop_samples.py $(AIRPHY)
	cargo build --release --locked -p airphy-golden --example dvbt_inner
	$(GNURADIO_PYTHON) -B tools/interop_eofdm.py $(AIRPHY) $(TARGET)/release/examples/dvbt_inner

## Size and Fmax of the cores and the modems, into the docs. ONLY=name narrows it.
bench:
	@tools/need cargo c++ python3-venv
	cargo bench --locked --profile dev --bench size -- $(ONLY)

## The RS and Viterbi models beside libfec's and GNU Radio's. It fails if one of ours is slower.
bench-models:
	@tools/need cargo c++ libfec gnuradio
	GNURADIO_PYTHON="$(GNURADIO_PYTHON)" cargo bench --locked -p airphy-golden --bench rs --bench viterbi

## The receivers' simulated cycles a second, under our harness and under bare Verilator. ONLY=name narrows it.
.PHONY: bench-harness
bench-harness:
	@tools/need cargo c++ verilator
	cargo bench --locked --profile dev --workspace $(OPTIMISED_HARNESS) --bench harness -- $(ONLY)

## The error-rate curves, into docs/curves. ONLY=name narrows it, and ENGINE=rtl runs the Verilog.
.PHONY: curves
curves: airphy
	@tools/need python3 verilator
	python3 tools/curves.py $(AIRPHY) $(ONLY)

## The HIPERLAN/2 receiver's sensitivity, curves and rejection, into docs/curves/hiperlan2.
.PHONY: curves-hiperlan2
curves-hiperlan2: airphy
	@tools/need python3 verilator
	python3 tools/hiperlan2_curves.py $(AIRPHY)

## EOFDM's sensitivity, channels, capacity and adaptive gain, into docs/curves/eofdm.
.PHONY: curves-eofdm
curves-eofdm: airphy
	@tools/need gnuradio verilator
	$(GNURADIO_PYTHON) -B tools/eofdm_curves.py $(AIRPHY)

clean:
	cargo clean
