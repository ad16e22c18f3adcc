//! What a node answers when it runs a contract without keeping the outcome.

use subxt::{dynamic::Value, ext::scale_decode::DecodeAsType, utils::Static};

use super::Weight;

/// What the contracts API reports of a dry run.
#[derive(DecodeAsType)]
#[decode_as_type(crate_path = "subxt::ext::scale_decode")]
pub struct DryRun<T> {
    pub gas_required: Weight,
    pub result: Result<T, Value>,
}

/// What a contract returned.
#[derive(DecodeAsType)]
#[decode_as_type(crate_path = "subxt::ext::scale_decode")]
pub struct Reply {
    flags: Static<u32>,
    pub data: Static<Vec<u8>>,
}

impl Reply {
    pub fn has_reverted(&self) -> bool {
        self.flags.0 & 1 != 0
    }
}
