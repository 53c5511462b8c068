use super::*;

fn code(n: usize, k: usize, field: u32, first_root: usize, erasures: bool) -> RsCode {
    let field = Hex(field);
    RsCode::new(&RsSettings { n, k, field, first_root, erasures, per_block: false }).unwrap()
}

fn encode(code: &RsCode, data: impl IntoIterator<Item = u8>) -> Vec<u8> {
    let (mut encoder, mut word) = (RsEncoder::new(code), Vec::new());
    data.into_iter().for_each(|symbol| encoder.push(symbol, &mut word));
    word
}

#[test]
fn the_default_generator_is_dvbs() {
    let code = RsCode::new(&RsSettings::default()).unwrap();
    assert_eq!(
        code.generator(),
        [1, 59, 13, 104, 189, 68, 209, 30, 8, 163, 65, 41, 229, 98, 50, 36, 59]
    );
}

#[test]
fn the_extended_code_is_j83s() {
    let code = code(128, 122, 0x89, 1, false);
    assert_eq!(code.generator(), [0, 52, 116, 119, 61, 15].map(|log| code.field.power(log)));
    assert_eq!(encode(&code, 0..122)[122..], [0x7f, 0x49, 0x67, 0x6c, 0x42, 0x5f]);
}

/// Every syndrome of some codes over GF(8), against a search of all their code words.
#[test]
fn small_codes_decode_as_an_exhaustive_search_does() {
    let digits = |number: usize, count| (0..count).map(move |i| (number >> (3 * i) & 7) as u8);
    for (n, k, erasures) in
        [(5, 1, true), (5, 2, true), (7, 3, false), (8, 3, false), (8, 4, false)]
    {
        let code = code(n, k, 0xb, n % 3, erasures);
        let decoder = RsDecoder::new(&code);
        let words: Vec<_> = (0..1 << (3 * k)).map(|data| encode(&code, digits(data, k))).collect();
        for (parity, flags) in (0..1 << (3 * (n - k)))
            .flat_map(|parity| (0..if erasures { 1 << n } else { 1 }).map(move |f| (parity, f)))
        {
            let received: Vec<_> = digits(0o1234, k).chain(digits(parity, n - k)).collect();
            let erased: Vec<_> = (0..n).map(|i| flags >> i & 1 == 1).collect();
            let cost = |word: &[u8]| -> usize {
                (0..n)
                    .map(|i| if erased[i] { 1 } else { 2 * usize::from(word[i] != received[i]) })
                    .sum()
            };
            let changed = |word: &[u8]| (0..n).filter(|&i| word[i] != received[i]).count();
            let expected = match words.iter().find(|word| cost(word) <= n - k) {
                Some(word) => (Verdict::Corrected(changed(word)), word.clone()),
                None => (Verdict::Failed, received.clone()),
            };
            let mut word = received.clone();
            let verdict = decoder.decode_shaped(&mut word, code.shape(), &erased);
            assert_eq!((verdict, word), expected, "({n},{k}) {received:?} {erased:?}");
        }
    }
}

#[test]
fn impossible_parameters_are_refused_with_the_range() {
    let refusal = |change: fn(&mut RsSettings)| {
        let mut settings = RsSettings::default();
        change(&mut settings);
        RsCode::new(&settings).unwrap_err().to_string()
    };
    assert_eq!(refusal(|s| s.n = 256), "n=256: give 3 to 255");
    assert_eq!(refusal(|s| s.k = 171), "k=171: with n=204, give 172 to 202; or change n");
    assert_eq!(refusal(|s| s.k = 204), "k=204: with n=204, give 172 to 202; or change n");
    assert_eq!(refusal(|s| s.first_root = 255), "first-root=255: give 0 to 254");
    assert_eq!(refusal(|s| s.field = Hex(0x89)), "n=204: give 3 to 128");
    assert_eq!(
        refusal(|s| (s.field, s.n, s.erasures) = (Hex(0x89), 128, true)),
        "n=128: give 3 to 127"
    );
    assert!(refusal(|s| (s.k, s.per_block) = (189, true)).ends_with("give 190"));
}

#[test]
fn reserved_sizes_become_the_nearest_that_exists() {
    let code = RsCode::new(&RsSettings { per_block: true, ..RsSettings::default() }).unwrap();
    let sizes = [(0, 0), (255, 31), (6, 3), (7, 3), (1, 9)].map(|(n, t)| code.shape_for(n, t));
    assert_eq!(sizes.map(|s| (s.n(), s.t())), [(1, 0), (204, 8), (7, 3), (7, 3), (17, 8)]);
}
