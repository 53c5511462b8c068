//! The attributes by which Vivado's block designer knows a module's streams, clock and reset.

use super::Port;

const STREAMS: [&str; 2] = ["s_axis", "m_axis"];

/// What stands before the declaration of the port `name`, if the top module's `ports` have streams.
pub(super) fn attributes(name: &str, ports: &[Port]) -> Option<String> {
    let has = |name: &str| ports.iter().any(|port| port.name == name);
    let streams: Vec<_> = STREAMS.into_iter().filter(|it| has(&format!("{it}_tvalid"))).collect();
    let (info, parameter) = match name {
        _ if streams.is_empty() => return None,
        "clk" | "aclk" => {
            let reset = ["rst", "aresetn"].into_iter().find(|reset| has(reset))?;
            let tied = format!("ASSOCIATED_BUSIF {}, ASSOCIATED_RESET {reset}", streams.join(":"));
            (format!("signal:clock:1.0 {name} CLK"), Some(tied))
        }
        "rst" | "aresetn" => {
            let level = if name == "rst" { "HIGH" } else { "LOW" };
            (format!("signal:reset:1.0 {name} RST"), Some(format!("POLARITY ACTIVE_{level}")))
        }
        _ => {
            let (stream, signal) = name.rsplit_once('_').filter(|it| streams.contains(&it.0))?;
            (format!("interface:axis:1.0 {stream} {}", signal.to_uppercase()), None)
        }
    };
    let parameter = parameter.map(|it| format!(", X_INTERFACE_PARAMETER = \"{it}\""));
    Some(format!(
        "(* X_INTERFACE_INFO = \"xilinx.com:{info}\"{} *) ",
        parameter.unwrap_or_default()
    ))
}
