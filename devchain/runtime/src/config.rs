//! The chain's limits and prices, and each pallet's configuration.

use frame_support::{
    derive_impl, parameter_types,
    traits::{
        ConstBool, ConstU128, ConstU16, ConstU32, ConstU64, ConstU8, Nothing, OnTimestampSet,
        Randomness, VariantCountOf,
    },
    weights::{
        constants::{ParityDbWeight, WEIGHT_REF_TIME_PER_SECOND},
        ConstantMultiplier, IdentityFee, Weight,
    },
};
use frame_system::{limits, EnsureSigned};
use pallet_transaction_payment::{ConstFeeMultiplier, FungibleAdapter, Multiplier};
use sp_runtime::Perbill;
use sp_version::RuntimeVersion;

use crate::{
    AccountId, Aura, Balance, Balances, Block, BlockNumber, Hash, Nonce, PalletInfo, Runtime,
    RuntimeCall, RuntimeEvent, RuntimeFreezeReason, RuntimeHoldReason, RuntimeOrigin, RuntimeTask,
    System, Timestamp, TransactionPayment, UNIT, VERSION,
};

/// The generic Substrate address format: addresses start with a 5.
pub const SS58_PREFIX: u16 = 42;
/// The most validators that a genesis block may name.
pub const MAX_VALIDATORS: u32 = 100;
/// The most bytes of transactions in one block.
pub const MAX_BLOCK_BYTES: u32 = 8 * 1024 * 1024;

/// Three seconds of work. A chain that sends no proofs to a relay chain need not bound them.
const MAX_BLOCK_WEIGHT: Weight = Weight::from_parts(3 * WEIGHT_REF_TIME_PER_SECOND, u64::MAX);
/// What a byte costs to send, and what is held while a contract stores it.
const BYTE_PRICE: Balance = UNIT / 1_000_000;

parameter_types! {
    /// Milliseconds between blocks. It is kept in storage so that a chain spec can set it.
    pub storage SlotDuration: u64 = 6_000;

    pub const Version: RuntimeVersion = VERSION;
    pub BlockWeights: limits::BlockWeights =
        limits::BlockWeights::with_sensible_defaults(MAX_BLOCK_WEIGHT, Perbill::from_percent(90));
    pub BlockLength: limits::BlockLength =
        limits::BlockLength::builder().max_length(MAX_BLOCK_BYTES).build();

    pub const FeeMultiplier: Multiplier = Multiplier::from_u32(1);
    pub const CodeHashLockup: Perbill = Perbill::from_percent(30);
    pub Schedule: pallet_contracts::Schedule<Runtime> = {
        let mut schedule = pallet_contracts::Schedule::<Runtime>::default();
        // The pallet's default assumes blocks of half this chain's weight.
        schedule.limits.validator_runtime_memory *= 2;
        schedule
    };
}

#[derive_impl(frame_system::config_preludes::SolochainDefaultConfig)]
impl frame_system::Config for Runtime {
    type AccountData = pallet_balances::AccountData<Balance>;
    type AccountId = AccountId;
    type Block = Block;
    type BlockHashCount = ConstU32<4096>;
    type BlockLength = BlockLength;
    type BlockWeights = BlockWeights;
    type DbWeight = ParityDbWeight;
    type Hash = Hash;
    type Nonce = Nonce;
    type SS58Prefix = ConstU16<SS58_PREFIX>;
    type Version = Version;
}

/// Holds a block's time to its Aura slot. The development chain has no validators, hence no slots.
pub struct WithinSlot;

impl OnTimestampSet<u64> for WithinSlot {
    fn on_timestamp_set(now: u64) {
        if Aura::authorities_len() > 0 {
            Aura::on_timestamp_set(now);
        }
    }
}

impl pallet_timestamp::Config for Runtime {
    // Any more, and a burst of development blocks would push time ahead of the clock.
    type MinimumPeriod = ConstU64<1>;
    type Moment = u64;
    type OnTimestampSet = WithinSlot;
    type WeightInfo = ();
}

