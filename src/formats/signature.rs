//! Tells common kinds of file by their first bytes, so that a refusal can say what it was given.

use super::ts::{PACKET, SYNC};

/// What a user can do with a file of the wrong kind.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Family {
    /// ffmpeg can put it in a transport stream.
    Media,
    /// It holds network frames.
    Capture,
    /// This command unpacks it.
    Packed(&'static str),
}

const SIGNATURES: &[(usize, &[u8], &str, Family)] = &[
    (4, b"ftyp", "an MP4 or QuickTime file", Family::Media),
    (4, b"styp", "an MP4 segment", Family::Media),
    (4, b"moov", "an MP4 or QuickTime file", Family::Media),
    (0, b"\x1a\x45\xdf\xa3", "a Matroska or WebM file", Family::Media),
    (0, b"\x00\x00\x01\xba", "an MPEG program stream", Family::Media),
    (8, b"AVI LIST", "an AVI file", Family::Media),
    (8, b"WAVE", "a WAV file", Family::Media),
    (0, b"FLV\x01", "a Flash video", Family::Media),
    (0, b"OggS", "an Ogg file", Family::Media),
    (0, b"\xd4\xc3\xb2\xa1", "a pcap capture", Family::Capture),
    (0, b"\xa1\xb2\xc3\xd4", "a pcap capture", Family::Capture),
    (0, b"\x4d\x3c\xb2\xa1", "a pcap capture", Family::Capture),
    (0, b"\xa1\xb2\x3c\x4d", "a pcap capture", Family::Capture),
    (0, b"\x0a\x0d\x0d\x0a", "a pcapng capture", Family::Capture),
    (0, b"\x1f\x8b\x08", "a gzip file", Family::Packed("gunzip")),
    (0, b"\xfd7zXZ\x00", "an xz file", Family::Packed("unxz")),
    (0, b"\x28\xb5\x2f\xfd", "a Zstandard file", Family::Packed("unzstd")),
    (0, b"PK\x03\x04", "a zip archive", Family::Packed("unzip")),
    (257, b"ustar", "a tar archive", Family::Packed("tar xf")),
];

/// The name and family of the file that starts with `head`, if it is a kind that we know.
pub(super) fn identify(head: &[u8]) -> Option<(&'static str, Family)> {
    SIGNATURES
        .iter()
        .find(|(at, magic, ..)| head.get(*at..).is_some_and(|rest| rest.starts_with(magic)))
        .map(|&(.., name, family)| (name, family))
}

/// Whether `head` starts as two packets of a transport stream do.
pub(super) fn is_transport_stream(head: &[u8]) -> bool {
    [0, PACKET].iter().all(|&at| head.get(at) == Some(&SYNC))
}

/// Whether `head` is words or lines of UTF-8. Samples are not, although they can pass [`is_text`].
pub(super) fn is_prose(head: &[u8]) -> bool {
    let is_cut_at_most = |error: std::str::Utf8Error| error.error_len().is_none();
    is_text(head)
        && head.len() >= 16
        && head.iter().any(u8::is_ascii_whitespace)
        && std::str::from_utf8(head).err().is_none_or(is_cut_at_most)
}

/// Whether `bytes` could all be ASCII or UTF-8 text.
pub(super) fn is_text(bytes: &[u8]) -> bool {
    bytes.iter().all(|byte| matches!(byte, b'\t' | b'\n' | b'\r' | 0x20..=0xf4))
}
