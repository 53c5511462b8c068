//! Checks an app's ties against the board and against its module's ports.

use std::collections::{BTreeMap, BTreeSet};

use super::app::{App, Role, Tie};
use super::shell::PREFIX;
use crate::Board;
use crate::error::{Error, Result};
use crate::netlist::{Ports, check_identifier};

/// The inputs that the shell drives.
const SHELL_PORTS: [&str; 2] = ["clk", "run"];

macro_rules! require {
    ($condition:expr, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err(Error::Invalid(format!($($message)+)));
        }
    };
}

/// All that can be checked without reading the Verilog.
pub(super) fn against_board(app: &App<'_>, board: &Board) -> Result<()> {
    let name = app.name;
    require!(
        name.starts_with(|c: char| c.is_ascii_alphanumeric())
            && name.chars().all(|c| c.is_ascii_alphanumeric() || "._-".contains(c)),
        "{name:?} cannot name an app; start with a letter or a digit, and use only those and . _ -"
    );
    check_identifier("module", app.source.top)?;
    require!(
        app.ties.iter().filter(|tie| tie.role == Role::Leds).count() <= 1,
        "more than one port drives the LEDs; join them into one"
    );
    for (clock, mhz) in app.clock_inputs() {
        require!(
            (0.001..=1000.0).contains(&mhz),
            "clock {clock} cannot run at {mhz} MHz; give it from 0.001 to 1000 MHz"
        );
    }

    let mut ports = BTreeSet::new();
    let mut users = BTreeMap::new();
    for Tie { port, pins, .. } in &app.ties {
        check_identifier("port", port)?;
        require!(
            !SHELL_PORTS.contains(&port.as_str()) && !port.starts_with(PREFIX),
            "the name {port} is the shell's, as are clk, run and all that start with {PREFIX}; \
             choose another"
        );
        require!(ports.insert(port), "port {port} is tied twice; tie it once");
        for pin in pins {
            require!(
                board.place_of(pin).is_some(),
                "{} has no free pin {pin:?} for {port}; choose from: {}",
                board.name(),
                board.header_pins().join(" ")
            );
            let other = users.insert(pin, port);
            require!(
                other.is_none(),
                "pin {pin} is given to both {} and {port}; move one of them",
                other.unwrap_or(port)
            );
        }
    }
    Ok(())
}

/// Yosys would pad a port of the wrong width, and leave an untied input floating.
pub(super) fn against_ports(app: &App<'_>, ports: &Ports) -> Result<()> {
    let top = app.source.top;
    for name in SHELL_PORTS {
        require!(
            ports.get(name).is_some_and(|port| port.is_input() && port.width() == 1),
            "{top} has no one-bit input {name}; add it"
        );
    }
    for Tie { port: name, role, pins } in &app.ties {
        if *role == Role::ForwardedClock {
            require!(
                !ports.contains_key(name),
                "{name} is a port of {top}; give the forwarded clock a name of its own"
            );
            continue;
        }
        let port = ports.get(name).ok_or_else(|| Error::Unknown {
            kind: "port",
            name: name.clone(),
            choices: ports.keys().cloned().collect(),
        })?;
        let (direction, width) = (&port.direction, port.width());
        let tied_as = if role.is_input() { "input" } else { "output" };
        require!(
            direction == tied_as,
            "{name} is an {direction} of {top}, but is tied as an {tied_as}; change one of them"
        );
        match *role {
            Role::Leds => {}
            Role::Constant(value) => {
                require!(
                    width >= 64 || value >> width == 0,
                    "{value} does not fit the {width} bits of {name}; choose a smaller value"
                );
            }
            _ => {
                require!(
                    pins.len() == width,
                    "{name} has {width} bits and {} pins; give it a pin for each bit",
                    pins.len()
                );
            }
        }
    }
    for (name, _) in ports.iter().filter(|(_, port)| port.is_input()) {
        require!(
            SHELL_PORTS.contains(&name.as_str()) || app.ties.iter().any(|tie| tie.port == *name),
            "input {name} of {top} is tied to nothing; give it pins or a constant"
        );
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use serde_json::{from_value, json};

    use super::*;
    use crate::Source;

    #[test]
    fn each_wrong_tie_is_refused_with_its_cause() {
        let port = |direction, width| json!({"direction": direction, "bits": vec![0; width]});
        let ports: Ports = from_value(json!({
            "clk": port("input", 1), "run": port("input", 1),
            "a": port("input", 2), "y": port("output", 1),
        }))
        .unwrap();
        let board = "icebreaker".parse().unwrap();
        let check =
            |app: &App| against_board(app, &board).and_then(|()| against_ports(app, &ports));
        let named = |name| App::new(name, Source::new("top", ""), 24.0);
        let bare = || named("802.16-a");
        let good = || bare().input("a", &["4", "6"]);

        assert!(check(&good()).is_ok());
        assert!(check(&bare().constant("a", 3).leds("y").forwarded_clock("c", "2")).is_ok());
        for (app, cause) in [
            (named("../up"), "cannot name an app"),
            (bare(), "input a of top is tied to nothing"),
            (bare().input("a", &["4"]), "a has 2 bits and 1 pins"),
            (bare().constant("a", 4), "4 does not fit the 2 bits of a"),
            (bare().clock_input("a", "4", f64::NAN), "cannot run at NaN MHz"),
            (good().constant("a", 0), "port a is tied twice"),
            (good().output("y", &["4"]), "pin 4 is given to both a and y"),
            (good().output("y", &["35"]), "icebreaker has no free pin \"35\""),
            (good().input("y", &["2"]), "y is an output of top"),
            (good().output("z", &["2"]), "unknown port \"z\"; choose one of: a, clk, run, y"),
            (good().output("y); //", &["2"]), "cannot name a port"),
            (good().input("run", &["2"]), "the name run is the shell's"),
            (good().forwarded_clock("y", "2"), "a name of its own"),
            (good().leds("y").leds("z"), "more than one port drives the LEDs"),
        ] {
            let error = check(&app).unwrap_err();
            assert!(error.to_string().contains(cause), "{error}");
        }
    }
}
