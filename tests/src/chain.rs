//! A development node, and a board on it.

use std::{
    net::TcpListener,
    sync::{Arc, LazyLock, Mutex, PoisonError},
};

use cppdd_board::{Account, Balance};
use cppdd_ledger::{Board, Node, Signer, address, parse_address};

use crate::{Desk, Process, Tool, binary, block_on, process::Guard};

/// What a member is given: a thousand tokens.
pub const FUNDS: Balance = 1_000_000_000_000_000;

/// A loopback port that was free a moment ago.
pub fn free_port() -> u16 {
    TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port()
}

/// `cppdd-node --dev` on a free loopback port. It never outlives this process.
pub struct DevNode {
    process: Mutex<Option<Process>>,
    port: u16,
    flags: String,
    home: Desk,
    _guard: Guard,
}

impl DevNode {
    /// Starts a new chain. `flags` are further words for its command line.
    pub fn start(flags: &str) -> Self {
        let home = Desk::new();
        let _guard = Guard::new("sleep 1; rm -rf \"$1\"", &[home.root()]);
        let mut node = Self { process: None.into(), port: 0, flags: flags.into(), home, _guard };
        node.port = node.launch();
        node
    }

    /// Its port, which a restart keeps.
    pub fn port(&self) -> u16 {
        self.port
    }

    /// Its URL.
    pub fn url(&self) -> String {
        format!("ws://127.0.0.1:{}", self.port)
    }

    /// Kills it with no warning.
    pub fn kill(&self) {
        self.take().map(Process::kill);
    }

    /// Stops it as its operator would.
    pub fn stop(&self) {
        if let Some(mut process) = self.take() {
            process.signal("TERM");
            process.wait();
        }
    }

    /// Kills it if it runs, and starts it again on the same chain and port.
    pub fn restart(&self) {
        self.kill();
        self.launch();
    }

    fn take(&self) -> Option<Process> {
        self.process.lock().unwrap().take()
    }

    fn launch(&self) -> u16 {
        const READY: &str = "Running JSON-RPC server: addr=127.0.0.1:";
        let line = format!("--dev --base-path chain --rpc-port {} {}", self.port, self.flags);
        let mut process = Tool::new(binary("cppdd-node")).args(&line).dir(self.home.root()).spawn();
        process.wait_for(READY);
        let log = process.output().stderr;
        *self.process.lock().unwrap() = Some(process);
        let mut words = log.split_once(READY).unwrap().1.split(|c: char| !c.is_ascii_digit());
        words.next().unwrap().parse().unwrap()
    }
}

/// A chain with a board on it.
pub struct Chain {
    /// Its URL.
    pub url: String,
    /// A connection to it.
    pub rpc: Node,
    /// The board's address.
    pub contract: Account,
    bank: Mutex<Signer>,
    node: Option<DevNode>,
}

impl Chain {
    /// The chain that tests share. They leave its node running, and `//Ferdie` to [`Self::fund`].
    pub fn shared() -> &'static Self {
        static SHARED: LazyLock<Chain> = LazyLock::new(|| Chain::start(""));
        &SHARED
    }

    /// The shared chain with a board of version 1, which the first release's tools can use.
    pub fn shared_with_first_board() -> &'static Self {
        static FIRST: LazyLock<Chain> = LazyLock::new(|| {
            let (shared, bank) = (Chain::shared(), Signer::generate().unwrap().0);
            shared.fund(&[bank.account()], 1000 * FUNDS);
            let contract = block_on(shared.rpc.deploy_version(&bank, 1)).unwrap();
            let (url, rpc) = (shared.url.clone(), shared.rpc.clone());
            Chain { url, rpc, contract, bank: bank.into(), node: None }
        });
        &FIRST
    }

    /// A chain of one's own, whose node has these further `flags`.
    pub fn start(flags: &str) -> Self {
        let node = DevNode::start(flags);
        let chain = Self::at(&node.url());
        Self { node: Some(node), ..chain }
    }

    /// Deploys a board on a chain that is running already, and on which `//Ferdie` has funds.
    pub fn at(url: &str) -> Self {
        let desk = Desk::new();
        let deployed = desk.coordinator(&format!("deploy --suri //Ferdie --url {url}")).run().ok();
        Self {
            url: url.into(),
            rpc: block_on(Node::connect(&[url.into()])).unwrap(),
            contract: parse_address(deployed.stdout.trim_end()).unwrap(),
            bank: Signer::from_suri("//Ferdie").unwrap().into(),
            node: None,
        }
    }

    /// The node that [`Self::start`] started.
    pub fn node(&self) -> &DevNode {
        self.node.as_ref().expect("this chain's node was started elsewhere")
    }

    /// The flags that name this chain and its board.
    pub fn flags(&self) -> String {
        format!("--url {} --contract {}", self.url, address(&self.contract))
    }

    /// The board.
    pub fn board(&self) -> Arc<dyn Board> {
        Arc::new(block_on(self.rpc.board(self.contract)).unwrap())
    }

    /// Brings each account's balance up to `amount`.
    pub fn fund(&self, accounts: &[Account], amount: Balance) {
        let bank = self.bank.lock().unwrap_or_else(PoisonError::into_inner);
        block_on(self.rpc.top_up(&bank, accounts, amount)).unwrap();
    }

    /// A new account with [`FUNDS`].
    pub fn account(&self) -> Signer {
        let (signer, _) = Signer::generate().unwrap();
        self.fund(&[signer.account()], FUNDS);
        signer
    }

    /// An account's free balance.
    pub fn balance(&self, account: &Account) -> Balance {
        block_on(self.rpc.balance(account)).unwrap()
    }
}
