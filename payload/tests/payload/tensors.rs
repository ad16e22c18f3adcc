//! Tensors in a `sum` round.

use std::path::Path;

use cppdd_payload::{Layout, Mode, Outcome, View};
use half::{bf16, f16};
use safetensors::tensor::TensorView;
use safetensors::{Dtype, SafeTensors};

use crate::support::{f32s, file, layout, npy, read, refused, total, try_layout, zip};

fn tensor(shape: &str, dtype: &str, more: &str) -> Layout {
    layout(&format!("[tensor]\nshape = {shape}\ndtype = '{dtype}'\n{more}"))
}

fn values(outcome: &Outcome) -> Vec<Vec<f64>> {
    let View::Tensors(tensors) = outcome.view() else { panic!("not tensors") };
    tensors.into_iter().map(|tensor| tensor.values).collect()
}

/// A model of mixed types whose every value is `value`.
pub fn model(value: u8) -> Vec<u8> {
    let float = f32::from(value);
    let parts = [
        ("weight", Dtype::F32, vec![2, 1], f32s(&[float; 2])),
        ("half", Dtype::F16, vec![1], f16::from_f32(float).to_le_bytes().to_vec()),
        ("brain", Dtype::BF16, vec![1], bf16::from_f32(float).to_le_bytes().to_vec()),
        ("steps", Dtype::I64, vec![], i64::from(value).to_le_bytes().to_vec()),
        ("unused", Dtype::BOOL, vec![0, 3], vec![]),
    ];
    let views = parts.iter().map(|(name, dtype, shape, bytes)| {
        (*name, TensorView::new(*dtype, shape.clone(), bytes).unwrap())
    });
    safetensors::serialize(views, None).unwrap()
}

pub fn like(name: &str, bytes: &[u8], mode: Mode, more: &str) -> Layout {
    let (_folder, path) = file(name, bytes);
    try_layout(&format!("[tensor]\nlike = '{}'\n{more}", path.display()), mode, 3).unwrap()
}

#[test]
fn every_type_is_read_in_either_byte_order() {
    for (dtype, code, little, expected) in [
        ("bool", "b1", vec![1], 1),
        ("uint8", "u1", vec![200], 200),
        ("int8", "i1", vec![0xfe], -2),
        ("uint16", "u2", 60_000_u16.to_le_bytes().into(), 60_000),
        ("int16", "i2", (-300_i16).to_le_bytes().into(), -300),
        ("uint32", "u4", (1_u32 << 31).to_le_bytes().into(), 1 << 31),
        ("int32", "i4", (-70_000_i32).to_le_bytes().into(), -70_000),
        ("uint64", "u8", ((1_u64 << 60) + 1).to_le_bytes().into(), (1 << 60) + 1),
        ("int64", "i8", (-(1_i64 << 60) - 1).to_le_bytes().into(), -(1 << 60) - 1),
        ("float16", "f2", f16::from_f32(-1.5).to_le_bytes().into(), -3 << 23),
        ("float32", "f4", f32s(&[0.25]), 1 << 22),
        ("float64", "f8", (2.5_f64 / 16_777_216.0).to_le_bytes().into(), 2),
    ] {
        let big: Vec<u8> = little.iter().rev().copied().collect();
        for (order, bytes) in [('<', &little), ('>', &big)] {
            let scalar = npy(&format!("{order}{code}"), false, "()", bytes);
            let read = read(&tensor("[]", dtype, ""), "a.npy", scalar, &[]).unwrap();
            assert_eq!(read.values, [expected, 1], "{order}{code}");
        }
    }
}

#[test]
fn column_major_data_is_reordered_and_its_faults_are_placed() {
    let layout = tensor("[2, 3, 2]", "int8", "");
    let mut data = [0, 6, 2, 8, 4, 10, 1, 7, 3, 9, 5, 11];
    let array = |data: &[u8]| read(&layout, "a.npy", npy("|u1", true, "(2, 3, 2)", data), &[]);
    assert_eq!(array(&data).unwrap().values[..12], (0..12).collect::<Vec<_>>());
    data[5] = 200;
    refused(array(&data), &["index [1, 2, 0]: 200", "from -128 to 127"]);
}

#[test]
fn a_bad_value_or_shape_is_refused_with_its_place() {
    let floats = |layout: &Layout, last: f32| {
        read(layout, "a.npy", npy("<f4", false, "(2, 2)", &f32s(&[0.0, 1.0, 2.0, last])), &[])
    };
    let plain = tensor("[2, 2]", "float32", "");
    refused(floats(&plain, f32::NAN), &["a.npy", "index [1, 1]: NaN"]);
    refused(floats(&plain, f32::NEG_INFINITY), &["-inf", "not a finite"]);
    refused(floats(&plain, 1e12), &["past the bound"]);
    refused(floats(&plain, f32::MAX), &["past the bound"]);
    refused(floats(&tensor("[2, 2]", "float16", ""), 70_000.0), &["past the bound"]);
    refused(floats(&tensor("[2, 2]", "float32", "max_abs = 2"), 2.5), &["from -2.0 to 2.0"]);
    refused(floats(&tensor("[2, 2]", "int32", ""), 0.5), &["not a whole number"]);
    refused(floats(&tensor("[4]", "float32", ""), 0.0), &["[2, 2]", "[4]"]);
    assert_eq!(floats(&tensor("[2, 2]", "int32", ""), 3.0).unwrap().values, [0, 1, 2, 3, 1]);

    let bytes = |bytes: Vec<u8>| read(&plain, "a.npy", bytes, &[]);
    refused(bytes(npy("<f4", false, "(2, 2)", &[0; 15])), &["cut short"]);
    refused(bytes(npy("<f4", false, "(2, 2)", &[0; 17])), &["more data"]);
    refused(bytes(npy("|O", false, "(2, 2)", &[])), &["\"|O\""]);
    refused(bytes(npy("<f4", false, "(99999999999, 99999999999)", &[])), &["shape"]);
    refused(bytes(b"1,2\n3,4\n".into()), &["not an .npy"]);
    let tiny = bytes(npy("<f4", false, "(2, 2)", &f32s(&[1e-9; 4]))).unwrap();
    assert!(tiny.warnings[0].contains("rounds to 0"));
}

