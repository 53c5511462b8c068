//! `list`, `export` and `run`.

use crate::support::{Desk, noise};

#[test]
fn the_interleaver_follows_its_formula_on_every_engine() {
    let (desk, input) = (Desk::new(), noise(70_001));
    desk.put("in.bin", &input);
    let expected: Vec<u8> = (0..input.len())
        .map(|n| n.checked_sub(204 * (n % 12)).map_or(0, |from| input[from]))
        .collect();
    for flags in [
        "",
        "--engine rtl",
        "--engine cosim --stall 0.5",
        "--engine rtl --stall 0.9",
        "--engine cosim -p ram=2048",
    ] {
        desk.json(&format!("run forney -i in.bin -o out.bin {flags}"));
        assert!(desk.get("out.bin") == expected, "{flags}");
    }
    assert!(desk.pipe("run forney -i - -o -", &input) == expected);
    let report = desk.json("run forney -i in.bin -o out.bin --engine rtl");
    assert_eq!(
        [&report["beats_in"], &report["beats_out"], &report["cycles"]],
        [70_001, 70_001, 70_005]
    );
}

#[test]
fn an_exports_header_holds_the_command_that_makes_it_again() {
    let desk = Desk::new();
    for design in desk.json("list")["cores"]
        .as_array()
        .unwrap()
        .iter()
        .map(|core| core["name"].as_str().unwrap())
        .chain(["dvb-mc-tx"])
    {
        let module =
            desk.json(&format!("export {design} -o first"))["module"].as_str().unwrap().to_owned();
        assert_eq!(module, format!("airphy_{}", design.replace('-', "_")));
        let text = String::from_utf8(desk.get(&format!("first/{module}.v"))).unwrap();
        desk.json(
            text.lines().find_map(|line| line.strip_prefix("// Made by:    airphy ")).unwrap(),
        );
        assert!(desk.get(&format!("{module}.v")) == text.as_bytes(), "{design}");
        assert!(
            ["// Latency:", "s_axis_tdata", "MIT OR Apache-2.0"]
                .iter()
                .all(|words| text.contains(words))
        );
    }
}

#[test]
fn flags_override_the_profile() {
    let desk = Desk::new();
    desk.put("mode.toml", "\u{feff}mod = \"16-QAM\"\r\nsps = 8\r\nlead_in = 3\r\n");
    let report = desk.json("export dvb-mc-tx --profile mode.toml -p sps=2 -o . --name modem");
    let parameters = &report["parameters"];
    assert_eq!(
        (&parameters["mod"], &parameters["sps"], &parameters["lead-in"]),
        (&"16qam".into(), &2.into(), &3.into())
    );
    assert!(desk.path("modem.v").exists());
}

#[test]
fn every_listed_default_is_accepted_back() {
    let desk = Desk::new();
    for name in ["rs-encoder", "dvb-mc"] {
        let listed = desk.json(&format!("list {name}"));
        let parameters = listed["parameters"].as_array().unwrap();
        let flag = |parameter: &serde_json::Value| {
            format!(" -p {}={}", parameter["name"], parameter["default"]).replace('"', "")
        };
        let report = desk.json(&format!(
            "export {} -o .{}",
            listed["name"].as_str().unwrap(),
            parameters.iter().map(flag).collect::<String>()
        ));
        assert!(
            parameters
                .iter()
                .all(|parameter| report["parameters"][parameter["name"].as_str().unwrap()]
                    == parameter["default"])
        );
    }
}

#[test]
fn a_hint_points_only_where_it_helps() {
    let desk = Desk::new();
    desk.fails("run dvb-mc -i in.bin -o out.bin", 2, "use `airphy tx` or `airphy rx`");
    desk.fails("export rs-encoder -p t=8 -o rtl", 2, "\"t\"; the choices are n, k,");
}
