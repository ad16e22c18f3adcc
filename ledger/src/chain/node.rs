//! A connection to a chain that survives nodes restarting, going silent or disappearing.

use std::{
    collections::BTreeMap,
    env, fmt,
    sync::{Arc, OnceLock, Weak},
    time::{Duration, Instant},
};

use cppdd_board::{Hash, Millis};
use futures::future::try_join_all;
use tokio::{
    sync::{Mutex, watch},
    time::{sleep, timeout},
};
use url::Url;

use super::{
    fault::Fault,
    finality::Finality,
    link::{Block, Link},
    transaction::Layout,
};
use crate::{
    Error, Head,
    board::TICK,
    time::{self, PATIENCE_VARIABLE},
    urls::{self, shown},
};

/// The least and the most time for which a node may be silent. Within these bounds, the timeout is
/// a quarter of the patience.
const TIMEOUT: (Duration, Duration) = (Duration::from_secs(5), Duration::from_secs(20));
/// The bounds on the pause before another try.
const PAUSE: (Duration, Duration) = (Duration::from_millis(50), Duration::from_secs(1));
/// How many gaps between recent blocks are measured to estimate the block time.
const GAPS: u32 = 7;

/// A chain, reached through any of several nodes. Clones share the connection.
///
/// When a node fails, is silent, stops finalising or drops transactions, the next one of the same
/// chain takes over.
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
    /// The fingerprint of the layout that the user has accepted in place of `cppdd-node`'s.
    pinned: OnceLock<Hash>,
}

struct Current {
    /// The position of the last URL that was tried.
    position: usize,
    link: Option<Arc<Link>>,
}

impl Node {
    /// Connects to the first of `urls` that answers. If none does, it fails at once, unless one is
    /// only full, throttling or catching up.
    ///
    /// The patience is ten minutes, or the seconds in the variable `CPPDD_PATIENCE`.
    pub async fn connect(urls: &[String]) -> Result<Self, Error> {
        let variable = env::var_os(PATIENCE_VARIABLE).map(|it| it.to_string_lossy().into_owned());
        Self::connect_with(urls, time::patience(variable.as_deref())?).await
    }

    /// Like [`connect`](Self::connect), with this patience.
    pub async fn connect_with(urls: &[String], patience: Duration) -> Result<Self, Error> {
        let urls = urls.iter().map(|url| urls::of_node(url)).collect::<Result<Vec<_>, _>>()?;
        let finality = Arc::new(watch::Sender::new(Finality::at(0)));
        let started = Instant::now();
        loop {
            let (mut causes, mut fatal, mut is_busy) = (Vec::new(), None, false);
            for (position, url) in urls.iter().enumerate() {
                match open(url, patience, None, &finality).await {
                    Ok(link) => {
                        let (genesis, pinned) = (link.genesis, OnceLock::new());
                        let current = Mutex::new(Current { position, link: Some(Arc::new(link)) });
                        let shared = Shared { urls, genesis, patience, finality, current, pinned };
                        return Ok(Self(Arc::new(shared)));
                    }
                    Err(Fault::Fatal(error)) => fatal = Some(error),
                    Err(fault) => {
                        is_busy |= matches!(fault, Fault::Busy(_));
                        causes.push(fault.cause());
                    }
                }
            }
            let cause = if urls.is_empty() { "no URL was given".into() } else { causes.join("; ") };
            if !is_busy {
                return Err(fatal.unwrap_or(Error::Unreachable(cause)));
            }
            if started.elapsed() >= patience {
                return Err(Error::GaveUp { seconds: patience.as_secs(), cause });
            }
            sleep(PAUSE.1).await;
        }
    }

    /// The fingerprint of the layout in which the present node says that transactions are written.
    pub async fn layout(&self) -> Result<Hash, Error> {
        self.retry(|link| async move { Ok(link.runtime.layout()?.fingerprint()) }).await
    }

    /// Signs only under the layout with this fingerprint, and not under `cppdd-node`'s. The user
    /// must have accepted it. Only the first call counts.
    pub fn pin_layout(&self, fingerprint: Hash) {
        self.0.pinned.get_or_init(|| fingerprint);
    }

    /// The layout that a node claims, if it is the one to sign under.
    pub(super) fn trusted_layout(&self, link: &Link) -> Result<Layout, Fault> {
        let (layout, pinned) = (link.runtime.layout().map_err(Fault::Unfit)?, self.0.pinned.get());
        let found = layout.fingerprint();
        if found == pinned.copied().unwrap_or_else(|| Layout::of_cppdd_node().fingerprint()) {
            return Ok(layout);
        }
        Err(Fault::Unfit(Error::OtherLayout { found, is_pinned: pinned.is_some() }))
    }

