use std::fs;

use num_complex::Complex;
use serde_json::json;
use tempfile::tempdir;

use super::*;
use crate::formats::outside_sample;

fn read_all(path: &Path) -> Result<(Vec<Complex<i16>>, SampleReader)> {
    let mut reader = SampleReader::open(path, None)?;
    let mut samples = Vec::new();
    while let Some(chunk) = reader.read_i16()? {
        samples.extend(chunk);
    }
    Ok((samples, reader))
}

/// Reads the first of `files`, which are names and contents.
fn read_files(files: &[(&str, &[u8])]) -> Result<(Vec<Complex<i16>>, SampleReader)> {
    let folder = tempdir().unwrap();
    files.iter().for_each(|(name, bytes)| fs::write(folder.path().join(name), bytes).unwrap());
    read_all(&folder.path().join(files[0].0))
}

fn read_sigmf(global: Value, data: &[u8]) -> Result<(Vec<Complex<i16>>, SampleReader)> {
    let meta = format!("\u{feff}{:#}", json!({ "global": global })).replace('\n', "\r\n");
    read_files(&[("a.sigmf-data", data), ("a.sigmf-meta", meta.as_bytes())])
}

fn assert_refused<T>(result: Result<T>, reason: &str) {
    let error = format!("{:#}", result.err().expect(reason));
    assert!(error.contains(reason), "{error}");
}

fn wav_file(coding: u8, channels: u8, bits: u8, data: &[u8]) -> Vec<u8> {
    let mut header = wav::header(8000, None);
    (header[20], header[22], header[34]) = (coding, channels, bits);
    let length = (data.len() as u32).to_le_bytes();
    [&header[..36], b"note\x03\0\0\0odd\0data", &length, data, b"LIST\x04\0\0\0INFO"].concat()
}

#[test]
fn every_16_bit_value_survives_the_wide_forms() {
    let folder = tempdir().unwrap();
    let sent: Vec<_> = (i16::MIN..=i16::MAX).map(|n| Complex::new(n, !n)).collect();
    let parameters = json!({ "mod": "64qam", "sps": 4 }).as_object().unwrap().clone();
    let info = SignalInfo { sample_rate: Some(27.84e6), phy: Some("dvb-mc".into()), parameters };
    for name in ["a.cf32", "a.CS16", "a.ci16", "a.wav", "a.b.sigmf-meta", "B.SIGMF-DATA"] {
        let path = folder.path().join(name);
        let mut writer = SampleWriter::create(&path, None, &info, &[]).unwrap();
        sent.chunks(1000).for_each(|chunk| writer.write_i16(chunk).unwrap());
        assert_eq!(writer.commit().unwrap().samples, 65536);
        let (got, reader) = read_all(&path).unwrap();
        assert!(got == sent && reader.warning().is_none(), "{name}");
        match SampleFormat::from_extension(&path).unwrap() {
            SampleFormat::Sigmf => assert_eq!(*reader.info(), info),
            SampleFormat::Wav => assert_eq!(reader.info().sample_rate, info.sample_rate),
            _ => assert_eq!(*reader.info(), SignalInfo::default()),
        }
    }
}

#[test]
fn integers_are_rounded_and_saturated() {
    let folder = tempdir().unwrap();
    let sent = [Complex::new(0.5, -1.0), Complex::new(0.006, 0.0), Complex::new(1e30, -2.0)];
    let floats = sent.iter().flat_map(|s: &Complex<f32>| [s.re, s.im]).flat_map(f32::to_le_bytes);
    for (name, bytes, clipped) in [
        ("a.cs8", vec![64, 0x80, 1, 0, 127, 0x80], 1),
        ("a.cu8", vec![192, 0, 129, 128, 255, 0], 1),
        ("a.cs16", vec![0, 64, 0, 0x80, 197, 0, 0, 0, 0xff, 0x7f, 0, 0x80], 1),
        ("a.sigmf-data", floats.collect(), 0),
    ] {
        let path = folder.path().join(name);
        let mut writer = SampleWriter::create(&path, None, &SignalInfo::default(), &[]).unwrap();
        writer.write_f32(&sent).unwrap();
        assert_eq!(writer.commit().unwrap().clipped_samples, clipped);
        assert_eq!(fs::read(&path).unwrap(), bytes, "{name}");
        match read_all(&path) {
            Ok(read) => assert!(clipped > 0 && read.0[0] == Complex::new(16384, -32768), "{name}"),
            Err(error) => {
                assert!(clipped == 0 && error.to_string().contains("past the full scale"))
            }
        }
    }
}

