//! The RPC methods with which an auditor proves, later and offline, that a block was final.

use std::sync::Arc;

use cppdd_runtime::OpaqueBlock as Block;
use jsonrpsee::{
    types::{error::CALL_EXECUTION_FAILED_CODE, ErrorObjectOwned},
    RpcModule,
};
use sc_consensus_grandpa::FinalityProofProvider;
use sc_service::{ChainSpec, Error};
use serde::Serialize;
use sp_core::{storage::StateVersion, Blake2Hasher, Bytes};
use sp_io::hashing::twox_128;
use sp_state_machine::{prove_read, InMemoryBackend};

use crate::service::Backend;

/// Trie nodes, as `state_getReadProof` gives them.
#[derive(Clone, Serialize)]
struct ReadProof {
    proof: Vec<Bytes>,
}

/// `grandpa_proveFinality`, which answers as Substrate's own does, and `cppdd_proveValidators`.
pub fn methods(
    finality: Arc<FinalityProofProvider<Backend, Block>>,
    spec: &dyn ChainSpec,
) -> Result<RpcModule<()>, Error> {
    let mut module = RpcModule::new(());
    module
        .register_blocking_method("grandpa_proveFinality", move |params, _, _| {
            finality.prove_finality(params.one()?).map(|proof| proof.map(Bytes)).map_err(|cause| {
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

/// Proves the validators from the genesis state. The database prunes that, so it is built again.
fn prove_validators(spec: &dyn ChainSpec) -> Result<ReadProof, String> {
    let storage = spec.as_storage_builder().build_storage()?;
    let state = InMemoryBackend::<Blake2Hasher>::from((storage, StateVersion::V1));
    let key = [twox_128(b"Grandpa"), twox_128(b"Authorities")].concat();
    let proof = prove_read(state, [key]).map_err(|cause| cause.to_string())?;
    Ok(ReadProof { proof: proof.into_iter_nodes().map(Bytes).collect() })
}
