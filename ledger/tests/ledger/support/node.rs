//! A development node for one test.

use std::{
    env,
    fs::{self, File},
    net::{SocketAddr, TcpListener},
    process::{Child, Command},
    time::Duration,
};

use cppdd_ledger::{ChainBoard, Node};
use tempfile::TempDir;
use tokio::time::sleep;

use super::script::dev;

/// One token of the development chain.
pub const UNIT: u128 = 1_000_000_000_000;

pub struct DevNode {
    pub address: SocketAddr,
    options: &'static [&'static str],
    home: TempDir,
    process: Option<Child>,
}

impl DevNode {
    pub async fn start(options: &'static [&'static str]) -> Self {
        let address = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
        let mut node = Self { address, options, home: tempfile::tempdir().unwrap(), process: None };
        node.resume().await;
        node
    }

    pub fn url(&self) -> String {
        format!("ws://{}", self.address)
    }

    /// A new board, reached through `urls`.
    pub async fn board(&self, urls: &[String], patience: Duration) -> ChainBoard {
        let direct = Node::connect(&[self.url()]).await.unwrap();
        let contract = direct.deploy(&dev("Alice")).await.unwrap();
        Node::connect_with(urls, patience).await.unwrap().board(contract).await.unwrap()
    }

    /// Stops the node as its operator would.
    pub async fn stop(&mut self) {
        let process = self.process.as_mut().unwrap();
        Command::new("sh").arg("-c").arg(format!("kill {}", process.id())).status().unwrap();
        while process.try_wait().unwrap().is_none() {
            sleep(Duration::from_millis(50)).await;
        }
        self.process = None;
    }

    pub async fn resume(&mut self) {
        let program = env::var_os("CPPDD_NODE")
            .expect("CPPDD_NODE must name a cppdd-node binary: run the tests with scripts/test.sh");
        let log = self.home.path().join("log");
        let mut command = Command::new(program);
        command.args(["--dev", "--rpc-port", &self.address.port().to_string()]).args(self.options);
        command.arg("--base-path").arg(self.home.path()).stderr(File::create(&log).unwrap());
        let process = self.process.insert(command.spawn().expect("CPPDD_NODE does not run"));
        for _ in 0..3_000 {
            if process.try_wait().unwrap().is_some() {
                break;
            }
            if tokio::net::TcpStream::connect(self.address).await.is_ok() {
                return;
            }
            sleep(Duration::from_millis(100)).await;
        }
        panic!("the node did not start:\n{}", fs::read_to_string(log).unwrap());
    }
}

impl Drop for DevNode {
    fn drop(&mut self) {
        if let Some(process) = &mut self.process {
            let _ = process.kill();
            let _ = process.wait();
        }
    }
}
