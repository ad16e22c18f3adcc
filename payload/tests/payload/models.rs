//! Models: a mean loads back, and is the next round's input.

use std::collections::HashMap;
use std::fs;
use std::path::Path;

use cppdd_payload::{Layout, Mode, Proposal, Schema, View};
use parity_scale_codec::{DecodeAll, Encode};
use safetensors::tensor::TensorView;
use safetensors::{Dtype, SafeTensors};

use crate::support::{choices, examine, f32s, file, npy, read, refused, total, try_layout, zip};
use crate::tensors::like;

const KEEP: &str = "aggregate = 'mean'\nkeep_types = true";

fn saved(parts: &[(&str, Dtype, Vec<u8>)]) -> Vec<u8> {
    let views = parts.iter().map(|(name, dtype, bytes)| {
        (*name, TensorView::new(*dtype, vec![bytes.len() * 8 / dtype.bitsize()], bytes).unwrap())
    });
    let metadata = HashMap::from([("format".into(), "pt".into()), ("epoch".into(), "3".into())]);
    safetensors::serialize(views, Some(metadata)).unwrap()
}

fn batch_norm(counters: [i64; 2], weight: f32) -> Vec<u8> {
    let counters = counters.into_iter().flat_map(i64::to_le_bytes).collect();
    saved(&[
        ("tracked", Dtype::I64, counters),
        ("w", Dtype::F32, f32s(&[weight])),
        ("on", Dtype::BOOL, vec![1]),
    ])
}

#[test]
fn a_mean_that_keeps_its_types_is_a_model_again() {
    let layout = like(
        "m",
        &batch_norm([0, 0], 0.0),
        Mode::Sum,
        "aggregate = 'weighted-mean'\nkeep_types = true",
    );
    let members = [([10, 11], 1.0, "2"), ([11, 12], 2.0, "1"), ([11, 12], 4.0, "1")];
    let members = members.map(|(counters, w, weight)| {
        read(&layout, "m", batch_norm(counters, w), &["--weight", weight]).unwrap()
    });
    let mean = total(&layout, members).to_file(Path::new("mean.safetensors")).unwrap();

    let (_, header) = SafeTensors::read_metadata(&mean).unwrap();
    assert_eq!(header.metadata().as_ref().unwrap()["format"], "pt");
    // 10.5 and 11.5, half to even.
    let expected = batch_norm([10, 12], 2.0);
    let [found, expected] = [&mean, &expected].map(|it| SafeTensors::deserialize(it).unwrap());
    for name in ["tracked", "w", "on"] {
        assert_eq!(found.tensor(name).unwrap(), expected.tensor(name).unwrap());
    }
    assert!(read(&layout, "mean", &mean, &["--weight", "1"]).unwrap().warnings.is_empty());
}

#[test]
fn layers_come_out_in_the_order_of_the_file() {
    let array = npy("<f4", false, "()", &f32s(&[1.0]));
    let names: Vec<_> = (0..12).map(|layer| format!("arr_{layer}")).collect();
    let files: Vec<_> = names.iter().map(|name| format!("{name}.npy")).collect();
    let npz = zip(&files.iter().map(|name| (name.as_str(), &array[..])).collect::<Vec<_>>());
    for keys in ["", KEEP] {
        let layout = like("m.npz", &npz, Mode::Sum, keys);
        let result = total(&layout, [(); 3].map(|()| read(&layout, "m.npz", &npz, &[]).unwrap()));
        let View::Tensors(tensors) = result.view() else { panic!("not tensors") };
        assert_eq!(tensors.into_iter().map(|tensor| tensor.name).collect::<Vec<_>>(), names);
    }
}

