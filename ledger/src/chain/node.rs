//! A connection to a chain that survives nodes restarting, going silent or disappearing.

use std::{
    collections::BTreeMap,
    env, fmt,
    sync::Arc,
    time::{Duration, Instant},
};

use cppdd_board::{Hash, Millis};
use futures::future::try_join_all;
use tokio::{
    sync::{Mutex, watch},
    time::{sleep, timeout},
};
use url::Url;

use super::link::{Block, Fault, Finality, Link};
use crate::{Error, Head, board::TICK};

/// How long to wait for a lost node or for stalled finality, unless `CPPDD_PATIENCE` says.
const PATIENCE: Duration = Duration::from_secs(600);
/// The least and the most time for which a node may be silent. Within these bounds, the timeout is
/// a quarter of `PATIENCE` or of the value that overrides it.
const TIMEOUT: (Duration, Duration) = (Duration::from_secs(5), Duration::from_secs(20));
/// The bounds on the pause before another try.
const PAUSE: (Duration, Duration) = (Duration::from_millis(50), Duration::from_secs(1));
/// How many gaps between recent blocks are measured to estimate the block time.
const GAPS: u32 = 7;

/// A chain, reached through any of several nodes. Clones share the connection.
///
/// When a node fails, is silent, or stops finalising, the next one of the same chain takes over.
/// An operation fails with [`Error::GaveUp`] if no node serves it within a time limit, called the
/// patience.
#[derive(Clone)]
pub struct Node(Arc<Shared>);

struct Shared {
    urls: Vec<Url>,
    genesis: Hash,
    patience: Duration,
    finality: Arc<watch::Sender<Finality>>,
    current: Mutex<Current>,
}

struct Current {
    /// The position of the last URL that was tried.
    position: usize,
    link: Option<Arc<Link>>,
}

impl Node {
    /// Connects to the first of `urls` that answers, and fails at once if none does.
    ///
    /// The patience is ten minutes, or the seconds in the variable `CPPDD_PATIENCE`.
    pub async fn connect(urls: &[String]) -> Result<Self, Error> {
        let patience = match env::var_os("CPPDD_PATIENCE").filter(|text| !text.is_empty()) {
            None => PATIENCE,
            Some(text) => {
                let seconds = text.to_str().and_then(|text| text.trim().parse::<u32>().ok());
                let seconds = seconds.filter(|&seconds| seconds > 0).ok_or(Error::BadPatience)?;
                Duration::from_secs(seconds.into())
            }
        };
        Self::connect_with(urls, patience).await
    }

    /// Like [`connect`](Self::connect), with this patience.
    pub async fn connect_with(urls: &[String], patience: Duration) -> Result<Self, Error> {
        let urls = urls.iter().map(|url| parse(url)).collect::<Result<Vec<_>, _>>()?;
        let finality = Arc::new(watch::Sender::new(Finality { block: 0, since: Instant::now() }));
        let (mut causes, mut fatal) = (Vec::new(), None);
        for (position, url) in urls.iter().enumerate() {
            match Link::open(url, silence(patience), None, finality.clone()).await {
                Ok(link) => {
                    let genesis = link.genesis;
                    let current = Mutex::new(Current { position, link: Some(Arc::new(link)) });
                    let shared = Shared { urls, genesis, patience, finality, current };
                    return Ok(Self(Arc::new(shared)));
                }
                Err(Fault::Fatal(error)) => fatal = Some(error),
                Err(Fault::Link(cause) | Fault::Answer(_, cause)) => {
                    causes.push(format!("{}: {cause}", shown(url)));
                }
            }
        }
        if urls.is_empty() {
            causes.push("no URL was given".into());
        }
        Err(fatal.unwrap_or_else(|| Error::Unreachable(causes.join("; "))))
    }

    /// The chain's genesis hash.
    pub fn genesis(&self) -> Hash {
        self.0.genesis
    }

    /// The last finalised block.
    pub async fn head(&self) -> Result<Head, Error> {
        self.at_finalized(|_, block| async move { Ok(block.head) }).await
    }

