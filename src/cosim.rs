//! `airphy cosim`.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use airphy_sim::catalogue::{self, Configured, ENTRIES, value_text};
use airphy_sim::cosim::{self, Check};
use anyhow::{Result, bail, ensure};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use quick_junit::{NonSuccessKind, TestCase, TestCaseStatus, TestSuite};
use rayon::prelude::*;
use serde_json::json;

use crate::formats::output::Output;
use crate::formats::wave::Wave;
use crate::parameters::Parameters;
use crate::report::{CheckFailed, Reporter, note};

/// Check the exported Verilog against the models, cycle by cycle
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  airphy cosim --junit results.xml\n  airphy cosim forney -p depth=4 --check stalls --wave wave.vcd"
)]
pub(crate) struct Args {
    /// The designs [default: all]. Without -p, each is checked at several sets of parameters
    designs: Vec<String>,
    /// The seed of the stimulus, the stalls and the resets
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Make only this check; repeatable
    #[arg(long = "check", value_name = "CHECK", value_parser = checks())]
    checks: Vec<Check>,
    /// Write the results as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Write the first failing check's waveform, or else the first check's, to a VCD file
    #[arg(long, value_name = "FILE")]
    wave: Option<PathBuf>,
    /// Run only part I of N, counted from 1
    #[arg(long, value_name = "I/N", value_parser = shard, default_value = "1/1")]
    shard: (usize, usize),
    #[command(flatten)]
    parameters: Parameters,
}

fn checks() -> impl TypedValueParser<Value = Check> {
    let find = |name: String| {
        Check::ALL.iter().copied().find(|check| check.name() == name).ok_or("no such check")
    };
    PossibleValuesParser::new(Check::ALL.iter().map(|check| check.name())).try_map(find)
}

pub(crate) fn shard(text: &str) -> Result<(usize, usize), &'static str> {
    let numbers =
        text.split_once('/').and_then(|(part, parts)| part.parse().ok().zip(parts.parse().ok()));
    numbers
        .filter(|(part, parts)| (1..=*parts).contains(part))
        .ok_or("give I/N with I from 1 to N, such as 2/4")
}

/// A design at one set of parameters.
struct Case {
    configured: Configured,
    /// The `-p` flags that give those parameters.
    flags: String,
}

struct Outcome<'a> {
    case: &'a Case,
    check: Check,
    cycles: u64,
    time: Duration,
    /// The failure, and the command that repeats it.
    failure: Option<(cosim::Failure, String)>,
}

impl Args {
    fn cases(&self) -> Result<Vec<Case>> {
        let changes = self.parameters.changes()?;
        ensure!(
            changes.is_empty() || !self.designs.is_empty(),
            "parameters belong to a design; name one"
        );
        let named =
            self.designs.iter().map(|name| catalogue::find(name)).collect::<Result<Vec<_>, _>>()?;
        let mut cases = Vec::new();
        for entry in if named.is_empty() { ENTRIES.iter().collect() } else { named } {
            let defaults = entry.configure(&[])?.values;
            for variant in if changes.is_empty() { entry.variants() } else { vec![changes.clone()] }
            {
                let configured = entry.configure(&variant)?;
                let mut shown: Vec<_> = configured
                    .values
                    .iter()
                    .filter(|&(name, value)| defaults.get(name) != Some(value))
                    .collect();
                // Any -p at all narrows a repeat to this one set.
                shown.extend(configured.values.iter().take(usize::from(shown.is_empty())));
                let flags = shown
                    .iter()
                    .map(|(name, value)| format!(" -p {name}={}", value_text(value)))
                    .collect();
                cases.push(Case { configured, flags });
            }
        }
        let (part, parts) = self.shard;
        if parts == 1 {
            return Ok(cases);
        }
        let efforts: Vec<_> =
            cases.par_iter().map(|it| cosim::effort(&*it.configured.design)).collect();
        let shared = cases.into_iter().zip(share_out(&efforts, parts));
        Ok(shared.filter(|&(_, owner)| owner == part - 1).map(|(case, _)| case).collect())
    }
}

/// The shard of each case: from the largest down, each goes to the one with the least so far.
fn share_out(efforts: &[u64], parts: usize) -> Vec<usize> {
    let mut order = Vec::from_iter(0..efforts.len());
    order.sort_by_key(|&case| Reverse(efforts[case]));
    let (mut owners, mut loads) = (vec![0; efforts.len()], vec![0; parts.min(efforts.len())]);
    for case in order {
        owners[case] = (0..loads.len()).min_by_key(|&shard| loads[shard]).unwrap_or(0);
        loads[owners[case]] += efforts[case];
    }
    owners
}

impl Case {
    fn check(&self, check: Check, seed: u64, wave: Option<&Path>) -> Result<Outcome<'_>> {
        let (start, name) = (Instant::now(), self.configured.name);
        let (cycles, failure) = match check.run(&*self.configured.design, seed, wave) {
            Ok(cycles) => (cycles, None),
            Err(cosim::Error::Failed(failure)) => {
                let repeat = format!(
                    "airphy cosim {name}{} --check {} --seed {seed} --wave wave.vcd",
                    self.flags,
                    check.name()
                );
                (failure.cycle, Some((failure, repeat)))
            }
            Err(error) => {
                return Err(
                    anyhow::Error::new(error).context(format!("cannot check {name}{}", self.flags))
                );
            }
        };
        Ok(Outcome { case: self, check, cycles, time: start.elapsed(), failure })
    }
}

