//! From `name=value` text to a design's settings.

use airphy_golden::settings::Settings;
use serde::Serialize;
use serde_json::{Map, Value};

use super::Error;

/// One of a design's parameters.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Parameter {
    /// As `-p` spells it.
    pub name: String,
    /// Its value when none is given.
    pub default: Value,
    /// What it means.
    pub help: String,
}

/// `settings` by name, with whole numbers as integers.
pub fn values<S: Settings>(settings: &S) -> Map<String, Value> {
    let Ok(Value::Object(mut values)) = serde_json::to_value(settings) else { return Map::new() };
    for value in values.values_mut() {
        if let Some(whole) = value.as_f64().and_then(whole).filter(|_| value.is_f64()) {
            *value = whole;
        }
    }
    values
}

fn whole(number: f64) -> Option<Value> {
    (number.fract() == 0.0 && number.abs() < 1e15).then(|| Value::from(number as i64))
}

pub(super) fn describe<S: Settings>() -> Vec<Parameter> {
    let describe =
        |((name, default), help): (_, &&str)| Parameter { name, default, help: help.trim().into() };
    values(&S::default()).into_iter().zip(S::HELP).map(describe).collect()
}

/// A value as it is typed after `-p name=`.
pub fn value_text(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}

fn canonical(name: &str) -> String {
    name.trim().to_lowercase().replace('_', "-")
}

/// Whether `changes` sets the parameter `name`.
pub fn sets(changes: &[(String, String)], name: &str) -> bool {
    changes.iter().any(|(given, _)| canonical(given) == name)
}

/// The defaults with `changes` made in order.
pub(super) fn read<S: Settings>(design: &str, changes: &[(String, String)]) -> Result<S, Error> {
    let mut settings = S::default();
    for (name, text) in changes {
        let (name, text) = (canonical(name), text.trim());
        let mut all = values(&settings);
        let Some(current) = all.get(&name).cloned() else {
            let hint = match all.is_empty() {
                true => "it has none".into(),
                false => super::hint(&name, all.keys().map(String::as_str)),
            };
            return Err(Error::Unknown {
                what: format!("{design} has no parameter {name:?}"),
                hint,
            });
        };
        let attempt = |value| {
            all.insert(name.clone(), value);
            serde_json::from_value::<S>(Value::Object(all.clone()))
        };
        settings = match readings(text).into_iter().map(attempt).reduce(Result::or) {
            Some(Ok(settings)) => settings,
            failed => {
                let fix = match (current, failed) {
                    // No PHY has all the modulations that can be read.
                    _ if name == "mod" => {
                        let own = describe::<S>().into_iter().find(|it| it.name == name);
                        format!("give {}", own.map(|it| it.help).unwrap_or_default())
                    }
                    (Value::String(_), Some(Err(error))) => error.to_string(),
                    (Value::Bool(_), _) => "give true or false".into(),
                    _ if text.parse().is_ok_and(|it: f64| it.is_finite() && it >= 2e9) => {
                        "it is far too large; `airphy list` with the design's name has the range"
                            .into()
                    }
                    _ if text.parse().is_ok_and(f64::is_finite) => {
                        "give a whole number that is not negative".into()
                    }
                    _ => "give a number without a unit, such as 4 or 6.9e6".into(),
                };
                return Err(Error::Value { name, value: text.into(), fix });
            }
        };
    }
    Ok(settings)
}

/// What `text` could mean. The text itself comes last, so that its error is the one shown.
fn readings(text: &str) -> Vec<Value> {
    let lower = text.to_lowercase();
    let flag = match lower.as_str() {
        "true" | "yes" | "on" | "1" => Some(true),
        "false" | "no" | "off" | "0" => Some(false),
        _ => None,
    };
    let hex = lower.strip_prefix("0x").and_then(|digits| u32::from_str_radix(digits, 16).ok());
    let number = hex
        .map(f64::from)
        .or(lower.replace('_', "").parse().ok())
        .filter(|number| number.is_finite());
    let number = number.map(|number| whole(number).unwrap_or(number.into()));
    [flag.map(Value::from), number, Some(lower.into())].into_iter().flatten().collect()
}