    /// Runs `work` until it succeeds, on another link after each fault.
    pub(super) async fn retry<T, F>(&self, work: impl Fn(Arc<Link>) -> F) -> Result<T, Error>
    where
        F: Future<Output = Result<T, Fault>>,
    {
        let started = Instant::now();
        let mut pause = PAUSE.0;
        loop {
            let fault = match timeout(self.0.patience, self.link()).await {
                Ok(Ok(link)) => match work(link.clone()).await {
                    Ok(value) => return Ok(value),
                    Err(Fault::Fatal(error)) => return Err(error),
                    Err(fault) => {
                        self.abandon(&link).await;
                        fault
                    }
                },
                Ok(Err(fault)) => fault,
                Err(_) => Fault::Link("no answer".into()),
            };
            match fault {
                Fault::Link(cause) | Fault::Answer(_, cause) => {
                    self.check_patience(started, &cause)?
                }
                // Even a fatal error in connecting concerns only that node, so try the others.
                Fault::Fatal(error) => self.check_patience(started, &error.to_string())?,
            }
            sleep(pause).await;
            pause = PAUSE.1.min(pause * 2);
        }
    }

    /// Runs `work` at a finalised block that is no older than any reported before.
    pub(super) async fn at_finalized<T, F>(
        &self,
        work: impl Fn(Arc<Link>, Block) -> F,
    ) -> Result<T, Error>
    where
        F: Future<Output = Result<T, Fault>>,
    {
        self.retry(|link| async {
            let block = self.finalized(&link).await?;
            work(link, block).await
        })
        .await
    }

    pub(super) async fn finalized(&self, link: &Link) -> Result<Block, Fault> {
        let floor = self.0.finality.borrow().block;
        let mut block = link.finalized().await?;
        if block.head.block < floor {
            // Give a node that is only just behind a moment to catch up, which is quicker than
            // connecting to another.
            sleep(TICK / 2).await;
            block = link.finalized().await?;
        }
        if block.head.block < floor {
            let reached = block.head.block;
            return Err(Fault::Link(format!("the node is at block {reached}, behind {floor}")));
        }
        Finality::note(&self.0.finality, block.head.block);
        Ok(block)
    }

    /// Waits, for `TICK` at most, until a block after `block` is final. It relies on the
    /// subscription, and sends a request only if no block has become final for a long time.
    pub(super) async fn changed(&self, block: u32) -> Result<(), Error> {
        let mut finality = self.0.finality.subscribe();
        if timeout(TICK, finality.wait_for(|known| known.block > block)).await.is_ok() {
            return Ok(());
        }
        let still_since = || self.0.finality.borrow().since;
        let limit = silence(self.0.patience);
        if still_since().elapsed() < limit {
            return Ok(());
        }
        let link = self.at_finalized(|link, _| async { Ok(link) }).await?;
        // This node may be cut off from the rest of the chain, so switch to another.
        if self.0.urls.len() > 1 && still_since().max(link.opened).elapsed() > limit {
            self.abandon(&link).await;
        }
        self.check_patience(still_since(), "the chain finalises no blocks")
    }

    /// Waits until `block` is final.
    pub(super) async fn wait_until_final(&self, block: u32) -> Result<(), Error> {
        loop {
            match self.head().await?.block {
                reached if reached >= block => return Ok(()),
                reached => self.changed(reached).await?,
            }
        }
    }

    /// The median gap between recent blocks. Unlike a mean, it is not skewed by an outage or a
    /// burst.
    pub(super) async fn block_time(&self) -> Result<Millis, Error> {
        // The genesis block has no time, so the first gap ends at block 2.
        self.wait_until_final(2).await?;
        let mut times = BTreeMap::new();
        loop {
            let heads = self.at_finalized(|link, last| async move { recent(&link, last).await });
            times.extend(heads.await?.into_iter().map(|head| (head.block, head.time)));
            // A node that keeps only the latest block's state gives one time, so wait for a second.
            match times.keys().next_back() {
                Some(&only) if times.len() == 1 => self.wait_until_final(only + 1).await?,
                _ => return Ok(median_gap(&times.into_values().collect::<Vec<_>>())),
            }
        }
    }