#[test]
fn an_excluded_tensor_may_be_there_or_not() {
    let weight = ("w", Dtype::F32, f32s(&[1.0]));
    let masked =
        saved(&[weight.clone(), ("h.0.attn.mask", Dtype::F32, f32s(&[f32::NEG_INFINITY]))]);
    refused(read(&like("m", &masked, Mode::Sum, ""), "m", &masked, &[]), &["exclude"]);
    let layout = like("m", &masked, Mode::Sum, "exclude = ['*.attn.mask']");
    let reading = examine(&layout, "m", &masked, &[]).unwrap();
    assert_eq!(reading.breakdown.excluded, ["h.0.attn.mask"]);
    assert_eq!(reading.contribution, read(&layout, "m", saved(&[weight]), &[]).unwrap());
    refused(Layout::new(layout.schema().clone(), Mode::Share, 3), &["exclude nothing"]);

    let (_folder, path) = file("m.safetensors", &masked);
    let draft = Proposal::for_sum(&path, &choices(&[])).unwrap().text;
    assert!(draft.contains("keep_types = true"));
    assert_eq!(
        read(&try_layout(&draft, Mode::Sum, 3).unwrap(), "m", &masked, &[]).unwrap().values,
        [1 << 24, 1]
    );
}

#[test]
fn a_model_in_shards_is_read_through_its_index() {
    let (a, b) = (("a", Dtype::F32, f32s(&[1.0])), ("b", Dtype::F32, f32s(&[2.0])));
    let index = r#"{"weight_map": {"a": "1.safetensors", "b": "2.safetensors"}}"#;
    let (folder, path) = file("model.safetensors.index.json", index);
    let layout = like("m", &saved(&[a.clone(), b.clone()]), Mode::Sum, "");
    let read = |path: &Path| layout.examine(&cppdd_payload::Data::file(path), &choices(&[]));
    fs::write(folder.path().join("1.safetensors"), saved(std::slice::from_ref(&a))).unwrap();
    refused(read(&path), &["\"2.safetensors\" is missing"]);
    fs::write(folder.path().join("2.safetensors"), saved(&[a, b.clone()])).unwrap();
    refused(read(&path), &["does not list"]);

    fs::write(folder.path().join("2.safetensors"), saved(&[b])).unwrap();
    for named in [&path, folder.path()] {
        let reading = read(named).unwrap();
        assert_eq!(
            (reading.contribution.values, reading.shards.len()),
            (vec![1 << 24, 2 << 24, 1], 2)
        );
    }
    let terms = format!("tensor.like = '{}'", path.display());
    assert_eq!(try_layout(&terms, Mode::Sum, 3).unwrap().schema(), layout.schema());
    fs::write(&path, index.replace("2.s", "../2.s")).unwrap();
    refused(read(&path), &["another folder"]);
}

#[test]
fn integers_for_the_floats_of_a_mean_are_warned_of() {
    let layout =
        like("m", &saved(&[("w", Dtype::F32, f32s(&[1.0]))]), Mode::Sum, "aggregate = 'mean'");
    let quantised = read(&layout, "m", saved(&[("w", Dtype::I8, vec![64])]), &[]).unwrap();
    assert!(quantised.warnings[0].contains("quantised"));
}

#[test]
fn further_keys_have_the_documented_bytes_and_one_order() {
    let terms = format!("[tensor]\nshape = []\ndtype = 'bool'\n{KEEP}\nexclude = ['m']");
    let (base, keep, exclude) =
        (b"\x04\x01\x04\x00\x00\x00\x01\x18\x00", b"\x00\x00", b"\x01\x04\x04m");
    let schema = try_layout(&terms, Mode::Sum, 3).unwrap().schema().encode();
    assert_eq!(schema, [&base[..], b"\x08", keep, exclude].concat());
    for keys in
        [[&b"\x08"[..], exclude, keep].concat(), [&b"\x08"[..], keep, keep].concat(), vec![0]]
    {
        let schema = Schema::decode_all(&mut &[&base[..], &keys].concat()[..]).unwrap();
        refused(Layout::new(schema, Mode::Sum, 3), &["out of order"]);
    }
}
