//! Puts the contract on a chain.

use std::time::Instant;

use cppdd_board::{Account, Balance, Hash};
use subxt::{dynamic::Value, ext::scale_decode::DecodeAsType, utils::Static};

use super::{
    Node, Weight,
    dry_run::{DryRun, Reply},
    message,
    outbox::{MORTALITY, Priced},
    transaction::{Limits, Transaction},
};
use crate::{Error, Signer, keys::random};

#[derive(DecodeAsType)]
#[decode_as_type(crate_path = "subxt::ext::scale_decode")]
struct Instantiated {
    result: Reply,
    account_id: Static<Account>,
}

impl Node {
    /// Deploys a board of the newest version, and returns its address once that is final.
    pub async fn deploy(&self, signer: &Signer) -> Result<Account, Error> {
        self.deploy_version(signer, message::CODES.len() as u32).await
    }

    /// Like [`Self::deploy`], for members whose tools know only an earlier version of the board.
    pub async fn deploy_version(&self, signer: &Signer, version: u32) -> Result<Account, Error> {
        let code = (1..).zip(message::CODES).find_map(|(it, code)| (it == version).then_some(code));
        self.instantiate(signer, code.ok_or(Error::NoSuchVersion(version))?, &self.genesis()).await
    }

    /// Deploys any code with the board's constructor, so that tests can see it refused.
    #[doc(hidden)]
    pub async fn instantiate(
        &self,
        signer: &Signer,
        code: &[u8],
        genesis: &Hash,
    ) -> Result<Account, Error> {
        let (input, salt) = (message::constructor(genesis), random()?.to_vec());
        let (input, salt) = (&input, &salt);
        let (started, mut address) = (Instant::now(), None);
        loop {
            let (sender, dry) = self
                .retry(|link| async {
                    let sender = self.sender(link, signer).await?;
                    let code = Static((0_u8, code)); // `Code::Upload`
                    let (gas, limit) = (None::<Weight>, None::<Balance>);
                    let arguments = (signer.account(), 0_u8, gas, limit, code, input, salt);
                    let (api, at) = (("ContractsApi", "instantiate"), sender.best.hash);
                    let dry: DryRun<Instantiated> = sender.link.call(api, arguments, at).await?;
                    Ok((sender, dry))
                })
                .await?;

            let gas = dry.gas_required.with_margin();
            // Estimate the storage deposit for the code, for the share of that deposit which each
            // contract locks, and for the contract's account.
            let deposit = sender.prices.storage(8, code.len() * 4 / 3 + 1024);
            let deposit = deposit.saturating_add(sender.prices.minimum);
            let cost = deposit.saturating_add(sender.prices.fee(gas, 2 * code.len()));
            let outcome = match dry.result {
                Ok(made) if !made.result.has_reverted() => {
                    address = Some(made.account_id.0);
                    let limits = Limits { gas, storage: deposit.saturating_mul(2) };
                    let call = Transaction::Instantiate { limits, code, input, salt };
                    let sent = sender.send(&[Priced { call, cost }], MORTALITY, &|| true).await?;
                    self.settle(&sent).await?;
                    Ok(sent)
                }
                Ok(_) => Err("the constructor reverted".into()),
                Err::<_, Value>(error) => Err(sender.link.runtime.explain(&error)),
            };
            if let Some(address) = address {
                // This try may have failed because an earlier one succeeded, so after a failure
                // wait until the best block is final before looking for the contract.
                self.wait_until_final(if outcome.is_err() { sender.best.head.block } else { 0 })
                    .await?;
                if self.has_contract(&address).await? {
                    return Ok(address);
                }
            }
            let sent = match outcome {
                Ok(sent) => sent,
                Err(cause) => return sender.afford(cost).and(Err(failure(cause))),
            };
            // A transaction that ran was paid for, and would fail in the same way again.
            if let Some(Some(receipt)) = self.receipts(&sent).await?.pop() {
                return Err(failure(
                    receipt.failure.unwrap_or_else(|| "it left no contract".into()),
                ));
            }
            self.check_patience(started, sent.obstacle())?;
            self.pass_over(&sent.link).await;
        }
    }
}

fn failure(cause: String) -> Error {
    if cause != "Contracts::CodeRejected" {
        return Error::Failed(cause);
    }
    Error::UnsupportedChain(format!("{cause}; the board needs a stable sr25519_verify"))
}
