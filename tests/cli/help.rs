//! `--help`.

use crate::support::Desk;

/// The help of `command`, and of all commands under it.
fn helps(desk: &Desk, command: &str) -> Vec<(String, String)> {
    let help = String::from_utf8(desk.run(&format!("{command} --help")).stdout).unwrap();
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let names = listed.map_while(|line| line.split_whitespace().next()).filter(|it| *it != "help");
    let inner: Vec<_> = names.flat_map(|name| helps(desk, &format!("{command} {name}"))).collect();
    [vec![(command.into(), help)], inner].concat()
}

#[test]
fn every_command_has_an_example_whose_flags_it_has() {
    let desk = Desk::new();
    let all = helps(&desk, "");
    assert!(all.len() > 20);
    for (command, help) in all {
        let examples = help.lines().skip_while(|line| !line.starts_with("Example"));
        let calls: Vec<_> = examples.flat_map(|line| line.split("airphy ").skip(1)).collect();
        assert!(!calls.is_empty(), "airphy{command} has no example");
        for call in calls {
            // The flags before `--help` are checked, and nothing runs.
            let line = call.split(['|', '>', '&', ';', '#', ')']).next().unwrap();
            let output = desk.run(&format!("{line} --help"));
            assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
        }
    }
}
