//! SigMF recordings: JSON metadata beside a file of bare samples.

use std::io::{BufReader, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail};
use serde::Deserialize;
use serde_json::{Map, Value, json};

use super::SignalInfo;
use super::encoding::Encoding;
use super::reader::Layout;
use crate::formats::extension;
use crate::formats::input::Input;

const SIGMF_VERSION: &str = "1.2.0";
/// The version of our `airphy:` keys. A reader refuses another major version.
const EXTENSION_VERSION: &str = "1.0.0";
const EXTENSIONS: [&str; 2] = ["sigmf-meta", "sigmf-data"];
const MAX_METADATA: u64 = 64 << 20;
const DATATYPES: [(&str, Encoding); 7] = [
    ("cf32", Encoding::F32),
    ("cf64", Encoding::F64),
    ("ci32", Encoding::I32),
    ("ci16", Encoding::I16),
    ("cu16", Encoding::U16),
    ("ci8", Encoding::I8),
    ("cu8", Encoding::U8),
];

#[derive(Deserialize)]
struct Metadata {
    global: Global,
    #[serde(default)]
    captures: Vec<Capture>,
}

#[derive(Deserialize)]
struct Global {
    #[serde(rename = "core:datatype")]
    datatype: String,
    #[serde(rename = "core:sample_rate")]
    sample_rate: Option<f64>,
    #[serde(rename = "core:num_channels")]
    channels: Option<u64>,
    #[serde(rename = "core:trailing_bytes", default)]
    trailing_bytes: u64,
    #[serde(rename = "core:extensions", default)]
    extensions: Value,
    #[serde(rename = "airphy:phy")]
    phy: Option<String>,
    #[serde(rename = "airphy:parameters", default)]
    parameters: Map<String, Value>,
}

#[derive(Deserialize)]
struct Capture {
    #[serde(rename = "core:header_bytes", default)]
    header_bytes: u64,
}

/// The metadata and data files of the recording that `path` names: either one, or their stem.
pub(super) fn pair(path: &Path) -> [PathBuf; 2] {
    let given = extension(path);
    let capitals = path.extension().is_some_and(|written| *written == *given.to_uppercase());
    EXTENSIONS.map(|wanted| match EXTENSIONS.contains(&given.as_str()) {
        true if given == wanted => path.into(),
        true if capitals => path.with_extension(wanted.to_uppercase()),
        true => path.with_extension(wanted),
        false => path.with_added_extension(wanted),
    })
}

/// The files that an input called `path` consists of.
pub(crate) fn files_of(path: &Path) -> Vec<PathBuf> {
    let is_stem = !path.exists() && !crate::formats::is_standard_stream(path);
    let is_recording = is_stem || EXTENSIONS.contains(&extension(path).as_str());
    if is_recording { pair(path).into() } else { vec![path.into()] }
}

/// Reads the metadata of the recording that `path` names, and opens its samples.
pub(super) fn open(path: &Path) -> Result<(Input, Layout)> {
    let [meta, data] = pair(path);
    let open = |path| Input::open(path).context("SigMF needs its metadata and its data file");
    let layout = read_metadata(open(&meta)?)
        .with_context(|| format!("cannot use the SigMF metadata in {}", meta.display()))?;
    Ok((open(&data)?, layout))
}

fn read_metadata(mut input: Input) -> Result<Layout> {
    if input.size().is_some_and(|size| size > MAX_METADATA) {
        bail!("it is larger than the limit of 64 MiB");
    }
    if input.peek(3)? == "\u{feff}".as_bytes() {
        input.consume(3);
    }
    let Metadata { global, captures } =
        serde_json::from_reader(BufReader::new(input.take(MAX_METADATA)))?;
    if let Some(channels @ (0 | 2..)) = global.channels {
        bail!("it has {channels} channels, and airphy reads one");
    }
    if global.trailing_bytes > 0 || captures.iter().any(|capture| capture.header_bytes > 0) {
        bail!("its data file has headers or a trailer; export the bare samples");
    }
    if let Some(rate) = global.sample_rate.filter(|&rate| rate <= 0.0) {
        bail!("its sample rate, {rate}, is not positive");
    }
    let major = |version: &str| version.split('.').next().map(str::to_owned);
    let ours = global.extensions.as_array().into_iter().flatten().find(|e| e["name"] == "airphy");
    if let Some(version) = ours.and_then(|extension| extension["version"].as_str())
        && major(version) != major(EXTENSION_VERSION)
    {
        bail!("its airphy keys are of version {version:?}, which needs a newer airphy");
    }
    let Global { datatype, sample_rate, phy, parameters, .. } = global;
    let lower = datatype.to_lowercase();
    let (name, order) = lower.split_once('_').unwrap_or((&lower, "le"));
    let known = DATATYPES.iter().find(|(known, _)| *known == name && matches!(order, "le" | "be"));
    let &(_, encoding) = known.ok_or_else(|| {
        let names = DATATYPES.map(|(name, _)| name).join(", ");
        anyhow!("its datatype is {datatype:?}, and airphy reads complex samples: {names}")
    })?;
    let info = SignalInfo { sample_rate, phy, parameters };
    Ok(Layout { encoding, big_endian: order == "be", length: None, info })
}

/// The metadata of samples that we wrote, as 16-bit integers or as floats.
pub(super) fn metadata(encoding: Encoding, info: &SignalInfo, sha512: &str) -> Value {
    let mut global = json!({
        "core:datatype": if encoding == Encoding::I16 { "ci16_le" } else { "cf32_le" },
        "core:version": SIGMF_VERSION,
        "core:recorder": concat!("airphy ", env!("CARGO_PKG_VERSION")),
        "core:sha512": sha512,
    });
    if let Some(rate) = info.sample_rate {
        global["core:sample_rate"] = json!(rate);
    }
    if let Some(phy) = &info.phy {
        global["airphy:phy"] = json!(phy);
    }
    if info.phy.is_some() || !info.parameters.is_empty() {
        global["core:extensions"] =
            json!([{ "name": "airphy", "version": EXTENSION_VERSION, "optional": true }]);
        global["airphy:parameters"] = json!(info.parameters);
    }
    json!({ "global": global, "captures": [{ "core:sample_start": 0 }], "annotations": [] })
}
