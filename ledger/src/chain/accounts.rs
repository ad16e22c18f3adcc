//! Balances, and the funding of a roster.

use std::{collections::BTreeSet, time::Instant};

use cppdd_board::{Account, Balance};
use futures::future::try_join_all;

use super::{
    Node, Weight,
    outbox::{MAX_NONCES, MORTALITY, Priced, Sent, WINDOW},
    transaction::Transaction,
};
use crate::{Error, Signer, address};

/// Transfers that were sent together, and their recipients in the same order.
struct Batch {
    accounts: Vec<Account>,
    sent: Sent,
}

impl Batch {
    fn nonce_for(&self, account: &Account) -> Option<u64> {
        let mut sent =
            (self.sent.first_nonce..).zip(&self.accounts).take(self.sent.transactions.len());
        sent.find(|(_, recipient)| *recipient == account).map(|(nonce, _)| nonce)
    }
}

impl Node {
    /// An account's free balance at the last finalised block.
    pub async fn balance(&self, account: &Account) -> Result<Balance, Error> {
        self.at_finalized(
            |link, at| async move { Ok(link.account(account, at.hash).await?.data.free) },
        )
        .await
    }

    /// Brings each account's free balance up to `amount`, and to the chain's minimum if that is
    /// more. Nothing is sent unless `funder` can pay for all. The funder's own account is skipped.
    ///
    /// Each account is paid once, even if it has spent the money by the time this returns.
    pub async fn top_up(
        &self,
        funder: &Signer,
        accounts: &[Account],
        amount: Balance,
    ) -> Result<(), Error> {
        let mut accounts = accounts.to_vec();
        accounts.retain(|account| *account != funder.account());
        accounts.sort_unstable();
        accounts.dedup();

        let (mut moved, mut batches) = (Instant::now(), Vec::new());
        let mut short = self.shortfalls(&accounts, amount).await?;
        while !short.is_empty() {
            let sender = self.retry(|link| self.sender(link, funder)).await?;
            let fee = sender.prices.fee(Weight::default(), 0);
            let transfer = |&(to, missing): &(Account, Balance)| {
                let value = sender.prices.minimum.saturating_sub(amount).saturating_add(missing);
                Priced {
                    call: Transaction::Transfer { to, value },
                    cost: value.saturating_add(fee),
                }
            };
            let mut transfers: Vec<_> = short.iter().map(transfer).collect();
            sender.afford(transfers.iter().map(|t| t.cost).fold(0, Balance::saturating_add))?;
            transfers.truncate(WINDOW);
            let sent = sender.send(&transfers, MORTALITY, &|| true).await?;
            self.settle(&sent).await?;

            let tried: Vec<_> = short.drain(..transfers.len()).map(|(to, _)| to).collect();
            let mut left = self.shortfalls(&tried, amount).await?;
            let (link, obstacle) = (sent.link.clone(), sent.obstacle().to_owned());
            batches.push(Batch { accounts: tried, sent });
            self.keep_unpaid(&mut left, &batches).await?;
            if left.len() < transfers.len() {
                moved = Instant::now();
            } else {
                self.check_patience(moved, &obstacle)?;
                self.pass_over(&link).await;
            }
            short.extend(left);
        }
        Ok(())
    }

    /// Removes from `short` the accounts to which a transfer went through. Fails if a transfer
    /// failed, or must not be signed again.
    async fn keep_unpaid(
        &self,
        short: &mut Vec<(Account, Balance)>,
        batches: &[Batch],
    ) -> Result<(), Error> {
        let failed =
            |to, cause: &str| Error::Failed(format!("the transfer to {}: {cause}", address(to)));
        for batch in batches {
            if !short.iter().any(|(account, _)| batch.nonce_for(account).is_some()) {
                continue;
            }
            for (to, receipt) in batch.accounts.iter().zip(self.receipts(&batch.sent).await?) {
                match receipt.map(|receipt| receipt.failure) {
                    Some(Some(cause)) => return Err(failed(to, &cause)),
                    Some(None) => short.retain(|(account, _)| account != to),
                    None => {}
                }
            }
        }
        for (to, _) in short.iter() {
            let nonces: BTreeSet<_> = batches.iter().filter_map(|it| it.nonce_for(to)).collect();
            if nonces.len() >= MAX_NONCES {
                return Err(failed(to, "the node keeps losing it; check the balance on another"));
            }
        }
        Ok(())
    }

    /// The accounts with less than `amount`, and what each lacks.
    async fn shortfalls(
        &self,
        accounts: &[Account],
        amount: Balance,
    ) -> Result<Vec<(Account, Balance)>, Error> {
        let mut short = Vec::new();
        for batch in accounts.chunks(64) {
            let infos = self.at_finalized(|link, at| async move {
                try_join_all(batch.iter().map(|account| link.account(account, at.hash))).await
            });
            for (account, info) in batch.iter().zip(infos.await?) {
                if info.data.free < amount {
                    short.push((*account, amount - info.data.free));
                }
            }
        }
        Ok(short)
    }
}
