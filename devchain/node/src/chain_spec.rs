//! Chain specs. Their genesis state is raw, so that a later node still computes the same hash.

use cppdd_runtime::{
    AccountId, AuraConfig, Balance, BalancesConfig, GrandpaConfig, RuntimeGenesisConfig,
    SlotDuration, DECIMALS, SS58_PREFIX, UNIT,
};
use sc_service::{config::MultiaddrWithPeerId, ChainSpec, ChainType, Properties};
use sp_consensus_aura::sr25519::AuthorityId as AuraId;
use sp_consensus_grandpa::AuthorityId as GrandpaId;
use sp_core::storage::{well_known_keys, Storage};
use sp_keyring::Sr25519Keyring;
use sp_runtime::BuildStorage;

pub type Spec = sc_service::GenericChainSpec;

/// The id of the development chain.
pub const DEV: &str = "dev";

/// The runtime, as `scripts/wasm.sh` leaves it.
const RUNTIME: &[u8] = include_bytes!("../../runtime/artifacts/runtime.wasm.zst");
/// What Substrate expects in front of a runtime that is compressed with zstd.
const ZSTD_PREFIX: &[u8] = &[82, 188, 83, 118, 70, 219, 142, 5];

/// What tells one CPPDD chain from another.
pub struct Genesis {
    pub block_time_ms: u64,
    pub validators: Vec<(AuraId, GrandpaId)>,
    pub balances: Vec<(AccountId, Balance)>,
}

impl Genesis {
    pub fn into_spec(
        self,
        id: &str,
        chain_type: ChainType,
        boot_nodes: Vec<MultiaddrWithPeerId>,
    ) -> Result<Spec, String> {
        let mut spec = Spec::builder(&[], None)
            .with_id(id)
            .with_name(&format!("CPPDD {id}"))
            .with_chain_type(chain_type)
            .with_boot_nodes(boot_nodes)
            .with_properties(Properties::from_iter([
                ("ss58Format".into(), SS58_PREFIX.into()),
                ("tokenDecimals".into(), DECIMALS.into()),
                ("tokenSymbol".into(), "UNIT".into()),
            ]))
            .build();
        spec.set_storage(self.into_storage()?);
        Ok(spec)
    }

    fn into_storage(self) -> Result<Storage, String> {
        let (authors, voters) =
            self.validators.into_iter().map(|(aura, grandpa)| (aura, (grandpa, 1))).unzip();
        let mut storage = RuntimeGenesisConfig {
            aura: AuraConfig { authorities: authors },
            grandpa: GrandpaConfig { authorities: voters, ..Default::default() },
            balances: BalancesConfig { balances: self.balances, ..Default::default() },
            ..Default::default()
        }
        .build_storage()?;
        storage.top.insert(SlotDuration::key().into(), self.block_time_ms.to_le_bytes().into());
        storage.top.insert(well_known_keys::CODE.into(), [ZSTD_PREFIX, RUNTIME].concat());
        Ok(storage)
    }
}

/// The development chain: no validators, and a billion tokens for each well-known account.
pub fn development() -> Result<Spec, String> {
    let balances = Sr25519Keyring::well_known()
        .map(|key| (key.to_account_id(), 1_000_000_000 * UNIT))
        .collect();
    Genesis { block_time_ms: 1_000, validators: Vec::new(), balances }.into_spec(
        DEV,
        ChainType::Development,
        Vec::new(),
    )
}
