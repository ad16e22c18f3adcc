//! The development chain: one node, with no peers, whose blocks are final as it seals them.

use std::{net::Ipv4Addr, sync::Arc, time::Duration};

use futures::{
    channel::{mpsc, oneshot},
    future, StreamExt,
};
use jsonrpsee::RpcModule;
use sc_consensus_manual_seal::{EngineCommand, Error as SealError, ManualSealParams};
use sc_network::{
    config::{NonReservedPeerMode, TransportConfig},
    multiaddr::Protocol,
    Multiaddr, NotificationMetrics,
};
use sc_service::{Configuration, Error, PruningMode, TaskManager, TransactionPool};
use sp_core::H256;
use tokio::{
    sync::Notify,
    time::{interval, sleep, timeout, timeout_at, Instant, MissedTickBehavior},
};

use crate::service::{Node, Protocols};

/// An idle chain seals an empty block this often, so that deadlines pass.
const HEARTBEAT: Duration = Duration::from_secs(1);
/// A burst of transactions is over once none has come for this long...
const LULL: Duration = Duration::from_millis(10);
/// ...or once its first has waited for this long.
const LONGEST_BURST: Duration = Duration::from_millis(250);
/// The database writes in the background and does not say when it has. A block waits this long to
/// be final, so that killing the node does not take back what a client has acted on.
const WRITE_TIME: Duration = Duration::from_millis(20);
/// Blocks can come by the dozen each second, so the usual 256 would be gone under a slow reader.
const BLOCKS_OF_STATE: u32 = 4096;

/// Starts the chain. It seals every `block_time`, or on demand if there is none.
pub fn start(
    mut config: Configuration,
    block_time: Option<Duration>,
) -> Result<TaskManager, Error> {
    isolate(&mut config);
    config.state_pruning.get_or_insert(PruningMode::blocks_pruning(BLOCKS_OF_STATE));

    let mut node = Node::open(&config)?;
    let (commands, commands_stream) = mpsc::unbounded();
    let engine = sc_consensus_manual_seal::run_manual_seal(ManualSealParams {
        block_import: node.client.clone(),
        env: node.proposer(&config),
        client: node.client.clone(),
        pool: node.pool.clone(),
        commands_stream,
        select_chain: node.longest_chain(),
        consensus_data_provider: None,
        create_inherent_data_providers: |_, ()| async {
            Ok(sp_timestamp::InherentDataProvider::from_system_time())
        },
    });

    let spawner = node.tasks.spawn_essential_handle();
    let import_queue =
        sc_consensus_manual_seal::import_queue(Box::new(node.client.clone()), &spawner, None);
    let protocols = Protocols::new(&config.network, None);
    node.serve(
        config,
        protocols,
        NotificationMetrics::new(None),
        import_queue,
        RpcModule::new(()),
    )?;

    spawner.spawn_blocking("manual-seal", None, engine);
    let sealer = Sealer(commands);
    match block_time {
        Some(period) => spawner.spawn("sealer", None, sealer.every(period)),
        None => {
            // The pool's channel is bounded, so it is emptied even while a block is being sealed.
            let arrival = Arc::new(Notify::new());
            spawner.spawn("sealer", None, sealer.on_demand(arrival.clone()));
            let watcher = node.pool.import_notification_stream().for_each(move |_| {
                arrival.notify_one();
                future::ready(())
            });
            spawner.spawn("pool-watcher", None, watcher);
        }
    }
    Ok(node.tasks)
}

/// Refuses all peers, since this chain would import any block, and claims no fixed port but RPC's.
fn isolate(config: &mut Configuration) {
    let network = &mut config.network;
    network.listen_addresses =
        vec![Multiaddr::empty().with(Protocol::Ip4(Ipv4Addr::LOCALHOST)).with(Protocol::Tcp(0))];
    network.transport = TransportConfig::Normal { enable_mdns: false, allow_private_ip: false };
    network.enable_dht_random_walk = false;
    network.boot_nodes.clear();
    network.default_peers_set.reserved_nodes.clear();
    network.default_peers_set.non_reserved_mode = NonReservedPeerMode::Deny;
    config.prometheus_config = None;
    config.dev_key_seed = None;
}

/// Decides when the engine seals.
struct Sealer(mpsc::UnboundedSender<EngineCommand<H256>>);

impl Sealer {
    async fn every(self, period: Duration) {
        let mut ticks = interval(period);
        ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
        loop {
            ticks.tick().await;
            self.seal(true).await;
        }
    }

    async fn on_demand(self, arrival: Arc<Notify>) {
        let mut heartbeat = Instant::now();
        loop {
            if self.seal(Instant::now() >= heartbeat).await {
                // Look again unprompted: the block may have been full, and left transactions.
                heartbeat = Instant::now() + HEARTBEAT;
            } else {
                // Even if sealing keeps failing, do not spin.
                let wake = heartbeat.max(Instant::now() + LONGEST_BURST);
                let _ = timeout_at(wake, arrival.notified()).await;
            }
            let _ = timeout(LONGEST_BURST, lull(&arrival)).await;
        }
    }

    /// Seals and finalises a block of all that waits, and tells whether there was one.
    async fn seal(&self, even_if_empty: bool) -> bool {
        let (sender, outcome) = oneshot::channel();
        // If the engine has stopped, this drops the sender, and the node is on its way out.
        let _ = self.0.unbounded_send(EngineCommand::SealNewBlock {
            create_empty: even_if_empty,
            finalize: false,
            parent_hash: None,
            sender: Some(sender),
        });
        match outcome.await {
            Ok(Ok(block)) => {
                sleep(WRITE_TIME).await;
                self.finalize(block.hash).await;
                true
            }
            Ok(Err(SealError::EmptyTransactionPool)) | Err(oneshot::Canceled) => false,
            Ok(Err(error)) => {
                log::error!("Could not seal a block: {error}");
                false
            }
        }
    }

    async fn finalize(&self, hash: H256) {
        let (sender, outcome) = oneshot::channel();
        let command =
            EngineCommand::FinalizeBlock { hash, sender: Some(sender), justification: None };
        let _ = self.0.unbounded_send(command);
        if let Ok(Err(error)) = outcome.await {
            log::error!("Could not finalise a block: {error}");
        }
    }
}

async fn lull(arrival: &Notify) {
    while timeout(LULL, arrival.notified()).await.is_ok() {}
}
