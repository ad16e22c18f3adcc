//! The RPC methods with which an auditor proves, later and offline, that a block was final.

use std::sync::Arc;

use cppdd_runtime::OpaqueBlock as Block;
use jsonrpsee::{
    types::{error::CALL_EXECUTION_FAILED_CODE, ErrorObjectOwned},
    RpcModule,
};
use sc_consensus_grandpa::{best_justification, FinalityProof};
use sc_service::{ChainSpec, Error};
use serde::Serialize;
use sp_blockchain::HeaderBackend;
use sp_core::{storage::StateVersion, Blake2Hasher, Bytes, Encode};
use sp_io::hashing::twox_128;
use sp_runtime::generic::BlockId;
use sp_state_machine::{prove_read, InMemoryBackend};

use crate::service::Client;

/// The most headers in one answer. A caller that needs more asks again, from the last of them.
const MAX_HEADERS: usize = 4096;

/// Trie nodes, as `state_getReadProof` gives them.
#[derive(Clone, Serialize)]
struct ReadProof {
    proof: Vec<Bytes>,
}

/// `grandpa_proveFinality` and `cppdd_proveValidators`.
pub fn methods(client: Arc<Client>, spec: &dyn ChainSpec) -> Result<RpcModule<()>, Error> {
    let mut module = RpcModule::new(());
    module
        .register_blocking_method("grandpa_proveFinality", move |params, _, _| {
            prove_finality(&client, params.one()?).map_err(|cause| {
                ErrorObjectOwned::owned(CALL_EXECUTION_FAILED_CODE, cause.to_string(), None::<()>)
            })
        })
        .map_err(|cause| cause.to_string())?;
    let validators = prove_validators(spec)?;
    module
        .register_method("cppdd_proveValidators", move |_, _, _| {
            Ok::<_, ErrorObjectOwned>(validators.clone())
        })
        .map_err(|cause| cause.to_string())?;
    Ok(module)
}

/// The latest justification, with the headers that lead to it from block `number`, if that is final.
///
/// The answer is in Substrate's format. Its own method refuses a chain whose validators never changed.
fn prove_finality(client: &Client, number: u32) -> sp_blockchain::Result<Option<Bytes>> {
    let latest = best_justification::<_, Block>(client)?;
    let Some(justification) = latest.filter(|it| it.target().0 >= number) else { return Ok(None) };
    let (last, block) = justification.target();
    let mut unknown_headers = Vec::new();
    for number in (number..=last).skip(1).take(MAX_HEADERS) {
        let hash = client.expect_block_hash_from_id(&BlockId::Number(number))?;
        unknown_headers.push(client.expect_header(hash)?);
    }
    Ok(Some(
        FinalityProof { block, justification: justification.encode(), unknown_headers }
            .encode()
            .into(),
    ))
}

/// Proves the validators from the genesis state. The database prunes that, so it is built again.
fn prove_validators(spec: &dyn ChainSpec) -> Result<ReadProof, String> {
    let storage = spec.as_storage_builder().build_storage()?;
    let state = InMemoryBackend::<Blake2Hasher>::from((storage, StateVersion::V1));
    let key = [twox_128(b"Grandpa"), twox_128(b"Authorities")].concat();
    let proof = prove_read(state, [key]).map_err(|cause| cause.to_string())?;
    Ok(ReadProof { proof: proof.into_iter_nodes().map(Bytes).collect() })
}