impl Outcome<'_> {
    fn line(&self, seed: u64) -> String {
        let what =
            format!("{:<9}  {}{}", self.check.name(), self.case.configured.name, self.case.flags);
        match &self.failure {
            None => format!("ok    {what} ({} cycles)", self.cycles),
            Some((failure, repeat)) => {
                format!("FAIL  {what}, seed {seed}\n      {failure}\n      repeat with: {repeat}")
            }
        }
    }

    fn json(&self) -> serde_json::Value {
        let failure = self.failure.as_ref().map(|(failure, repeat)| {
            let cosim::Failure { cycle, port, expected, seen, rule, .. } = failure;
            json!({"cycle": cycle, "port": port, "expected": expected, "seen": seen, "rule": rule, "repeat": repeat})
        });
        let Configured { name, values, .. } = &self.case.configured;
        json!({"design": name, "parameters": values, "check": self.check.name(), "cycles": self.cycles, "seconds": self.time.as_secs_f64(), "failure": failure})
    }
}

fn junit(outcomes: &[Outcome], seed: u64) -> Result<String> {
    let mut report = quick_junit::Report::new("airphy cosim");
    for design in outcomes.chunk_by(|a, b| a.case.configured.name == b.case.configured.name) {
        let name = design[0].case.configured.name;
        let mut suite = TestSuite::new(name);
        suite.add_property(("seed".to_owned(), seed.to_string()));
        for outcome in design {
            let mut status = TestCaseStatus::success();
            if let Some((failure, _)) = &outcome.failure {
                status = TestCaseStatus::non_success(NonSuccessKind::Failure);
                status.set_message(failure.to_string()).set_description(outcome.line(seed));
            }
            let mut case =
                TestCase::new(format!("{}{}", outcome.check.name(), outcome.case.flags), status);
            case.set_classname(name).set_time(outcome.time);
            suite.add_test_case(case);
        }
        report.add_test_suite(suite);
    }
    Ok(report.to_string()?)
}

pub(crate) fn run(args: &Args, reporter: Reporter) -> Result<()> {
    let reporter = args.junit.as_deref().map_or(Ok(reporter), |path| reporter.beside(path))?;
    let cases = args.cases()?;
    let protected = args.parameters.files();
    let xml = args.junit.as_deref().map(|path| Output::create(path, &protected)).transpose()?;
    let wave = args.wave.as_deref().map(|path| Wave::create(path, &protected)).transpose()?;
    let checks = if args.checks.is_empty() { Check::ALL } else { &args.checks };
    let run_case = |case| {
        let one = |&check| {
            Case::check(case, check, args.seed, None)
                .inspect(|outcome| note(outcome.line(args.seed)))
        };
        checks.iter().map(one).collect::<Result<Vec<_>>>()
    };
    // The catalogue ends with its largest designs, and those should not start last.
    let (start, queue) = (Instant::now(), cases.iter().enumerate().rev().par_bridge());
    let done = queue.map(|(place, case)| Ok((place, run_case(case)?)));
    let outcomes: Vec<_> =
        done.collect::<Result<BTreeMap<_, _>>>()?.into_values().flatten().collect();
    let cycles: u64 = outcomes.iter().map(|outcome| outcome.cycles).sum();
    let rate = (cycles as f64 / start.elapsed().as_secs_f64()) as u64;
    note(format_args!("{cycles} cycles at {rate} a second, builds included"));
    let failures: Vec<_> = outcomes.iter().filter(|outcome| outcome.failure.is_some()).collect();

    if let Some(mut xml) = xml {
        xml.write_all(junit(&outcomes, args.seed)?.as_bytes())?;
        xml.commit()?;
    }
    if let Some((wave, shown)) = wave.zip(failures.first().copied().or(outcomes.first())) {
        shown.case.check(shown.check, args.seed, Some(wave.path()))?;
        wave.commit()?;
    }
    let (failed, passed) = (failures.len(), outcomes.len() - failures.len());
    let results: Vec<_> = outcomes.iter().map(Outcome::json).collect();
    let report = json!({"seed": args.seed, "passed": passed, "failed": failed, "cycles": cycles, "cycles_per_second": rate, "results": results});
    reporter.result(format_args!("{passed} passed, {failed} failed"), report)?;
    if let Some(first) = failures.first() {
        bail!(CheckFailed(format!(
            "{failed} checks failed; the first:\n{}",
            first.line(args.seed)
        )));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::share_out;

    #[test]
    fn shards_get_equal_work_and_not_equal_numbers() {
        assert_eq!(share_out(&[1, 6, 2, 3], 2), [1, 0, 1, 1]);
        assert_eq!(share_out(&[1, 2], usize::MAX), [1, 0]);
    }
}
