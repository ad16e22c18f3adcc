//! Payloads in a `share` round.

use cppdd_payload::{Layout, Mode};
use proptest::prelude::*;

use crate::support::{CLEAN, CLINICS, f32s, layout, npy, read, refused, try_layout};
use crate::tensors::{like, model};

fn share(terms: &str) -> Layout {
    try_layout(terms, Mode::Share, 2).unwrap()
}

/// The frame of an empty file with this name, for `max_size = 7`.
fn frame(name: &[u8]) -> Vec<i64> {
    let mut bytes = [&[0; 8], &[name.len() as u8][..], name].concat();
    bytes.resize(112, 0);
    let value = |chunk: &[u8]| chunk.iter().rev().fold(0, |all, &byte| all << 8 | i64::from(byte));
    bytes.chunks(7).map(value).collect()
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(64))]

    #[test]
    fn a_file_comes_back_bit_for_bit(bytes in prop::collection::vec(any::<u8>(), 0..=30)) {
        let layout = share("file.max_size = 30");
        let values = read(&layout, "Gebot (ü).pdf", &bytes, &[]).unwrap().values;
        prop_assert!(values.iter().all(|value| (0..1 << 56).contains(value)));
        let file = layout.shared(&values).unwrap();
        prop_assert_eq!((file.name.as_str(), file.bytes), ("Gebot (ü).pdf", bytes));
    }
}

#[test]
fn a_hostile_name_becomes_one_safe_component() {
    let layout = share("file.max_size = 7");
    for (sent, safe) in [
        (&b"../../.bashrc"[..], "_.._.bashrc"),
        (b"/etc/passwd", "_etc_passwd"),
        (b"C:\\a", "C__a"),
        (b"..", "payload"),
        (b"", "payload"),
        (b"-rf", "rf"),
        (b"NUL.txt", "_NUL.txt"),
        (b"a\0\x1b\xff. ", "a___"),
    ] {
        assert_eq!(layout.shared(&frame(sent)).unwrap().name, safe);
    }
    let long = read(&layout, &format!("{}.tar", "é".repeat(100)), "", &[]).unwrap();
    assert_eq!(layout.shared(&long.values).unwrap().name, format!("{}.tar", "é".repeat(46)));
}

#[test]
fn a_malformed_share_is_refused() {
    let layout = share("file.max_size = 7");
    for (position, value, problem) in [
        (0, 8, "claims more"),
        (1, 200 << 8, "name"),
        (14, 1, "padding"),
        (15, 1, "padding"),
        (15, -1, "seven bytes"),
        (15, 1 << 56, "seven bytes"),
    ] {
        let mut values = frame(b"a");
        values[position] = value;
        refused(layout.validate(&values), &[problem]);
    }
    refused(layout.shared(&[0; 3]), &["3 values"]);
    refused(read(&layout, "a", "12345678", &[]), &["8 bytes", "max_size"]);
}

#[test]
fn a_tensor_comes_back_bit_for_bit() {
    let layout = share("[tensor]\nshape = [4]\ndtype = 'float32'");
    let array = npy("<f4", false, "(4,)", &f32s(&[-0.0, 1e-40, f32::MAX, f32::NAN]));
    let mut sent = read(&layout, "a.npy", &array, &[]).unwrap();
    assert!(sent.warnings[0].contains("NaN"));
    assert_eq!(layout.shared(&sent.values).unwrap().bytes, array);
    sent.values[15] ^= 1;
    refused(layout.validate(&sent.values), &["does not hold the tensors"]);
    refused(read(&layout, "a.npy", npy("|u1", false, "(4,)", &[0; 4]), &[]), &["uint8", "float32"]);

    let layout = like("m", &model(0), Mode::Share, "");
    let sent = read(&layout, "m.safetensors", model(7), &[]).unwrap();
    assert_eq!(layout.shared(&sent.values).unwrap().bytes, model(7));
}

#[test]
fn a_table_shares_its_sums_and_not_its_rows() {
    let (shared, summed) = (share(CLINICS), layout(CLINICS));
    let values = read(&shared, "secret name.csv", CLEAN, &[]).unwrap().values;
    let other_sites = read(&shared, "a.csv", CLEAN.replace("Alpha", "Omega"), &[]).unwrap();
    assert_eq!(values, other_sites.values);

    let own = summed.single(read(&summed, "a.csv", CLEAN, &[]).unwrap().values).unwrap();
    let file = shared.shared(&values).unwrap();
    assert_eq!((file.name.as_str(), file.bytes), ("table.csv", own.text(false).into_bytes()));
    assert_eq!(shared.single(values).unwrap().text(false), own.text(false));
}

#[test]
fn a_ballot_can_be_shared() {
    let layout = share("ballot.options = ['yes', 'no']");
    let mut values = read(&layout, "vote", "NO", &[]).unwrap().values;
    assert_eq!(layout.shared(&values).unwrap().bytes, b"no\n");
    values[15] = 1;
    refused(layout.validate(&values), &["exactly one vote"]);
}
