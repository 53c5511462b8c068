//! The C functions through which a verilated model is driven.

use crate::{Error, Source};

pub(crate) fn text(source: &Source) -> Result<String, Error> {
    let plain = |name: &str| {
        name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_') && !name.contains("__")
    };
    let mut ports = source.inputs.iter().chain(&source.outputs);
    if let Some((name, _)) = ports.find(|(name, width)| !plain(name) || !(1..=64).contains(width)) {
        return Err(Error::Port(name.to_string()));
    }
    let mut apply = String::new();
    for (index, (name, width)) in source.inputs.iter().enumerate() {
        apply +=
            &format!("    top.{name} = inputs[{index}] & {:#x}ULL;\n", u64::MAX >> (64 - width));
    }
    let mut collect = String::new();
    for (index, (name, _)) in source.outputs.iter().enumerate() {
        collect += &format!("    outputs[{index}] = top.{name};\n");
    }
    Ok(include_str!("shim.cpp")
        .replace("    // INPUTS\n", &apply)
        .replace("    // OUTPUTS\n", &collect))
}
