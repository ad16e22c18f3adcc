//! Four validators, as `scripts/localnet.sh` runs them.

use std::net::TcpListener;

use crate::{Desk, Tool, free_port, process::Guard, repository};

/// A consortium's network on loopback. It never outlives this process.
pub struct Localnet {
    /// The validators' URLs. The script numbers them from 1.
    pub urls: Vec<String>,
    home: Desk,
    _guard: Guard,
}

impl Localnet {
    /// Starts a new chain, with a block every `block_time` milliseconds.
    pub fn start(block_time: u32) -> Self {
        Self::start_with(block_time, "")
    }

    /// The same, with further `flags` for the script.
    pub fn start_with(block_time: u32, flags: &str) -> Self {
        // Below the ports that the system hands out, so that none is taken while its node is down.
        let is_free = |port| TcpListener::bind(("127.0.0.1", port)).is_ok();
        let mut bases = (20_000 + free_port() % 1000 * 8..30_000).step_by(8);
        let base = bases.find(|&base| (base..base + 8).all(is_free)).unwrap();

        let (home, script) = (Desk::new(), repository().join("scripts/localnet.sh"));
        let _guard = Guard::new("\"$1\" --dir \"$2\" kill; rm -rf \"$2\"", &[&script, home.root()]);
        let mut net = Self { urls: Vec::new(), home, _guard };
        let started = net.script(&format!("start --base-port {base} --block-time {block_time}"));
        net.urls = started.args(flags).run().ok().stdout.lines().map(String::from).collect();
        net
    }

    /// The script, for this network, with the words of `line`.
    pub fn script(&self, line: &str) -> Tool {
        let script = Tool::new(repository().join("scripts/localnet.sh"));
        script.arg("--dir").arg(self.home.root()).args(line)
    }

    /// The highest block that a validator has imported, final or not.
    pub fn best_block(&self, validator: usize) -> u32 {
        let log = self.home.text(&format!("{validator}/log"));
        let number = |rest: &str| rest.split(' ').next()?.parse().ok();
        log.split("Imported #").skip(1).filter_map(number).max().unwrap_or(0)
    }
}

impl Drop for Localnet {
    fn drop(&mut self) {
        self.script("kill").run();
    }
}