    /// The nodes' URLs, without their secrets.
    pub(super) fn origins(&self) -> Vec<String> {
        self.0.urls.iter().map(shown).collect()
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
        let (mut pause, mut unfit) = (PAUSE.0, 0);
        loop {
            let fault = match self.link().await {
                Ok(link) => match work(link.clone()).await {
                    Ok(value) => return Ok(value),
                    Err(Fault::Fatal(error)) => return Err(error),
                    Err(fault) => {
                        tracing::warn!(cause = fault.cause(), "leaving the node");
                        self.abandon(&link).await;
                        fault
                    }
                },
                // Even a fatal error in connecting concerns only that node, so try the others.
                Err(fault) => fault,
            };
            unfit += usize::from(matches!(fault, Fault::Unfit(_)));
            match fault {
                Fault::Unfit(error) if unfit >= self.0.urls.len() => return Err(error),
                fault => self.check_patience(started, &fault.cause())?,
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

    /// A node's finalised block, unless it is behind what any node has reported.
    pub(super) async fn finalized(&self, link: &Link) -> Result<Block, Fault> {
        let (known, started) = (*self.0.finality.borrow(), Instant::now());
        loop {
            let block = link.finalized().await?;
            let (reached, floor) = (block.head.block, known.block);
            if reached >= floor {
                Finality::note(&self.0.finality, reached);
                return Ok(block);
            }
            let Some(lead) = known.lead_over(block.head) else {
                tracing::warn!(reported = floor, reached, "a node reported a false height");
                self.0.finality.send_replace(Finality::at(reached));
                return Ok(block);
            };
            // A node whose block is recent will soon catch up or disprove the report, which is
            // quicker than connecting to another.
            let limit = 3 * self.silence();
            if Duration::from_millis(lead) > limit || started.elapsed() > limit {
                return Err(Fault::Link(format!("the node is at block {reached}, behind {floor}")));
            }
            sleep(TICK / 4).await;
        }
    }

    /// Waits, for `TICK` at most, until a block after `block` is final. It relies on the
    /// subscription, and sends a request only if no block has become final for a long time.
    pub(super) async fn changed(&self, block: u32) -> Result<(), Error> {
        let mut finality = self.0.finality.subscribe();
        if timeout(TICK, finality.wait_for(|known| known.block > block)).await.is_ok() {
            return Ok(());
        }
        let still_since = || self.0.finality.borrow().since;
        let limit = self.silence();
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
        let started = Instant::now();
        loop {
            match self.head().await?.block {
                reached if reached >= block => return Ok(()),
                reached => self.changed(reached).await?,
            }
            self.check_patience(started, &format!("block {block} does not become final"))?;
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

    /// Leaves a node that did not deliver a transaction, if it is still in use and there is another.
    pub(super) async fn pass_over(&self, link: &Weak<Link>) {
        if let Some(link) = link.upgrade().filter(|_| self.0.urls.len() > 1) {
            tracing::warn!("leaving the node, because a transaction has had no effect");
            self.abandon(&link).await;
        }
    }

    /// For how long a node may do nothing.
    pub(super) fn silence(&self) -> Duration {
        silence(self.0.patience)
    }

    /// The current link, or else one to the next URL.
    async fn link(&self) -> Result<Arc<Link>, Fault> {
        let Shared { urls, genesis, patience, finality, current, .. } = &*self.0;
        let mut current = current.lock().await;
        if let Some(link) = current.link.as_ref().filter(|link| link.is_alive()) {
            return Ok(link.clone());
        }
        current.position = (current.position + 1) % urls.len();
        let link = open(&urls[current.position], *patience, Some(*genesis), finality).await?;
        Ok(current.link.insert(Arc::new(link)).clone())
    }
}

impl fmt::Debug for Node {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Node").field(&self.origins()).finish()
    }
}

fn silence(patience: Duration) -> Duration {
    (patience / 4).clamp(TIMEOUT.0, TIMEOUT.1)
}

/// Opens a link, and names the node in any fault.
async fn open(
    url: &Url,
    patience: Duration,
    genesis: Option<Hash>,
    finality: &Arc<watch::Sender<Finality>>,
) -> Result<Link, Fault> {
    let (node, opened) =
        (shown(url), Link::open(url, silence(patience), genesis, finality.clone()).await);
    match &opened {
        Ok(_) => tracing::info!(node, "connected"),
        Err(fault) => tracing::warn!(node, cause = fault.cause(), "cannot connect"),
    }
    opened.map_err(|fault| match fault {
        Fault::Link(cause) | Fault::Answer(_, cause) => Fault::Link(format!("{node}: {cause}")),
        Fault::Busy(cause) => Fault::Busy(format!("{node}: {cause}")),
        fault => fault,
    })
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
}
