//! Round files, the schema's bytes, and the limits.

use cppdd_payload::{Layout, Mode, Schema, Section, limits};
use parity_scale_codec::{DecodeAll, Encode};

use crate::support::{file, layout, options, refused, try_layout};

#[test]
fn a_schema_has_the_documented_bytes() {
    let cases: [(&str, &[u8]); 4] = [
        (
            "[table]\ngroup_by = 'g'\ngroups = ['a']\ncolumn = [{ name = 'n', max = 1.5 }]",
            b"\x00\x01\x04g\x04\x04a\x04\x04n\x02\x00\x01\x96\0\0\0\0\0\0\0",
        ),
        (
            "[tensor]\nshape = [3]\ndtype = 'float32'\naggregate = 'mean'",
            b"\x01\x04\x00\x0b\x04\x03\0\0\0\0\0\0\0\x01\x18\x00",
        ),
        ("ballot.options = ['y', 'n']", b"\x02\x08\x04y\x04n"),
        ("file.max_size = '1.5 KiB'", b"\x03\x00\x06\0\0\0\0\0\0"),
    ];
    for (terms, bytes) in cases {
        let layout = try_layout(terms, Mode::Share, 3).or_else(|_| try_layout(terms, Mode::Sum, 3));
        let schema = layout.unwrap().schema().clone();
        assert_eq!(schema.encode(), bytes);
        assert_eq!(Schema::decode_all(&mut &*bytes).unwrap(), schema);
    }
}

#[test]
fn invalid_terms_are_refused_with_the_reason() {
    let column = |keys: &str| format!("table.column = [{{ name = 'n', {keys} }}]");
    let tensor = |keys: &str| format!("tensor = {{ dtype = 'float32', {keys} }}");
    for (terms, reason) in [
        (String::new(), "exactly one payload"),
        ("ballot.options = []\nfile.max_size = 1".into(), "exactly one payload"),
        ("[table]".into(), "no columns"),
        ("table.group_by = 'g'".into(), "together"),
        ("table.column = [{ name = 'A b' }, { name = 'a_B' }]".into(), "twice"),
        (column("min = 2, max = 1"), "min above"),
        (column("max = 0.001"), "more than its 2 decimals"),
        (column("max = nan"), "not a number"),
        (column("max = 1e15"), "could wrap"),
        (column("min = -1e30"), "could wrap"),
        (column("decimals = 18"), "could wrap"),
        (column("decimals = 200"), "limit"),
        (tensor("shape = [1], fraction_bits = 55"), "could wrap"),
        (tensor("shape = [1], fraction_bits = 255"), "could wrap"),
        (tensor("shape = [1], max_abs = 1000000000"), "could wrap"),
        (tensor("shape = [4294967296, 4294967296]"), "limit"),
        (tensor("shape = [0]"), "0 values"),
        (tensor("like = 'm.npz'"), "either"),
        ("tensor.like = 'absent.npz'".into(), "absent.npz"),
        ("ballot.options = ['yes']".into(), "between 2"),
        ("ballot.options = ['yes', \"\\u001b[2J\"]".into(), "control character"),
        ("file.max_size = '1MiB'".into(), "output = \"share\""),
        ("file.max_size = 'big'".into(), "not a size"),
    ] {
        refused(try_layout(&terms, Mode::Sum, 1000), &[reason]);
    }
    refused(try_layout("file.max_size = '2GiB'", Mode::Share, 2), &["1GiB"]);
    refused(try_layout(&tensor("shape = [1], aggregate = 'mean'"), Mode::Share, 2), &["no mean"]);
    refused(try_layout(&column("min = 0"), Mode::Sum, 0), &["0 members"]);
    assert!(toml::from_str::<Section>(&column("decimal = 1")).is_err());
}

#[test]
fn the_limits_are_above_what_users_bring() {
    let terms = "[tensor]\nshape = [100_000_000]\ndtype = 'float32'";
    let large: Layout = try_layout(terms, Mode::Sum, 2048).unwrap();
    assert_eq!(large.len(), 100_000_001);
    assert_eq!(large.describe()[1], "largest float32 value: 268435455, in steps of 2^-24");
    assert_eq!(limits::MAX_TOTAL as u64, (0xffff_ffff_0000_0001_u64 - 1) / 2);
}

#[test]
fn an_oversized_table_is_refused_unread() {
    let (_folder, path) = file("a.csv", "");
    let sparse = std::fs::File::options().write(true).open(&path).unwrap();
    sparse.set_len(limits::MAX_TABLE_BYTES + 1).unwrap();
    let layout = layout("table.column = [{ name = 'n' }]");
    refused(layout.read(&path, &options(&[])), &["the limit is"]);
    refused(layout.read(path.parent().unwrap(), &options(&[])), &["folder"]);
}
