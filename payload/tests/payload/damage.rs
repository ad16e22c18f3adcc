//! Damaged files and schemas are refused or read validly; none causes a panic.

use cppdd_payload::{Layout, Mode, Schema, draft};
use parity_scale_codec::{Decode, Encode};
use proptest::prelude::*;
use proptest::sample::Index;

use crate::support::{CLEAN, CLINICS, file, layout, npy, options, read};
use crate::tensors::{like, model};

fn edits() -> impl Strategy<Value = Vec<(Index, u8)>> {
    let likely = prop::sample::select(&b"\",;\n.-e09()[]{}:\0\xff"[..]);
    prop::collection::vec((any::<Index>(), prop_oneof![any::<u8>(), likely]), 1..6)
}

fn edited(mut bytes: Vec<u8>, edits: &[(Index, u8)]) -> Vec<u8> {
    edits.iter().for_each(|(index, byte)| *index.get_mut(&mut bytes) = *byte);
    bytes
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(128))]

    #[test]
    fn a_damaged_file_is_refused_by_name_or_is_valid(edits in edits()) {
        let json = r#"[{"Region": "North", "Staffed Beds": 12, "Cost": "1,234.5"}]"#;
        let matrix = layout("[tensor]\nshape = [2, 2]\ndtype = 'float16'");
        for (layout, name, bytes) in [
            (layout(CLINICS), "a.csv", CLEAN.into()),
            (layout(CLINICS), "a.json", json.into()),
            (matrix, "a.npy", npy(">f2", true, "(2, 2)", &[60; 8])),
            (like("m", &model(0), Mode::Sum, ""), "a.safetensors", model(1)),
        ] {
            let bytes = edited(bytes, &edits);
            let (_folder, path) = file(name, &bytes);
            let errors = [read(&layout, name, &bytes, &[]).err(), draft(&path, &options(&[])).err()];
            for message in errors.iter().flatten().map(ToString::to_string) {
                prop_assert!(message.contains(name) && !message.contains(char::is_control));
            }
        }
    }

    #[test]
    fn a_damaged_schema_is_refused_or_is_usable(edits in edits(), members: u16, share: bool) {
        for terms in [CLINICS, "[tensor]\nshape = [2, 2]\ndtype = 'float16'\nmax_abs = 9"] {
            let bytes = edited(layout(terms).schema().encode(), &edits);
            let Ok(schema) = Schema::decode(&mut bytes.as_slice()) else { continue };
            let mode = if share { Mode::Share } else { Mode::Sum };
            let Ok(layout) = Layout::new(schema, mode, members.into()) else { continue };
            prop_assert!(!layout.describe().concat().contains(char::is_control));
            prop_assert!(layout.validate(&vec![i64::MIN; layout.len().min(1000)]).is_err());
        }
    }
}
