//! Every reader, and every design's parameters, on good input that has been damaged at random.
//!
//! Nothing may panic. `FUZZ_ROUNDS` and `FUZZ_SEED` make it longer, or other.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use airphy_golden::phy::eofdm::UpSettings;
use airphy_sim::ber;
use airphy_sim::catalogue::{ENTRIES, value_text};
use anyhow::Result;
use rand::rngs::StdRng;
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};

use super::input::Input;
use super::pcap::{CaptureReader, CaptureWriter};
use super::results::{self, Document};
use super::samples::{SampleReader, SampleWriter, SignalInfo};
use super::ts::TsReader;
use super::{board, grants, profile, schedule};

const NUMBERS: &str = "0 1 2 3 7 -1 0.5 -0.0 15 16 17 255 256 1023 1024 65535 65536 4294967295 \
    4294967296 9223372036854775807 18446744073709551615 1e-300 1e30 1e308 nan inf 0x";
const MARKS: &str = r#"" ' [ ] [[ { } = , / : # /* ; @ x - . _ \ é true null"#;

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).ok().and_then(|text| text.parse().ok()).unwrap_or(default)
}

fn word<'a>(words: &'a str, random: &mut StdRng) -> &'a str {
    words.split_whitespace().collect::<Vec<_>>().choose(random).unwrap()
}

fn damaged(good: &[u8], random: &mut StdRng) -> Vec<u8> {
    let mut bytes = good.to_vec();
    for _ in 0..random.gen_range(1..4) {
        // Headers come first.
        let reach = if random.r#gen() { bytes.len() } else { bytes.len().min(200) };
        let at = random.gen_range(0..=reach);
        let end = |length: usize| (at + length).min(bytes.len());
        let digits = || bytes[at..].iter().map(u8::is_ascii_digit);
        let (range, new): (_, Vec<u8>) = match random.gen_range(0..10) {
            0 => (at..end(1), vec![random.r#gen()]),
            1 => (at..end(random.gen_range(1..20)), Vec::new()),
            2 => (at..at, bytes[at..end(random.gen_range(1..80))].into()),
            3 => (at..bytes.len(), Vec::new()),
            4 => (at..end(random.gen_range(0..2)), word(MARKS, random).into()),
            5 | 6 => {
                let number = word(NUMBERS, random).parse().unwrap_or(u32::MAX >> 1);
                (at & !3..((at & !3) + 4).min(bytes.len()), u32::to_le_bytes(number).into())
            }
            _ => {
                let skipped = digits().take_while(|&digit| !digit).count();
                let length = digits().skip(skipped).take_while(|&digit| digit).count();
                (at + skipped..at + skipped + length, word(NUMBERS, random).into())
            }
        };
        bytes.splice(range, new);
    }
    bytes
}

/// Runs `attempt` for each round. It must be refused in some, and succeed in some.
fn rounds(what: &str, share: u64, mut attempt: impl FnMut(&mut StdRng, &mut String) -> Result<()>) {
    let (mut random, rounds) =
        (StdRng::seed_from_u64(setting("FUZZ_SEED", 1)), setting("FUZZ_ROUNDS", 1000) / share);
    let taken = (0..rounds).filter(|round| {
        let mut input = String::new();
        let result = catch_unwind(AssertUnwindSafe(|| attempt(&mut random, &mut input)));
        result.unwrap_or_else(|_| panic!("{what}, round {round}: {input}")).is_ok()
    });
    let taken = taken.count() as u64;
    assert!((1..rounds).contains(&taken), "{what}: {taken} of {rounds} were taken");
}

/// Damages the file `name`, which `make` writes, for `read`.
fn fuzz<T>(name: &str, make: impl Fn(&Path) -> Result<()>, read: impl Fn(&Path) -> Result<T>) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    make(&path).and_then(|()| read(&path)).unwrap();
    let good = std::fs::read(&path).unwrap();
    rounds(name, 1, |random, input| {
        let bytes = damaged(&good, random);
        *input = bytes[..bytes.len().min(3000)].escape_ascii().to_string();
        std::fs::write(&path, bytes)?;
        read(&path).map(drop)
    });
}

fn text(contents: impl AsRef<[u8]>) -> impl Fn(&Path) -> Result<()> {
    move |path| Ok(std::fs::write(path, &contents)?)
}

#[test]
fn profiles_and_schedules() {
    fuzz("a.toml", text("version = 1\nmod = 64-QAM # a\nsps = 4\nmix = [0, 2]\n"), profile::read);
    let listed = "period = 8000\n[[profile]]\nrs-t = 2\nrs-k = 32\npreamble = 128\n[[profile]]\n\
        mod = \"16qam\"\n[[grant]]\nstart = 200\nslots = 90\n[[grant]]\nprofile = 1\nranging-offset = 40\n";
    for phy in ["f1499-up", "802.16-up"] {
        fuzz("b.toml", text(listed), |path| Ok(schedule::read(path, phy, &[])?.grant(1 << 20)));
    }
    let listed = "period = 10\n[[grant]]\nranging = true\nuser = 1\n[[grant]]\nsymbol = 5\nblock = 2\n\
        blocks = 100\nprofile = 3\n";
    fuzz("c.toml", text(listed), |path| {
        let (phy, schedule) = grants::read(Some(path), &UpSettings::default())?;
        Ok(schedule.grants(phy.link.carriers).take(9).count())
    });
}

#[test]
fn boards_and_pin_files() {
    let example =
        |name| std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("examples").join(name));
    let (toml, pcf) = (example("my-board.toml").unwrap(), example("my-board.pcf").unwrap());
    let lpf = "IOBUF ALLPORTS IO_TYPE=LVCMOS33; BANK 0 VCCIO 3.3 V; /* a */ LOCATE COMP \"X\" SITE \"G2\";\n";
    let both = |path: &Path| {
        text(&toml)(&path.with_extension("toml"))?;
        text([&pcf, lpf.as_bytes()].concat())(&path.with_extension("pcf"))
    };
    for name in ["my-board.toml", "my-board.pcf"] {
        fuzz(name, both, |path| board::find(&path.with_extension("toml").to_string_lossy()));
    }
}