    /// Fails if the patience has run out since `started`.
    pub(super) fn check_patience(&self, started: Instant, cause: &str) -> Result<(), Error> {
        if started.elapsed() < self.0.patience {
            return Ok(());
        }
        Err(Error::GaveUp { seconds: self.0.patience.as_secs(), cause: cause.into() })
    }

    /// Makes the next request use another link.
    pub(super) async fn abandon(&self, link: &Arc<Link>) {
        self.0.current.lock().await.link.take_if(|current| Arc::ptr_eq(current, link));
    }

    /// The current link, or else one to the next URL.
    async fn link(&self) -> Result<Arc<Link>, Fault> {
        let Shared { urls, genesis, patience, finality, current } = &*self.0;
        let mut current = current.lock().await;
        if let Some(link) = current.link.as_ref().filter(|link| link.is_alive()) {
            return Ok(link.clone());
        }
        current.position = (current.position + 1) % urls.len();
        let url = &urls[current.position];
        match Link::open(url, silence(*patience), Some(*genesis), finality.clone()).await {
            Ok(link) => Ok(current.link.insert(Arc::new(link)).clone()),
            Err(Fault::Link(cause)) => Err(Fault::Link(format!("{}: {cause}", shown(url)))),
            Err(fault) => Err(fault),
        }
    }
}

impl fmt::Debug for Node {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Node").field(&self.0.urls.iter().map(shown).collect::<Vec<_>>()).finish()
    }
}

fn silence(patience: Duration) -> Duration {
    (patience / 4).clamp(TIMEOUT.0, TIMEOUT.1)
}

fn parse(text: &str) -> Result<Url, Error> {
    match Url::parse(text) {
        Ok(url) if ["ws", "wss"].contains(&url.scheme()) => Ok(url),
        Ok(url) if url.origin().is_tuple() => Err(Error::BadUrl(shown(&url))),
        _ => Err(Error::BadUrl(format!("{:?}", text.rsplit('@').next().unwrap_or(text)))),
    }
}

/// A URL without its password and its path, where providers put access tokens.
fn shown(url: &Url) -> String {
    url.origin().ascii_serialization()
}

/// `last` and the blocks just before it, except those whose state the node has pruned.
async fn recent(link: &Link, last: Block) -> Result<Vec<Head>, Fault> {
    let earlier = last.head.block.saturating_sub(GAPS).max(1)..last.head.block;
    let heads = try_join_all(earlier.map(|number| async move {
        match link.block(link.hash_of(number).await?).await {
            Ok(block) => Ok(Some(block.head)),
            Err(Fault::Answer(..)) => Ok(None),
            Err(fault) => Err(fault),
        }
    }));
    Ok(heads.await?.into_iter().flatten().chain([last.head]).collect())
}

fn median_gap(times: &[Millis]) -> Millis {
    let mut gaps: Vec<_> = times.windows(2).map(|pair| pair[1].saturating_sub(pair[0])).collect();
    gaps.sort_unstable();
    gaps.get(gaps.len().saturating_sub(1) / 2).copied().unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_outage_does_not_move_the_block_time() {
        assert_eq!(median_gap(&[0, 6_000, 900_000, 906_000, 906_001, 912_001]), 6_000);
        assert_eq!(median_gap(&[0, 900_000, 906_000]), 6_000);
        assert_eq!(median_gap(&[5]), 0);
    }

    #[test]
    fn a_url_is_shown_without_its_secrets() {
        let url = parse("wss://me:hunter2@node.example/token").unwrap();
        assert_eq!(shown(&url), "wss://node.example");
        for text in ["https://me:hunter2@node.example", "me:hunter2@node.example", "", "9944"] {
            assert!(!parse(text).unwrap_err().to_string().contains("hunter2"));
        }
    }
}
