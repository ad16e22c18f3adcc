//! The only three transactions that are ever signed, and the bytes that a signature may cover.
//!
//! A node serves the metadata from which transactions are encoded, so a dishonest one could turn a
//! call into a transfer, or add a tip. Whatever is about to be signed is therefore compared with
//! the bytes that a trusted [`Layout`] gives.

use cppdd_board::{Account, Balance, Hash, hash};
use parity_scale_codec::{Compact, Encode};
use subxt::utils::{Era, H256};

use super::{Weight, message::blake2};

/// A call of the chain's runtime. Each states the most that it may spend.
pub enum Transaction<'a> {
    Call { contract: Account, value: Balance, limits: Limits, input: Vec<u8> },
    Instantiate { limits: Limits, code: &'a [u8], input: &'a [u8], salt: &'a [u8] },
    Transfer { to: Account, value: Balance },
}

/// What a contract may use.
#[derive(Clone, Copy)]
pub struct Limits {
    pub gas: Weight,
    /// The deposit for what it stores.
    pub storage: Balance,
}

/// What a signature covers besides the call.
#[derive(Clone, Copy)]
pub struct Validity {
    pub genesis: Hash,
    pub spec_version: u32,
    pub transaction_version: u32,
    pub nonce: u64,
    pub lifetime: Lifetime,
}

/// The blocks in which a transaction is valid.
#[derive(Clone, Copy)]
pub struct Lifetime {
    pub birth: u32,
    pub birth_hash: H256,
    pub blocks: u32,
}

/// All that a chain decides about our transactions: how they are written, and the prices from which
/// their limits and amounts are worked out.
///
/// Users pin its fingerprint, so the encoding of this type must not change.
#[derive(Clone, Debug, PartialEq, Eq, Encode)]
pub struct Layout {
    /// The numbers of the pallet and of the call, for each [`Transaction`].
    pub call: [u8; 2],
    pub instantiate: [u8; 2],
    pub transfer: [u8; 2],
    pub extensions: Vec<Extension>,
    /// The deposit for a byte of a contract's storage.
    pub stored_byte: Balance,
    /// The deposit for a record in it.
    pub stored_item: Balance,
    /// What an account must keep in order to exist.
    pub minimum: Balance,
}

/// A transaction extension that adds bytes to what is signed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode)]
pub enum Extension {
    SpecVersion,
    TransactionVersion,
    Genesis,
    Mortality,
    Nonce,
    Tip,
    TipInAsset,
    MetadataHash,
}

impl Extension {
    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "CheckSpecVersion" => Self::SpecVersion,
            "CheckTxVersion" => Self::TransactionVersion,
            "CheckGenesis" => Self::Genesis,
            "CheckMortality" | "CheckEra" => Self::Mortality,
            "CheckNonce" => Self::Nonce,
            "ChargeTransactionPayment" => Self::Tip,
            "ChargeAssetTxPayment" => Self::TipInAsset,
            "CheckMetadataHash" => Self::MetadataHash,
            _ => return None,
        })
    }

    /// Its bytes in the transaction, and those that are signed without being sent.
    fn bytes(self, validity: &Validity) -> (Vec<u8>, Vec<u8>) {
        const NO_TIP: Compact<Balance> = Compact(0);
        let Lifetime { birth, birth_hash, blocks } = validity.lifetime;
        match self {
            Self::SpecVersion => (vec![], validity.spec_version.encode()),
            Self::TransactionVersion => (vec![], validity.transaction_version.encode()),
            Self::Genesis => (vec![], validity.genesis.encode()),
            Self::Mortality => {
                (Era::mortal(blocks.into(), birth.into()).encode(), birth_hash.0.encode())
            }
            Self::Nonce => (Compact(validity.nonce).encode(), vec![]),
            Self::Tip => (NO_TIP.encode(), vec![]),
            Self::TipInAsset => ((NO_TIP, None::<()>).encode(), vec![]),
            Self::MetadataHash => (false.encode(), None::<Hash>.encode()),
        }
    }
}

impl Layout {
    /// That of every chain that `cppdd-node` runs.
    pub fn of_cppdd_node() -> Self {
        use Extension::*;
        Self {
            call: [6, 6],
            instantiate: [6, 7],
            transfer: [4, 3],
            extensions: vec![SpecVersion, TransactionVersion, Genesis, Mortality, Nonce, Tip],
            stored_byte: 1_000_000,
            stored_item: 100_000_000,
            minimum: 1_000_000_000,
        }
    }

    pub fn fingerprint(&self) -> Hash {
        hash("layout", self)
    }

    /// The bytes that the signature of `transaction` must cover.
    pub fn signed_bytes(&self, transaction: &Transaction, validity: &Validity) -> Vec<u8> {
        /// Substrate signs the hash of anything longer.
        const LONGEST: usize = 256;
        /// The variant of `MultiAddress` that holds an account.
        const ID: u8 = 0;
        let limits = |Limits { gas, storage }| {
            (Compact(gas.ref_time), Compact(gas.proof_size), Some(Compact(storage)))
        };
        let mut bytes = match *transaction {
            Transaction::Call { contract, value, limits: most, ref input } => {
                (self.call, ID, contract, Compact(value), limits(most), input).encode()
            }
            Transaction::Instantiate { limits: most, code, input, salt } => {
                (self.instantiate, Compact(0_u8), limits(most), code, input, salt).encode()
            }
            Transaction::Transfer { to, value } => (self.transfer, ID, to, Compact(value)).encode(),
        };
        let (sent, implied): (Vec<_>, Vec<_>) =
            self.extensions.iter().map(|extension| extension.bytes(validity)).unzip();
        bytes.extend(sent.into_iter().chain(implied).flatten());
        if bytes.len() > LONGEST { blake2(&bytes).into() } else { bytes }
    }
}