#[test]
fn samples() {
    let write = |path: &Path| {
        let parameters = [("sps".into(), 4.into())].into_iter().collect();
        let info = SignalInfo { sample_rate: Some(8e6), phy: Some("dvb-mc".into()), parameters };
        let mut writer = SampleWriter::create(path, None, &info, &[])?;
        writer.write_i16(&[300.into(); 20])?;
        writer.commit().map(drop)
    };
    for name in ["a.wav", "a.sigmf-meta"] {
        fuzz(name, write, |path| {
            let mut reader = SampleReader::open(path, None)?;
            while reader.read_f32()?.is_some() {}
            Ok(reader.warning())
        });
    }
}

#[test]
fn streams_and_captures() {
    for size in [188, 192, 204] {
        let packet = |n: u8| [&[0x47, 1, 0, 0x10 | n][..], &vec![n; size - 4]].concat();
        let stream: Vec<_> = (0..9).flat_map(packet).collect();
        fuzz("a.ts", text(stream), |path| {
            TsReader::new(Input::open(path)?)?.try_for_each(|it| it.map(drop))
        });
    }
    // Radiotap with a time, flags and a rate.
    let frame = [&[0, 0, 18, 0, 7, 0, 0, 0][..], &[0; 8], &[0x10, 12], &[8; 40]].concat();
    for name in ["a.pcap", "a.pcapng"] {
        for (link, open) in [(1, CaptureReader::new as fn(_) -> _), (127, CaptureReader::wireless)]
        {
            let write = |path: &Path| {
                let mut writer = CaptureWriter::of_link(link.into(), path, &[])?;
                (0..3).try_for_each(|_| writer.write(Default::default(), &frame))?;
                writer.into_output().commit()
            };
            fuzz(name, write, |path| open(Input::open(path)?)?.try_for_each(|it| it.map(drop)));
        }
    }
}

#[test]
fn results_of_a_sweep() {
    let write = |path: &Path| {
        let mut sweep = ber::Sweep::new(&ber::Setup::new("rs-decoder", &[])?)?;
        sweep.plan(&[5.0, 6.0], ber::Stop { errors: 5, packets: 100 }, ber::Shard::WHOLE);
        Document::new(&sweep.run::<ber::Error>(1, |_, _| Ok(()))?).write(path, &[])
    };
    fuzz("a.json", write, |path| {
        let mut results = results::read(path)?;
        results.merge(results.clone())?;
        Ok(Document::new(&results).points.len())
    });
}

#[test]
fn parameters() {
    for entry in ENTRIES {
        let (parameters, variants) = (entry.parameters(), entry.variants());
        rounds(entry.name(), 10, |random, input| {
            let mut changes = variants.choose(random).unwrap().clone();
            for _ in 0..random.gen_range(1..3) {
                let parameter = parameters.choose(random).unwrap();
                let now = changes.iter().rfind(|change| change.0 == parameter.name);
                let now = now.map_or(value_text(&parameter.default), |change| change.1.clone());
                let value = match random.r#gen() {
                    true => word(NUMBERS, random).into(),
                    false => String::from_utf8_lossy(&damaged(now.as_bytes(), random)).into(),
                };
                changes.push((parameter.name.clone(), value));
            }
            *input = format!("{changes:?}");
            let design = entry.configure(&changes)?.design;
            drop((design.model(), design.port_notes(), design.circuit()));
            assert!(design.latency() > 0);
            Ok(())
        });
    }
}
