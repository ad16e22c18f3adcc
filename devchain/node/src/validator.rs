//! A consortium's node. Aura takes turns at authoring, and GRANDPA finalises once more than two
//! thirds of the validators agree. Without `--validator` the node only follows and checks.

use std::time::Duration;

use cppdd_runtime::OpaqueBlock as Block;
use futures::future;
use sc_consensus_aura::{ImportQueueParams, SlotProportion, StartAuraParams};
use sc_consensus_grandpa::{GrandpaParams, SharedVoterState};
use sc_network::{Litep2pNetworkBackend, NotificationMetrics};
use sc_service::{Configuration, Error, TaskManager};
use sc_transaction_pool_api::OffchainTransactionPoolFactory;
use sp_blockchain::HeaderBackend;
use sp_consensus_aura::sr25519::AuthorityPair;

use crate::{
    proofs,
    service::{Node, Peers, Protocols},
};

/// A proof of finality is stored, and checked on import, at least once in so many blocks.
const JUSTIFICATION_PERIOD: u32 = 512;
const GOSSIP_DURATION: Duration = Duration::from_millis(333);
/// An author builds for half of its slot. The others need the rest to check the block.
const AUTHORING_SHARE: f32 = 0.5;

/// Starts the node.
pub fn start(config: Configuration) -> Result<TaskManager, Error> {
    let mut node = Node::open(&config)?;
    let client = node.client.clone();
    let spawner = node.tasks.spawn_essential_handle();
    let registry = config.prometheus_registry().cloned();

    let slot_duration = sc_consensus_aura::slot_duration(&*client)?;
    let slot_and_time = move |_, ()| {
        let time = sp_timestamp::InherentDataProvider::from_system_time();
        let slot = sc_consensus_aura::InherentDataProvider::from_timestamp_and_slot_duration(
            *time,
            slot_duration,
        );
        future::ok::<_, Box<dyn std::error::Error + Send + Sync>>((slot, time))
    };

    let (block_import, link) = sc_consensus_grandpa::block_import(
        client.clone(),
        JUSTIFICATION_PERIOD,
        &client,
        node.longest_chain(),
        None,
    )?;
    let import_queue =
        sc_consensus_aura::import_queue::<AuthorityPair, _, _, _, _, _>(ImportQueueParams {
            block_import: block_import.clone(),
            justification_import: Some(Box::new(block_import.clone())),
            client: client.clone(),
            create_inherent_data_providers: slot_and_time,
            spawner: &spawner,
            registry: registry.as_ref(),
            check_for_equivocation: Default::default(),
            telemetry: None,
            compatibility_mode: Default::default(),
        })?;

    let metrics = NotificationMetrics::new(registry.as_ref());
    let mut protocols = Protocols::new(&config.network, registry.clone());
    let protocol_name = sc_consensus_grandpa::protocol_standard_name(
        &client.info().genesis_hash,
        &config.chain_spec,
    );
    let (protocol, notification_service) =
        sc_consensus_grandpa::grandpa_peers_set_config::<Block, Litep2pNetworkBackend>(
            protocol_name.clone(),
            metrics.clone(),
            protocols.peer_store_handle(),
        );
    protocols.add_notification_protocol(protocol);

    let Configuration { role, force_authoring, disable_grandpa, .. } = config;
    let name = config.network.node_name.clone();
    let proposer_factory = node.proposer(&config);
    let methods = proofs::methods(client.clone(), &*config.chain_spec)?;
    let Peers { network, sync } = node.serve(config, protocols, metrics, import_queue, methods)?;

    if role.is_authority() {
        let aura = sc_consensus_aura::start_aura::<AuthorityPair, _, _, _, _, _, _, _, _, _, _>(
            StartAuraParams {
                slot_duration,
                client,
                select_chain: node.longest_chain(),
                block_import,
                proposer_factory,
                sync_oracle: sync.clone(),
                justification_sync_link: sync.clone(),
                create_inherent_data_providers: slot_and_time,
                force_authoring,
                backoff_authoring_blocks: None::<()>,
                keystore: node.keys.keystore(),
                block_proposal_slot_portion: SlotProportion::new(AUTHORING_SHARE),
                max_block_proposal_slot_portion: None,
                telemetry: None,
                compatibility_mode: Default::default(),
            },
        )?;
        spawner.spawn_blocking("aura", Some("block-authoring"), aura);
    }

    if !disable_grandpa {
        let grandpa = sc_consensus_grandpa::run_grandpa_voter(GrandpaParams {
            config: sc_consensus_grandpa::Config {
                gossip_duration: GOSSIP_DURATION,
                justification_generation_period: JUSTIFICATION_PERIOD,
                observer_enabled: false,
                local_role: role,
                name: Some(name),
                keystore: role.is_authority().then(|| node.keys.keystore()),
                telemetry: None,
                protocol_name,
            },
            link,
            network,
            sync,
            notification_service,
            // Vote for the best block. The usual rule stays two behind, which every phase of a
            // round would have to wait out.
            voting_rule: (),
            prometheus_registry: registry,
            shared_voter_state: SharedVoterState::empty(),
            telemetry: None,
            offchain_tx_pool_factory: OffchainTransactionPoolFactory::new(node.pool.clone()),
        })?;
        spawner.spawn_blocking("grandpa-voter", None, grandpa);
    }
    Ok(node.tasks)
}