#[test]
fn each_wav_coding_and_sigmf_datatype_gives_the_same_sample() {
    let expected = [Complex::new(16384, -8192)];
    for (datatype, wav_coding, bytes) in [
        ("cu8", Some(1), vec![0xc0, 0x60]),
        ("ci8", None, vec![0x40, 0xe0]),
        ("ci16_le", Some(1), vec![0, 0x40, 0, 0xe0]),
        ("ci16_be", None, vec![0x40, 0, 0xe0, 0]),
        ("cu16_le", None, vec![0, 0xc0, 0, 0x60]),
        ("", Some(1), vec![0, 0, 0x40, 0, 0, 0xe0]),
        ("ci32_le", Some(1), vec![0, 0, 0, 0x40, 0, 0, 0, 0xe0]),
        ("cf32_le", Some(3), [0.5, -0.25].map(f32::to_le_bytes).concat()),
        ("cf32_be", None, [0.5, -0.25].map(f32::to_be_bytes).concat()),
        ("cf64_le", Some(3), [0.5, -0.25].map(f64::to_le_bytes).concat()),
    ] {
        if !datatype.is_empty() {
            let global = json!({ "core:datatype": datatype });
            assert_eq!(read_sigmf(global, &bytes).unwrap().0, expected, "{datatype}");
        }
        if let Some(coding) = wav_coding {
            let file = wav_file(coding, 2, 4 * bytes.len() as u8, &bytes);
            assert_eq!(read_files(&[("a.wav", &file)]).unwrap().0, expected, "{datatype}");
        }
    }
}

#[test]
fn a_piped_wav_is_read_to_its_end_and_half_a_sample_is_reported() {
    let file = [wav::header(8000, None), vec![1, 0, 2, 0, 3, 0, 4]].concat();
    let (samples, reader) = read_files(&[("a.wav", &file)]).unwrap();
    assert_eq!(samples, [Complex::new(1, 2)]);
    assert!(reader.warning().unwrap().contains("ends inside a sample (3 bytes dropped)"));
    for length in 0..48 {
        assert!(read_files(&[("a.wav", &file[..length])]).is_err());
    }
}

#[test]
fn unusable_input_is_refused_with_the_reason() {
    let not_a_number = [vec![0; 5000 * 8 + 4], f32::NAN.to_le_bytes().to_vec()].concat();
    for (name, bytes, reason) in [
        ("a.cf32", not_a_number, "sample 5000 of"),
        ("a.cf32", vec![], "is empty"),
        ("a.iq", vec![0; 8], "add --format"),
        ("a.sigmf", vec![0; 8], "SigMF archive"),
        ("a.sigmf-data", vec![0; 8], "a.sigmf-meta does not exist"),
        ("a.sigmf-meta", b"{".to_vec(), "line 1"),
        ("a.wav", vec![0; 80], "no WAV header"),
        ("a.wav", wav_file(1, 1, 16, &[0; 4]), "two channels, and it has 1"),
        ("a.wav", wav_file(7, 2, 8, &[0; 4]), "ffmpeg"),
    ] {
        assert_refused(read_files(&[(name, &bytes)]), reason);
    }
    for (key, value, reason) in [
        ("core:datatype", json!("rf32_le"), "complex samples"),
        ("core:num_channels", json!(2), "2 channels"),
        ("core:sample_rate", json!(-1), "not positive"),
        ("core:trailing_bytes", json!(4), "bare samples"),
        ("core:extensions", json!([{ "name": "airphy", "version": "2.0.0" }]), "newer airphy"),
    ] {
        let mut global = json!({ "core:datatype": "ci8" });
        global[key] = value;
        assert_refused(read_sigmf(global, &[0; 8]), reason);
    }
    assert_refused(SampleFormat::resolve(Path::new("-"), None), "add --format");
    assert_refused(SampleFormat::resolve(Path::new("-"), Some(SampleFormat::Sigmf)), "two files");
}

#[test]
fn unwritable_samples_are_refused_and_leave_no_file() {
    let folder = tempdir().unwrap();
    let create = |name| {
        SampleWriter::create(&folder.path().join(name), None, &SignalInfo::default(), &[]).unwrap()
    };
    let samples = [Complex::new(0.0, 0.0), Complex::new(0.0, f32::INFINITY)];
    assert_refused(create("a.sigmf-meta").write_f32(&samples), "sample 1 for");
    assert_refused(create("a.wav").check_room(1 << 30), "4 GiB");
    create("a.wav").check_room(wav::MAX_SAMPLES).unwrap();
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);
}

#[test]
fn an_outside_sigmf_recording_is_read() {
    let Some(path) = outside_sample("iq/nbiot-uplink.sigmf-meta") else { return };
    let (samples, reader) = read_all(&path).unwrap();
    assert_eq!((reader.samples(), samples[0]), (512_000, Complex::new(-5, -1)));
    assert_eq!(reader.info().sample_rate, Some(640e3));
}