impl pallet_aura::Config for Runtime {
    type AllowMultipleBlocksPerSlot = ConstBool<false>;
    type AuthorityId = sp_consensus_aura::sr25519::AuthorityId;
    type DisabledValidators = ();
    type MaxAuthorities = ConstU32<MAX_VALIDATORS>;
    type SlotDuration = SlotDuration;
}

impl pallet_grandpa::Config for Runtime {
    type EquivocationReportSystem = ();
    type KeyOwnerProof = sp_core::Void;
    type MaxAuthorities = ConstU32<MAX_VALIDATORS>;
    type MaxNominators = ConstU32<0>;
    type MaxSetIdSessionEntries = ConstU64<0>;
    type RuntimeEvent = RuntimeEvent;
    type WeightInfo = ();
}

impl pallet_balances::Config for Runtime {
    type AccountStore = System;
    type Balance = Balance;
    type DoneSlashHandler = ();
    type DustRemoval = ();
    type ExistentialDeposit = ConstU128<{ UNIT / 1_000 }>;
    type FreezeIdentifier = RuntimeFreezeReason;
    type MaxFreezes = VariantCountOf<RuntimeFreezeReason>;
    type MaxLocks = ConstU32<0>;
    type MaxReserves = ConstU32<0>;
    type ReserveIdentifier = ();
    type RuntimeEvent = RuntimeEvent;
    type RuntimeFreezeReason = RuntimeFreezeReason;
    type RuntimeHoldReason = RuntimeHoldReason;
    type WeightInfo = ();
}

// Fees are burnt, and do not rise with load. A second of weight costs one token.
impl pallet_transaction_payment::Config for Runtime {
    type FeeMultiplierUpdate = ConstFeeMultiplier<FeeMultiplier>;
    type LengthToFee = ConstantMultiplier<Balance, ConstU128<BYTE_PRICE>>;
    type OnChargeTransaction = FungibleAdapter<Balances, ()>;
    type OperationalFeeMultiplier = ConstU8<5>;
    type RuntimeEvent = RuntimeEvent;
    type WeightInfo = ();
    type WeightToFee = IdentityFee<Balance>;
}

/// Fills a slot that no contract can reach: the pallet refuses new code that imports `random`.
pub struct NoRandomness;

impl Randomness<Hash, BlockNumber> for NoRandomness {
    fn random(_subject: &[u8]) -> (Hash, BlockNumber) {
        Default::default()
    }
}

// The limits on a contract are the pallet's usual ones, so what runs here runs on other chains.
impl pallet_contracts::Config for Runtime {
    type AddressGenerator = pallet_contracts::DefaultAddressGenerator;
    type ApiVersion = ();
    type CallFilter = Nothing;
    type CallStack = [pallet_contracts::Frame<Self>; 5];
    type ChainExtension = ();
    type CodeHashLockupDepositPercent = CodeHashLockup;
    type Currency = Balances;
    type Debug = ();
    type DefaultDepositLimit = ConstU128<{ 1_000 * UNIT }>;
    type DepositPerByte = ConstU128<BYTE_PRICE>;
    type DepositPerItem = ConstU128<{ 100 * BYTE_PRICE }>;
    type Environment = ();
    type InstantiateOrigin = EnsureSigned<AccountId>;
    type MaxCodeLen = ConstU32<{ 123 * 1024 }>;
    type MaxDebugBufferLen = ConstU32<{ 2 * 1024 * 1024 }>;
    type MaxDelegateDependencies = ConstU32<32>;
    type MaxStorageKeyLen = ConstU32<128>;
    type MaxTransientStorageSize = ConstU32<{ 1024 * 1024 }>;
    type Migrations = ();
    type Randomness = NoRandomness;
    type RuntimeCall = RuntimeCall;
    type RuntimeEvent = RuntimeEvent;
    type RuntimeHoldReason = RuntimeHoldReason;
    type Schedule = Schedule;
    type Time = Timestamp;
    type UnsafeUnstableInterface = ConstBool<false>;
    type UploadOrigin = EnsureSigned<AccountId>;
    type WeightInfo = pallet_contracts::weights::SubstrateWeight<Self>;
    type WeightPrice = TransactionPayment;
    type Xcm = ();
}
