//! `make bench-harness`: each receiver's cycles a second under our harness, beside a bare C++ loop
//! round the same Verilog, built with Verilator's own makefile and defaults. Arguments name the
//! receivers to measure.

use std::error::Error;
use std::fs;
use std::path::Path;
use std::process::Command;

use airphy_sim::catalogue::{Configured, ENTRIES};
use airphy_sim::cosim::{Engine, EngineKind};
use airphy_sim::design::{Beat, Random};
use rand::SeedableRng;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// Each time is the best of this many.
const RUNS: usize = 9;

const BARE: &str = r#"
#include "Vdut.h"
#include <chrono>
#include <cstdio>
#include <vector>
int main() {
    std::vector<unsigned long> words;
    for (unsigned long word; scanf("%lu", &word) == 1;) words.push_back(word);
    Vdut top;
    auto tick = [&] { top.clk = 0; top.eval(); top.clk = 1; top.eval(); };
    SETTINGS
    top.rst = 1; top.s_axis_tvalid = 0; tick();
    top.rst = 0; top.s_axis_tvalid = 1; top.m_axis_tready = 1;
    unsigned long cycles = 0;
    auto start = std::chrono::steady_clock::now();
    for (size_t at = 0; at < words.size(); cycles++) {
        top.s_axis_tdata = words[at]; USER
        at += 2 * top.s_axis_tready;
        tick();
    }
    std::chrono::duration<double> time = std::chrono::steady_clock::now() - start;
    printf("%lu %f", cycles, time.count());
}
"#;

fn output(command: &mut Command) -> Result<String> {
    let output = command.output()?;
    match output.status.success() {
        true => Ok(String::from_utf8(output.stdout)?),
        false => Err(String::from_utf8(output.stderr)?.into()),
    }
}

fn build_bare(configured: &Configured, input: &[Beat], folder: &Path) -> Result<()> {
    let export = configured.export("dut", false)?;
    let is_setting = |name: &str| !name.contains("_axis_") && name != "clk" && name != "rst";
    let settings: String = (export.ports.iter())
        .filter(|port| !port.output && is_setting(&port.name))
        .map(|port| format!("top.{} = {};", port.name, configured.design.setting(&port.name)))
        .collect();
    let has_user = export.ports.iter().any(|port| port.name == "s_axis_tuser");
    let user = if has_user { "top.s_axis_tuser = words[at + 1];" } else { "" };
    fs::write(folder.join("main.cpp"), BARE.replace("SETTINGS", &settings).replace("USER", user))?;
    fs::write(folder.join("dut.v"), export.text)?;
    let words: String = input.iter().map(|beat| format!("{} {}\n", beat.data, beat.user)).collect();
    fs::write(folder.join("input"), words)?;
    let flags = "--cc --exe --build -O3 -fno-const-bit-op-tree dut.v main.cpp";
    output(Command::new("verilator").args(flags.split(' ')).current_dir(folder)).map(drop)
}

/// The cycles in which the input is taken, and their time.
fn run_bare(folder: &Path) -> Result<(f64, f64)> {
    let input = fs::File::open(folder.join("input"))?;
    let printed = output(Command::new(folder.join("obj_dir/Vdut")).stdin(input))?;
    let (cycles, seconds) = printed.split_once(' ').ok_or("the bare loop printed no time")?;
    Ok((cycles.parse()?, seconds.parse()?))
}

fn run_ours(configured: &Configured, input: &[Beat], kind: EngineKind) -> Result<f64> {
    let mut engine = Engine::new(&*configured.design, kind, None)?;
    let start = std::time::Instant::now();
    engine.feed(input, &mut Vec::new())?;
    Ok(start.elapsed().as_secs_f64())
}

fn main() -> Result<()> {
    println!("| Receiver | Bare, cycles/s | `rtl` | Extra time | `cosim` | Extra time |");
    println!("|---|--:|--:|--:|--:|--:|");
    let named: Vec<_> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let is_wanted = |name: &str| named.is_empty() || named.iter().any(|it| it == name);
    for entry in ENTRIES.iter().filter(|it| it.name().ends_with("-rx") && is_wanted(it.name())) {
        let (configured, folder) = (entry.configure(&[])?, tempfile::tempdir()?);
        let input = configured.design.stimulus(&mut Random::seed_from_u64(1));
        build_bare(&configured, &input, folder.path())?;
        let (mut cycles, mut best) = (0.0, [f64::MAX; 3]);
        for _ in 0..RUNS {
            let bare;
            (cycles, bare) = run_bare(folder.path())?;
            let rtl = run_ours(&configured, &input, EngineKind::Rtl)?;
            let times = [bare, rtl, run_ours(&configured, &input, EngineKind::Cosim)?];
            best = std::array::from_fn(|place| times[place].min(best[place]));
        }
        let rate = |seconds: f64| format!("{:.0}k", cycles / seconds / 1e3);
        let beside = |time| format!("{} | {:+.0} %", rate(time), 100.0 * (time / best[0] - 1.0));
        println!(
            "| `{}` | {} | {} | {} |",
            entry.name(),
            rate(best[0]),
            beside(best[1]),
            beside(best[2])
        );
    }
    Ok(())
}
