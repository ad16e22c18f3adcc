//! Balances, and the funding of a roster.

use std::time::Instant;

use cppdd_board::{Account, Balance};
use futures::future::try_join_all;
use subxt::{
    dynamic,
    utils::{AccountId32, MultiAddress},
};

use super::{
    Node, Weight,
    outbox::{MORTALITY, Priced, WINDOW},
};
use crate::{Error, Signer};

/// An account as a call names it.
pub fn lookup(account: &Account) -> MultiAddress<AccountId32, u32> {
    MultiAddress::Id(AccountId32(*account))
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

        let mut moved = Instant::now();
        let mut short = self.shortfalls(&accounts, amount).await?;
        while !short.is_empty() {
            self.check_patience(moved, "the transfers do not arrive")?;
            let sender = self.retry(|link| self.sender(link, funder)).await?;
            let fee = sender.prices.fee(Weight::default(), 0);
            let transfer = |(account, missing): &(Account, Balance)| {
                let value = sender.prices.minimum.saturating_sub(amount).saturating_add(*missing);
                let call = dynamic::tx("Balances", "transfer_keep_alive", (lookup(account), value));
                Priced { call, cost: value.saturating_add(fee) }
            };
            let mut transfers: Vec<_> = short.iter().map(transfer).collect();
            sender.afford(transfers.iter().map(|t| t.cost).fold(0, Balance::saturating_add))?;
            transfers.truncate(WINDOW);
            self.settle(&sender.send(&transfers, MORTALITY).await?).await?;

            let tried: Vec<_> =
                short.drain(..transfers.len()).map(|(account, _)| account).collect();
            let left = self.shortfalls(&tried, amount).await?;
            if left.len() < tried.len() {
                moved = Instant::now();
            }
            short.extend(left);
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
