//! `airphy list`.

use airphy_flow::{Board, Part};
use airphy_sim::catalogue::{self, ENTRIES, Entry, Parameter, value_text};
use anyhow::{Result, bail};
use serde_json::{Value, json};

use crate::board::app::{App, LOOPBACK, LOOPED, SUFFIX};
use crate::build::APPS;
use crate::formats;
use crate::parameters::{phys, transmitter_of};
use crate::report::Reporter;

/// List the cores, PHYs, board apps and boards, or show one of them
#[derive(clap::Args)]
#[command(after_help = "Example:\n  airphy list rs-encoder")]
pub(crate) struct Args {
    /// A design, a PHY or an app, to show its parameters; or a board or its file, to show its pins
    name: Option<String>,
}

pub(crate) fn run(args: &Args, reporter: Reporter) -> Result<()> {
    let Some(name) = &args.name else { return everything(reporter) };
    if let Ok(entry) = catalogue::find(name).or_else(|_| transmitter_of(name)) {
        design(entry, reporter)
    } else if name.parse::<Board>().is_ok() || formats::extension(name.as_ref()) == "toml" {
        board(&formats::board::find(name)?, reporter)
    } else if let Ok(found) = App::find(name, &[]) {
        app(&found, reporter)
    } else {
        let names = ENTRIES
            .iter()
            .map(Entry::name)
            .chain(phys())
            .chain(Board::all().iter().map(Board::name));
        bail!("there is nothing called {name:?}; {}", catalogue::hint(name, names))
    }
}

fn everything(reporter: Reporter) -> Result<()> {
    let designs = |of_phy| ENTRIES.iter().filter(move |entry| entry.phy().is_some() == of_phy);
    let named = |entry: &'static Entry| (entry.name(), entry.summary().to_owned());
    let ends = |phy| {
        let names: Vec<_> =
            ENTRIES.iter().filter(|entry| entry.phy() == Some(phy)).map(Entry::name).collect();
        (phy, names.join(", "))
    };
    let groups: [(_, _, Vec<(&str, String)>); 5] = [
        ("cores", "Cores", designs(false).map(named).collect()),
        ("phys", "PHYs", phys().into_iter().map(ends).collect()),
        ("phy_designs", "Their designs", designs(true).map(named).collect()),
        (
            "apps",
            "Board apps",
            APPS.iter().map(|&(name, summary)| (name, summary.into())).collect(),
        ),
        (
            "boards",
            "Boards",
            Board::all().iter().map(|board| (board.name(), board.part().to_string())).collect(),
        ),
    ];
    let (mut text, mut report) = (String::new(), serde_json::Map::new());
    for (key, title, rows) in groups {
        text += &format!("{title}\n");
        text.extend(rows.iter().map(|(name, summary)| format!("  {name:<15}{summary}\n")));
        if key == "apps" {
            text += &format!(
                "  <design>{SUFFIX}  Any design behind the serial link, for --engine board\n"
            );
        }
        report.insert(
            key.into(),
            rows.iter().map(|(name, summary)| json!({"name": name, "summary": summary})).collect(),
        );
    }
    let parts: Vec<_> = Part::ALL.iter().map(|part| part.name()).collect();
    report.insert("parts".into(), json!(parts));
    reporter.result(format_args!("{text}Parts\n  {}", parts.join(", ")), Value::Object(report))
}

fn design(entry: &Entry, reporter: Reporter) -> Result<()> {
    with_parameters(entry.name(), entry.summary(), &entry.parameters(), reporter)
}

fn with_parameters(
    name: &str,
    summary: &str,
    parameters: &[Parameter],
    reporter: Reporter,
) -> Result<()> {
    let mut text = format!("{name}: {summary}\n");
    for parameter in parameters {
        let setting = format!("{}={}", parameter.name, value_text(&parameter.default));
        text += &format!("\n  -p {setting:<22} {}", parameter.help);
    }
    reporter.result(text, json!({"name": name, "summary": summary, "parameters": parameters}))
}

fn app(app: &App, reporter: Reporter) -> Result<()> {
    let Some((name, summary)) = APPS.iter().find(|listed| listed.0 == app.name) else {
        return design(catalogue::find(app.name.trim_end_matches(SUFFIX))?, reporter);
    };
    let mut parameters = Vec::new();
    if *name == LOOPBACK {
        parameters = transmitter_of(LOOPED[0])?.parameters();
        let mut phy = parameters[0].clone();
        (phy.name, phy.default) = ("phy".into(), LOOPED[0].into());
        phy.help = format!("One of {}; the others are that PHY's", LOOPED.join(", "));
        parameters.insert(0, phy);
    }
    with_parameters(name, summary, &parameters, reporter)
}

fn board(board: &Board, reporter: Reporter) -> Result<()> {
    let mut text = format!("{}: {}\n", board.name(), board.part());
    let fixed = board.fixed_pins();
    text.extend(fixed.iter().map(|(name, pins)| format!("\n  {name:<10}{}", pins.join(" "))));
    let fixed: serde_json::Map<_, _> =
        fixed.into_iter().map(|(name, pins)| (name.replace(' ', "_"), pins.into())).collect();
    text.extend(
        board
            .headers()
            .iter()
            .map(|header| format!("\n  {:<10}{}", header.name, header.pins.join(" "))),
    );
    let headers: Vec<_> = board
        .headers()
        .iter()
        .map(|header| json!({"name": header.name, "pins": header.pins}))
        .collect();
    reporter.result(
        text,
        json!({"name": board.name(), "part": board.part(), "pins": fixed, "headers": headers}),
    )
}
