//! Sends an account's transactions, and waits until each is final or has left the node's pool.
//!
//! This module does not report whether a transaction succeeded. The caller looks for its effect in
//! the finalised state, and sends again whatever is missing. So no subscription has to survive a
//! lost connection, and dropped, invalid, replaced, retracted and expired transactions are all
//! handled in the same way.

use std::{
    sync::{Arc, Weak},
    time::{Duration, Instant},
};

use cppdd_board::{Account, Balance};
use tokio::time::sleep;

use super::{
    Node,
    cost::Prices,
    fault::Fault,
    link::{Block, Link},
    transaction::{Layout, Lifetime, Transaction},
};
use crate::{Error, Guard, Signer, keys::random};

/// The most transactions in flight. A stock node's pool takes 20 MiB.
pub const WINDOW: usize = 256;
/// The blocks for which an ordinary transaction is valid.
pub const MORTALITY: u32 = 128;
/// Under how many nonces one payment is signed. It takes a second only if another transaction used
/// the first, but a dishonest node could claim that without end, and collect each.
pub const MAX_NONCES: usize = 8;
/// How often to ask whether the pool still has the transactions.
const POOL_CHECK: Duration = Duration::from_secs(1);

/// The reason for giving up, where the node gave none.
pub const NOT_TAKEN: &str = "the chain does not take the transaction";

/// The codes with which a node's pool refuses a transaction.
const INVALID: i32 = 1010;
const POOL: std::ops::RangeInclusive<i32> = 1011..=1021;

/// Sends an account's next transactions, given the balance, prices and blocks read just before.
pub struct Sender<'a> {
    pub link: Arc<Link>,
    pub best: Block,
    pub prices: Prices,
    node: &'a Node,
    signer: &'a Signer,
    layout: Layout,
    finalized: Block,
    free: Balance,
}

/// A call, and the most that it can cost.
pub struct Priced<'a> {
    pub call: Transaction<'a>,
    pub cost: Balance,
}

/// Transactions that a node has, or may have, in its pool.
pub struct Sent {
    account: Account,
    /// The finalised block before they were sent.
    pub after: u32,
    pub first_nonce: u64,
    /// All that were signed. A dishonest node may use even one that it refused.
    pub transactions: Vec<Vec<u8>>,
    /// How many of them the node did not refuse.
    taken: u64,
    /// The connection on which they left.
    pub link: Weak<Link>,
    /// What the node said of the transaction that it would not take.
    refusal: Option<String>,
}

impl Sent {
    /// The reason to report if these transactions had no effect.
    pub fn obstacle(&self) -> &str {
        self.refusal.as_deref().unwrap_or(NOT_TAKEN)
    }
}

impl Node {
    pub(super) async fn sender<'a>(
        &'a self,
        link: Arc<Link>,
        signer: &'a Signer,
    ) -> Result<Sender<'a>, Fault> {
        let layout = self.trusted_layout(&link)?;
        let finalized = self.finalized(&link).await?;
        let best = link.best().await?;
        let account = signer.account();
        let (info, prices) =
            futures::try_join!(link.account(&account, best.hash), link.prices(&layout, best.hash))?;
        Ok(Sender {
            link,
            best,
            prices,
            node: self,
            signer,
            layout,
            finalized,
            free: info.data.free,
        })
    }

    /// Waits until each nonce is used in a finalised block, or its transaction has left the pool.
    pub(super) async fn settle(&self, sent: &Sent) -> Result<(), Error> {
        if sent.taken == 0 {
            // Nothing was taken, perhaps because another process took the nonce. Wait a random time,
            // so that the two do not collide again.
            sleep(Duration::from_millis(random()?[0].into())).await;
            return Ok(());
        }
        let account = &sent.account;
        let mut end = sent.first_nonce + sent.taken;
        let (mut block, mut used) = (sent.after, 0);
        let (mut moved, mut checked) = (Instant::now(), Instant::now());
        let mut pooled_before = end;
        while end > sent.first_nonce {
            self.changed(block).await?;
            let (head, nonce) = self
                .at_finalized(|link, at| async move {
                    Ok((at.head, link.account(account, at.hash).await?.nonce))
                })
                .await?;
            if nonce >= end {
                break;
            }
            if nonce > used {
                moved = Instant::now();
            }
            (block, used) = (head.block, nonce);
            self.check_patience(moved, NOT_TAKEN)?;
            // The node may keep the transactions to itself, which the next node's pool will show.
            if moved.elapsed() > self.silence() {
                self.pass_over(&sent.link).await;
            }

            if checked.elapsed() >= POOL_CHECK {
                let pooled =
                    self.retry(|link| async move { link.next_nonce(account).await }).await?;
                // One check can miss a transaction that is moving from the pool into a block, so
                // treat it as dropped only if two checks in a row miss it.
                end = end.min(pooled.max(pooled_before));
                (pooled_before, checked) = (pooled, Instant::now());
            }
        }
        Ok(())
    }
}

