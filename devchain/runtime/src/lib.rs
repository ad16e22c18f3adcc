//! The runtime of the CPPDD chain: contracts, balances and fees, on Aura and GRANDPA.
//!
//! It has no sudo key and no governance. Nobody can mint, edit storage or replace the code, and
//! the validators are those of the genesis block.

#![cfg_attr(not(feature = "std"), no_std)]
#![recursion_limit = "256"]
#![allow(missing_docs, reason = "FRAME's macros generate undocumented items")]

extern crate alloc;

mod apis;
mod config;

use alloc::{borrow::Cow, vec::Vec};

use sp_runtime::{generic, traits::BlakeTwo256, AccountId32, MultiAddress, MultiSignature};
use sp_version::RuntimeVersion;

#[cfg(feature = "std")]
pub use apis::RuntimeApi;
pub use config::{SlotDuration, MAX_BLOCK_BYTES, MAX_VALIDATORS, SS58_PREFIX};

/// An account: the public key that signs for it.
pub type AccountId = AccountId32;
/// An amount, in the token's smallest unit.
pub type Balance = u128;
/// The number of transactions that an account has sent.
pub type Nonce = u32;
/// A block as the node sees it, with its transactions left encoded.
pub type OpaqueBlock = generic::Block<Header, sp_runtime::OpaqueExtrinsic>;

/// The token's decimal places.
pub const DECIMALS: u32 = 12;
/// One token.
pub const UNIT: Balance = Balance::pow(10, DECIMALS);

type BlockNumber = u32;
type Hash = sp_core::H256;
type Header = generic::Header<BlockNumber, BlakeTwo256>;
type Block = generic::Block<Header, Extrinsic>;
type Extrinsic =
    generic::UncheckedExtrinsic<MultiAddress<AccountId, ()>, RuntimeCall, MultiSignature, Checks>;
type Checks = (
    frame_system::CheckNonZeroSender<Runtime>,
    frame_system::CheckSpecVersion<Runtime>,
    frame_system::CheckTxVersion<Runtime>,
    frame_system::CheckGenesis<Runtime>,
    frame_system::CheckMortality<Runtime>,
    frame_system::CheckNonce<Runtime>,
    frame_system::CheckWeight<Runtime>,
    pallet_transaction_payment::ChargeTransactionPayment<Runtime>,
);
type Executive = frame_executive::Executive<
    Runtime,
    Block,
    frame_system::ChainContext<Runtime>,
    Runtime,
    AllPalletsWithSystem,
>;

#[sp_version::runtime_version]
const VERSION: RuntimeVersion = RuntimeVersion {
    spec_name: Cow::Borrowed("cppdd"),
    impl_name: Cow::Borrowed("cppdd"),
    authoring_version: 1,
    spec_version: 1,
    impl_version: 1,
    apis: apis::RUNTIME_API_VERSIONS,
    transaction_version: 1,
    system_version: 1,
};

sp_runtime::impl_opaque_keys! {
    /// A validator's keys: one authors blocks, the other votes on finality.
    pub struct SessionKeys {
        pub aura: Aura,
        pub grandpa: Grandpa,
    }
}

frame_support::construct_runtime!(
    pub enum Runtime {
        System: frame_system = 0,
        Timestamp: pallet_timestamp = 1,
        Aura: pallet_aura = 2,
        Grandpa: pallet_grandpa = 3,
        Balances: pallet_balances = 4,
        TransactionPayment: pallet_transaction_payment = 5,
        Contracts: pallet_contracts = 6,
    }
);
