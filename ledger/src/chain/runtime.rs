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
    utils::{AccountId32, MultiAddress, MultiSignature, Static},
};

use super::transaction::{Extension, Layout, Lifetime, Limits, Transaction, Validity};
use crate::{Error, Signer, error::excerpt};

/// A storage entry or a call: its pallet and its name.
pub type Entry = (&'static str, &'static str);

pub const ACCOUNT: Entry = ("System", "Account");
pub const EVENTS: Entry = ("System", "Events");
pub const NUMBER: Entry = ("System", "Number");
pub const NOW: Entry = ("Timestamp", "Now");
pub const CONTRACT: Entry = ("Contracts", "ContractInfoOf");
const CALL: Entry = ("Contracts", "call");
const INSTANTIATE: Entry = ("Contracts", "instantiate_with_code");
const TRANSFER: Entry = ("Balances", "transfer_keep_alive");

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
    fn price(&self, pallet: &str, name: &str) -> Balance {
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
        excerpt(&name().unwrap_or_else(|| error.to_string()))
    }

    /// The layout that the metadata claims.
    pub fn layout(&self) -> Result<Layout, Error> {
        let metadata = self.0.metadata_ref();
        let index = |(pallet, name): Entry| {
            let pallet = metadata.pallet_by_name(pallet);
            let found =
                pallet.and_then(|it| Some([it.call_index(), it.call_variant_by_name(name)?.index]));
            found.ok_or_else(|| unsupported(format_args!("it has no call {name}")))
        };
        let extensions = metadata.extrinsic().transaction_extensions_to_use_for_encoding();
        Ok(Layout {
            call: index(CALL)?,
            instantiate: index(INSTANTIATE)?,
            transfer: index(TRANSFER)?,
            extensions: extensions.filter_map(|it| Extension::named(it.identifier())).collect(),
            stored_byte: self.price("Contracts", "DepositPerByte"),
            stored_item: self.price("Contracts", "DepositPerItem"),
            minimum: self.price("Balances", "ExistentialDeposit"),
        })
    }

    /// A signed transaction. Nothing is signed unless the metadata encodes it as `layout` does.
    pub fn sign(
        &self,
        signer: &Signer,
        transaction: &Transaction,
        layout: &Layout,
        (nonce, lifetime): (u64, Lifetime),
    ) -> Result<Vec<u8>, Error> {
        let validity = Validity {
            genesis: self.0.genesis_hash().unwrap_or_default().0,
            spec_version: self.0.spec_version(),
            transaction_version: self.0.transaction_version(),
            nonce,
            lifetime,
        };
        let expected = layout.signed_bytes(transaction, &validity);
        let address = |account| MultiAddress::<_, u32>::Id(AccountId32(account));
        match *transaction {
            Transaction::Call { contract, value, limits: Limits { gas, storage }, ref input } => {
                let arguments = (address(contract), value, gas, Some(storage), Static(input));
                self.sign_exactly(
                    signer,
                    &dynamic::tx(CALL.0, CALL.1, arguments),
                    &validity,
                    &expected,
                )
            }
            Transaction::Instantiate { limits: Limits { gas, storage }, code, input, salt } => {
                let arguments = (0_u8, gas, Some(storage), Static(code), input, salt);
                let call = dynamic::tx(INSTANTIATE.0, INSTANTIATE.1, arguments);
                self.sign_exactly(signer, &call, &validity, &expected)
            }
            Transaction::Transfer { to, value } => {
                let call = dynamic::tx(TRANSFER.0, TRANSFER.1, (address(to), value));
                self.sign_exactly(signer, &call, &validity, &expected)
            }
        }
    }

    fn sign_exactly(
        &self,
        signer: &Signer,
        call: &impl Payload,
        validity: &Validity,
        expected: &[u8],
    ) -> Result<Vec<u8>, Error> {
        let Lifetime { birth, birth_hash, blocks } = validity.lifetime;
        let params = DefaultExtrinsicParamsBuilder::<SubstrateConfig>::new()
            .nonce(validity.nonce)
            .mortal_from_unchecked(blocks.into(), birth.into(), birth_hash)
            .build();
        // The library's messages are left out, because they can quote the call, and so a step.
        let unusual = |_| unsupported("its transactions have unusual arguments or extensions");
        let mut unsigned = self.0.tx().create_signable_offline(call, params).map_err(unusual)?;
        if unsigned.signer_payload().map_err(unusual)? != expected {
            return Err(Error::OtherTransaction);
        }
        let signed = unsigned.sign_with_account_and_signature(
            &AccountId32(signer.account()),
            &MultiSignature::Sr25519(signer.sign_bytes(expected)),
        );
        Ok(signed.map_err(|_| unsupported("it takes no sr25519 MultiSignature"))?.into_encoded())
    }
}

pub fn unsupported(cause: impl Display) -> Error {
    Error::UnsupportedChain(excerpt(&cause.to_string()))
}