impl Sender<'_> {
    /// Fails unless the account can spend `cost` and still exist.
    pub fn afford(&self, cost: Balance) -> Result<(), Error> {
        let needs = cost.saturating_add(self.prices.minimum);
        if needs <= self.free { Ok(()) } else { Err(self.too_poor(needs)) }
    }

    /// Sends the calls under consecutive nonces, as far as the account can pay and the pool takes
    /// them. It does not retry, because a transaction may have reached the node despite a fault.
    pub async fn send(
        &self,
        calls: &[Priced<'_>],
        mortality: u32,
        guard: Guard<'_>,
    ) -> Result<Sent, Error> {
        let account = self.signer.account();
        let (after, link) = (self.finalized.head.block, Arc::downgrade(&self.link));
        let mut sent = Sent {
            account,
            after,
            first_nonce: 0,
            transactions: Vec::new(),
            taken: 0,
            link,
            refusal: None,
        };
        match self.link.next_nonce(&account).await {
            Ok(nonce) => sent.first_nonce = nonce,
            Err(_) => {
                self.node.abandon(&self.link).await;
                return Ok(sent);
            }
        }

        let lifetime = self.lifetime(mortality);
        let mut total: Balance = 0;
        for (nonce, Priced { call, cost }) in (sent.first_nonce..).zip(calls) {
            total = total.saturating_add(*cost);
            let outcome = async {
                self.afford(total)?;
                let transaction =
                    self.link.runtime.sign(self.signer, call, &self.layout, (nonce, lifetime))?;
                let outcome = self.link.submit(&transaction, guard).await;
                tracing::debug!(
                    nonce,
                    bytes = transaction.len(),
                    taken = outcome.is_ok(),
                    "sent a transaction"
                );
                sent.transactions.push(transaction);
                sent.taken += u64::from(matches!(outcome, Ok(()) | Err(Fault::Link(_))));
                outcome
            };
            let Err(fault) = outcome.await else { continue };
            if let Fault::Answer(_, text) | Fault::Busy(text) = &fault {
                sent.refusal = Some(format!("the node refuses the transaction: {text}"));
            }
            match self.fail_unless_retryable(fault, total).await {
                // Fail only if nothing was sent. Otherwise let the sent transactions settle first;
                // the next batch will meet the same error.
                Err(error) if sent.taken == 0 => return Err(error),
                _ => break,
            }
        }
        Ok(sent)
    }

    /// Returns `Ok` for a fault that a later try can overcome, and an error for any other.
    async fn fail_unless_retryable(&self, fault: Fault, cost: Balance) -> Result<(), Error> {
        match fault {
            Fault::Fatal(error) | Fault::Unfit(error) => return Err(error),
            Fault::Busy(_) => {}
            Fault::Answer(INVALID, text) if text.contains("Inability to pay") => {
                // The estimate was too low, as it is where fees rise with load.
                return Err(self.too_poor(cost.max(self.free).saturating_mul(2)));
            }
            Fault::Answer(INVALID, text) if text.contains("exhaust") => {
                return Err(Error::Failed(text));
            }
            // The nonce is used or in the pool, the birth block is too old, or the pool is full.
            Fault::Answer(INVALID, text)
                if text.contains("outdated") || text.contains("ancient") => {}
            Fault::Answer(code, _) if POOL.contains(&code) => {}
            // A new link also brings the new metadata, if the runtime has been upgraded.
            Fault::Answer(..) | Fault::Link(_) => self.node.abandon(&self.link).await,
        }
        Ok(())
    }

    fn too_poor(&self, needs: Balance) -> Error {
        Error::LowBalance { account: self.signer.account(), has: self.free, needs }
    }

    fn lifetime(&self, mortality: u32) -> Lifetime {
        let remembered = self.link.runtime.constant("System", "BlockHashCount");
        let blocks = 1 << mortality.min(remembered.unwrap_or(mortality)).max(4).ilog2();
        // A transaction's lifetime counts from its birth block. A finalised one is valid on every
        // fork, but if finality lags, too much of the lifetime would already be spent.
        let lag = self.best.head.block.saturating_sub(self.finalized.head.block);
        let birth = if lag <= blocks / 4 { self.finalized } else { self.best };
        Lifetime { birth: birth.head.block, birth_hash: birth.hash, blocks }
    }
}
