//! What a development node and a validator share: the database, the pool, the network and RPC.

use std::sync::Arc;

use cppdd_runtime::{OpaqueBlock as Block, RuntimeApi, MAX_BLOCK_BYTES};
use directories::ProjectDirs;
use jsonrpsee::RpcModule;
use sc_basic_authorship::ProposerFactory;
use sc_consensus::{DefaultImportQueue, LongestChain};
use sc_executor::WasmExecutor;
use sc_network::{
    config::FullNetworkConfiguration, service::traits::NetworkService, Litep2pNetworkBackend,
    NotificationMetrics,
};
use sc_network_sync::SyncingService;
use sc_service::{Configuration, Error, KeystoreContainer, TaskManager};
use sp_core::H256;
use substrate_frame_rpc_system::{System, SystemApiServer};

use crate::cli::NAME;

type Executor = WasmExecutor<sp_io::SubstrateHostFunctions>;
type Backend = sc_service::TFullBackend<Block>;
pub type Client = sc_service::TFullClient<Block, RuntimeApi, Executor>;
pub type Pool = sc_transaction_pool::TransactionPoolHandle<Block, Client>;
pub type Protocols = FullNetworkConfiguration<Block, H256, Litep2pNetworkBackend>;

/// A node before it has any consensus.
pub struct Node {
    pub client: Arc<Client>,
    pub pool: Arc<Pool>,
    pub keys: KeystoreContainer,
    pub tasks: TaskManager,
    backend: Arc<Backend>,
}

/// A node's handles on its peers.
pub struct Peers {
    pub network: Arc<dyn NetworkService>,
    pub sync: Arc<SyncingService<Block>>,
}

impl Node {
    /// Opens the database, writing the genesis block if it is new.
    pub fn open(config: &Configuration) -> Result<Self, Error> {
        let (client, backend, keys, tasks) =
            sc_service::new_full_parts(config, None, executor(config), Vec::new())?;
        let client: Arc<Client> = Arc::new(client);
        let pool = sc_transaction_pool::Builder::new(
            tasks.spawn_essential_handle(),
            client.clone(),
            config.role.is_authority().into(),
        )
        .with_options(config.transaction_pool.clone())
        .with_prometheus(config.prometheus_registry())
        .build();
        Ok(Self { client, pool: Arc::new(pool), keys, tasks, backend })
    }

    pub fn longest_chain(&self) -> LongestChain<Backend, Block> {
        LongestChain::new(self.backend.clone())
    }

    pub fn proposer(&self, config: &Configuration) -> ProposerFactory<Pool, Client> {
        let mut proposer = ProposerFactory::new(
            self.tasks.spawn_handle(),
            self.client.clone(),
            self.pool.clone(),
            config.prometheus_registry(),
            None,
        );
        proposer.set_default_block_size_limit(MAX_BLOCK_BYTES as usize);
        proposer
    }

    /// Joins the network and serves RPC, with these `methods` besides the usual ones.
    pub fn serve(
        &mut self,
        mut config: Configuration,
        protocols: Protocols,
        metrics: NotificationMetrics,
        import_queue: DefaultImportQueue<Block>,
        methods: RpcModule<()>,
    ) -> Result<Peers, Error> {
        let (network, system_rpc_tx, tx_handler_controller, sync, _) =
            sc_service::build_network(sc_service::BuildNetworkParams {
                config: &config,
                net_config: protocols,
                client: self.client.clone(),
                transaction_pool: self.pool.clone(),
                spawn_handle: self.tasks.spawn_handle(),
                spawn_essential_handle: self.tasks.spawn_essential_handle(),
                import_queue,
                block_announce_validator_builder: None,
                warp_sync_config: None,
                block_relay: None,
                metrics,
                gap_sync_body_policy: None,
            })?;

        // This node reports to nobody, whatever a chain spec asks for.
        config.telemetry_endpoints = None;
        let (client, pool) = (self.client.clone(), self.pool.clone());
        sc_service::spawn_tasks(sc_service::SpawnTasksParams {
            config,
            client: self.client.clone(),
            backend: self.backend.clone(),
            task_manager: &mut self.tasks,
            keystore: self.keys.keystore(),
            transaction_pool: self.pool.clone(),
            rpc_builder: Box::new(move |_| {
                let system = System::<_, _, Block>::new(client.clone(), pool.clone());
                let mut methods = methods.clone();
                methods.merge(system.into_rpc()).map_err(|cause| cause.to_string())?;
                Ok(methods)
            }),
            network: network.clone(),
            system_rpc_tx,
            tx_handler_controller,
            sync_service: sync.clone(),
            telemetry: None,
            tracing_execute_block: None,
        })?;
        Ok(Peers { network, sync })
    }
}

/// Compiling the runtime is most of a start, so its machine code is kept in the user's cache.
fn executor(config: &Configuration) -> Executor {
    let builder = Executor::builder()
        .with_execution_method(config.executor.wasm_method)
        .with_max_runtime_instances(config.executor.max_runtime_instances)
        .with_runtime_cache_size(config.executor.runtime_cache_size);
    match ProjectDirs::from("", "", NAME) {
        Some(dirs) => builder.with_cache_path(dirs.cache_dir()).build(),
        None => builder.build(),
    }
}
