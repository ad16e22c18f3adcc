//! Everything that depends on a chain's metadata: keys, records, calls and signatures. No I/O.

use std::fmt::Display;

use cppdd_board::{Account, Balance, Hash};
use subxt::{
    Metadata, OfflineClient, OfflineClientAtBlock, SubstrateConfig,
    config::{DefaultExtrinsicParamsBuilder, substrate::SpecVersionForRange},
    dynamic::{self, At, Value},
    ext::{
        frame_decode::{runtime_apis::IntoEncodableValues, storage::encode_storage_key_prefix},
        scale_decode::DecodeAsType,
    },
    transactions::Payload,
    utils::{AccountId32, H256, MultiSignature},
};

use crate::{Error, Signer};

/// A storage entry: its pallet and its name.
pub type Entry = (&'static str, &'static str);

pub const ACCOUNT: Entry = ("System", "Account");
pub const EVENTS: Entry = ("System", "Events");
pub const NUMBER: Entry = ("System", "Number");
pub const NOW: Entry = ("Timestamp", "Now");
pub const CONTRACT: Entry = ("Contracts", "ContractInfoOf");

/// The blocks in which a transaction is valid.
#[derive(Clone, Copy)]
pub struct Lifetime {
    pub birth: u32,
    pub birth_hash: H256,
    pub blocks: u32,
}

/// One version of a chain's runtime.
pub struct Runtime(pub OfflineClientAtBlock<SubstrateConfig>);

impl Runtime {
    pub fn new(
        genesis: Hash,
        spec_version: u32,
        transaction_version: u32,
        metadata: &[u8],
    ) -> Result<Self, Error> {
        let metadata = Metadata::decode_from(metadata).map_err(unsupported)?;
        for (pallet, _) in [ACCOUNT, NOW, CONTRACT] {
            if metadata.pallet_by_name(pallet).is_none() {
                return Err(unsupported(format_args!("it has no {pallet} pallet")));
            }
        }
        let versions = SpecVersionForRange { block_range: 0..1, spec_version, transaction_version };
        let config = SubstrateConfig::builder()
            .set_genesis_hash(genesis.into())
            .set_metadata_for_spec_versions([(spec_version, metadata.arc())])
            .set_spec_version_for_block_ranges([versions])
            .build();
        let client = OfflineClient::new_with_config(config).at_block(0_u32);
        let runtime = Self(client.map_err(unsupported)?);
        runtime.key_of(ACCOUNT, &[0; 32]).map_err(|_| unsupported("its accounts differ"))?;
        Ok(runtime)
    }

    /// The key of a single value.
    pub fn key((pallet, name): Entry) -> Vec<u8> {
        encode_storage_key_prefix(pallet, name).to_vec()
    }

    /// The key of an account's value in a map.
    pub fn key_of(&self, (pallet, name): Entry, account: &Account) -> Result<Vec<u8>, Error> {
        let address = dynamic::storage::<(Account,), ()>(pallet, name);
        let entry = self.0.storage().entry(address).map_err(unsupported)?;
        entry.fetch_key((*account,)).map_err(unsupported)
    }

    /// Decodes a stored value. `T` may leave fields out.
    pub fn value<T: DecodeAsType>(&self, (pallet, name): Entry, bytes: &[u8]) -> Result<T, Error> {
        let pallet = self.0.metadata_ref().pallet_by_name(pallet);
        let entry = pallet.and_then(|pallet| pallet.storage()?.entry_by_name(name));
        let entry = entry.ok_or_else(|| unsupported(format_args!("it does not store {name}")))?;
        self.decode(entry.value_ty(), bytes)
    }

    pub fn constant<T: DecodeAsType>(&self, pallet: &str, name: &str) -> Result<T, Error> {
        self.0.constants().entry(dynamic::constant::<T>(pallet, name)).map_err(unsupported)
    }

    /// A price among the constants, or 0 if the chain has none.
    pub fn price(&self, pallet: &str, name: &str) -> Balance {
        self.constant(pallet, name).unwrap_or(0)
    }

    /// The encoded arguments of a runtime API's method, and the type of its reply.
    pub fn api(
        &self,
        (api, method): (&str, &str),
        arguments: impl IntoEncodableValues,
    ) -> Result<(Vec<u8>, u32), Error> {
        let found = self.0.metadata_ref().runtime_api_trait_by_name(api);
        let found = found.and_then(|api| api.method_by_name(method));
        let found = found.ok_or_else(|| unsupported(format_args!("it has no {api}_{method}")))?;
        let payload = dynamic::runtime_api_call::<_, ()>(api, method, arguments);
        Ok((self.0.runtime_apis().encode_args(payload).map_err(unsupported)?, found.output_ty()))
    }

    pub fn decode<T: DecodeAsType>(&self, type_id: u32, mut bytes: &[u8]) -> Result<T, Error> {
        T::decode_as_type(&mut bytes, type_id, self.0.metadata_ref().types())
            .map_err(|_| Error::BadRecord("a value"))
    }

    /// A `DispatchError` in words.
    pub fn explain(&self, error: &Value) -> String {
        let name = || {
            let byte = |value: &Value| u8::try_from(value.as_u128()?).ok();
            let module = error.at(0)?;
            let pallet = self.0.metadata_ref().pallet_by_error_index(byte(module.at("index")?)?)?;
            let variant = pallet.error_variant_by_index(byte(module.at("error").at(0)?)?)?;
            Some(format!("{}::{}", pallet.name(), variant.name))
        };
        name().unwrap_or_else(|| error.to_string())
    }

    /// A signed transaction.
    pub fn sign(
        &self,
        signer: &Signer,
        call: &impl Payload,
        nonce: u64,
        lifetime: Lifetime,
    ) -> Result<Vec<u8>, Error> {
        let Lifetime { birth, birth_hash, blocks } = lifetime;
        let params = DefaultExtrinsicParamsBuilder::<SubstrateConfig>::new()
            .nonce(nonce)
            .mortal_from_unchecked(blocks.into(), birth.into(), birth_hash)
            .build();
        let mut unsigned =
            self.0.tx().create_signable_offline(call, params).map_err(unsupported)?;
        let signature = signer.sign_bytes(&unsigned.signer_payload().map_err(unsupported)?);
        let signed = unsigned.sign_with_account_and_signature(
            &AccountId32(signer.account()),
            &MultiSignature::Sr25519(signature),
        );
        Ok(signed.map_err(unsupported)?.into_encoded())
    }
}

pub fn unsupported(cause: impl Display) -> Error {
    Error::UnsupportedChain(cause.to_string())
}