#[test]
fn tensors_are_matched_by_name_in_any_order() {
    let (a, b) = (npy("|u1", false, "(1,)", &[1]), npy("|u1", false, "(2,)", &[2, 3]));
    let layout = like("m.npz", &zip(&[("a.npy", &a), ("b.npy", &b)]), Mode::Sum, "");
    let npz = |parts: &[(&str, &[u8])]| read(&layout, "m.npz", zip(parts), &[]);
    assert_eq!(npz(&[("b.npy", &b), ("a.npy", &a)]).unwrap().values, [1, 2, 3, 1]);
    refused(npz(&[("a.npy", &a)]), &["lacks", "\"b\""]);
    refused(npz(&[("a.npy", &a), ("c.npy", &b)]), &["\"c\" is not in the terms"]);
    refused(npz(&[("archive/data.pkl", &a)]), &["PyTorch"]);
    refused(read(&layout, "a.npy", &a, &[]), &["unnamed"]);
    refused(layout.check_output(Path::new("sum.npy")), &[".safetensors"]);
}

#[test]
fn each_aggregate_has_its_values_and_types() {
    use Dtype::{BF16, F16, F32, F64, I64};
    for (aggregate, expected, types) in [
        ("sum", 12.0, [F64, F64, I64, F64]),
        ("mean", 4.0, [BF16, F16, F64, F32]),
        ("weighted-mean", 6.5, [BF16, F16, F64, F32]),
    ] {
        let layout = like("m", &model(0), Mode::Sum, &format!("aggregate = '{aggregate}'"));
        let members = [(1, "1"), (3, "1"), (8, "6")].map(|(value, weight)| {
            let flags = if aggregate == "weighted-mean" { &["--weight", weight][..] } else { &[] };
            read(&layout, "m.safetensors", model(value), flags).unwrap()
        });
        let own = layout.single(members[2].values.clone()).unwrap();
        assert_eq!(own.to_file(Path::new("own.safetensors")).unwrap(), model(8));

        let result = total(&layout, members);
        assert_eq!(values(&result).concat(), [expected; 5]);
        let bytes = result.to_file(Path::new("a.safetensors")).unwrap();
        let saved = SafeTensors::deserialize(&bytes).unwrap();
        let names = ["brain", "half", "steps", "weight"];
        assert_eq!(names.map(|name| saved.tensor(name).unwrap().dtype()), types);
        for name in ["a.safetensors", "a.npz", "a.json"] {
            let (_folder, path) = file(name, result.to_file(Path::new(name)).unwrap());
            assert!(result.matches(&path).unwrap() && !own.matches(&path).unwrap(), "{name}");
        }
    }
}

#[test]
fn the_bound_applies_to_weight_times_value() {
    let layout = tensor("[]", "uint8", "aggregate = 'weighted-mean'\nmax_abs = 100");
    let weighted = |flags: &[&str]| read(&layout, "a.npy", npy("|u1", false, "()", &[10]), flags);
    assert_eq!(weighted(&["--weight", "10"]).unwrap().values, [100, 10, 1]);
    refused(weighted(&["--weight", "11"]), &["from 0 to 9", "weight × value"]);
    refused(weighted(&["--weight", "0"]), &["--weight"]);
    refused(weighted(&["--weight", &u64::MAX.to_string()]), &["--weight"]);
    refused(weighted(&[]), &["--weight"]);
    refused(read(&tensor("[]", "uint8", ""), "a.npy", "", &["--weight", "2"]), &["leave out"]);
    for vector in [[101, 10, 1], [-1, 10, 1], [0, 0, 1], [0, 1, 2]] {
        refused(layout.validate(&vector), &["not valid"]);
    }
}

#[test]
fn the_largest_values_add_up_and_noise_does_not() {
    let layout = tensor("[]", "int64", "");
    let bound = (u64::MAX - (1 << 32) + 1) as i128 / 2 / 3;
    assert!(layout.describe()[1].contains(&bound.to_string()));
    let scalar = |value: i128| {
        read(&layout, "a.npy", npy("<i8", false, "()", &(value as i64).to_le_bytes()), &[])
    };
    refused(scalar(bound + 1), &["past the bound"]);
    let result = total(&layout, [(); 3].map(|()| scalar(-bound).unwrap()));
    assert_eq!(result.text(false), format!("{}\n", -3 * bound));
    refused(layout.total(vec![5, 0x1234_5678_9abc]), &["not a valid result"]);
}

#[test]
fn a_small_result_is_printed_and_a_large_one_summarised() {
    let small = tensor("[2, 2]", "uint8", "").total(vec![1, 200, 30, 4, 3]).unwrap();
    assert_eq!(small.text(false), "1,200\n30,4\n");
    assert_eq!(small.text(true), " 1  200\n30    4\n");
    for name in ["a.npy", "a.csv"] {
        let (_folder, path) = file(name, small.to_file(Path::new(name)).unwrap());
        assert!(small.matches(&path).unwrap());
    }
    let large = tensor("[5000]", "uint8", "");
    let zeros = read(&large, "a.npy", large.template(Path::new("a.npy")).unwrap(), &[]).unwrap();
    let text = large.single(zeros.values).unwrap().text(false);
    assert!(text.contains("tensor,uint8,5000,0.0") && text.contains("--out"), "{text}");
}
