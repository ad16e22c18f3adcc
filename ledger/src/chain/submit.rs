//! Makes calls of the contract.
//!
//! A call has succeeded when the finalised log shows it. Checking the log takes a few storage
//! reads, whereas reading the events of a block that 500 members share would cost each a megabyte.

use std::{
    mem::discriminant,
    sync::PoisonError,
    time::{Duration, Instant},
};

use cppdd_board::{Account, Action, Balance, Phase};
use cppdd_board2::{self as board2, Added, successor_terms};
use subxt::utils::Static;

use super::{
    ChainBoard, Weight,
    dry_run::{DryRun, Reply},
    fault::Fault,
    message,
    outbox::{MAX_NONCES, MORTALITY, NOT_TAKEN, Priced, Sender, Sent, WINDOW},
    transaction::{Limits, Transaction},
};
use crate::{Board, Error, Guard, Signer, board::Request};

/// The blocks for which a step is valid.
const STEP_MORTALITY: u32 = 32;
/// After this long, the caller's reasons for stepping may no longer hold, so a step that has not
/// arrived is not sent again.
const STEP_PATIENCE: Duration = Duration::from_secs(10);
/// How often a call may fail on the chain although its dry run passes.
const REVERTS: u32 = 3;

/// Calls of one kind to one round, and how far the log has been searched for them.
struct Run<'a> {
    caller: Account,
    missing: Vec<&'a Request<'a>>,
    searched: u32,
}

impl ChainBoard {
    pub(super) async fn make(
        &self,
        signer: &Signer,
        calls: &[Request<'_>],
        guard: Guard<'_>,
    ) -> Result<(), Error> {
        calls.iter().try_for_each(message::check)?;
        for run in calls.chunk_by(may_share_a_window) {
            self.make_run(signer, run, guard).await?;
        }
        Ok(())
    }

    /// Fails unless `signer` can pay for all of `calls`, and returns what that takes at most.
    pub(super) async fn afford(
        &self,
        signer: &Signer,
        calls: &[Request<'_>],
    ) -> Result<Balance, Error> {
        let sender = self.node.retry(|link| self.node.sender(link, signer)).await?;
        // Later calls cannot be dry-run yet. None of a member's takes more gas than a step as long.
        let costs = calls.iter().map(|call| {
            let len = message::input(call).len();
            cost(&sender, call, Weight::of_step(len), len)
        });
        let total = costs.fold(0, Balance::saturating_add);
        sender.afford(total).map(|()| total)
    }

    async fn make_run(
        &self,
        signer: &Signer,
        calls: &[Request<'_>],
        guard: Guard<'_>,
    ) -> Result<(), Error> {
        let Some(first) = calls.first() else { return Ok(()) };
        // Start the clock before the first request, because an outage can delay that request for
        // longer than a step is allowed to wait.
        let (mut moved, mut reverts) = (Instant::now(), 0);
        let searched = self.state(first.round).await?.1.map_or(0, |state| state.entries);
        let mut run = Run { caller: signer.account(), missing: calls.iter().collect(), searched };
        // The last batch of transactions sent, if none of its calls reached the log.
        let mut fruitless: Option<Sent> = None;

        while let Some(&next) = run.missing.first() {
            self.node
                .check_patience(moved, fruitless.as_ref().map_or(NOT_TAKEN, Sent::obstacle))?;
            let (sender, gas) = self
                .node
                .retry(|link| async {
                    let sender = self.node.sender(link, signer).await?;
                    let gas = self.gas(&sender, signer, next).await?;
                    Ok((sender, gas))
                })
                .await?;

            let gas = match gas {
                Ok(gas) => gas,
                Err(error) if fruitless.is_none() && run.missing.len() == calls.len() => {
                    return Err(error);
                }
                Err(error) => {
                    // The dry run may fail because an earlier send of this same call, thought lost,
                    // is in a block that is not final yet. Wait for that block, and check the log.
                    self.node.wait_until_final(sender.best.head.block).await?;
                    if self.remove_logged_calls(&mut run).await? {
                        continue;
                    }
                    return Err(error);
                }
            };
            let is_again = fruitless.is_some();
            if let Some(sent) = fruitless.take()
                && let Some(Some(receipt)) = self.node.receipts(&sent).await?.first()
            {
                tracing::warn!(cause = receipt.failure, "a transaction failed on the chain");
                reverts += 1;
            }
            let is_step = next.is_step();
            let may_send = move || guard() && (!is_step || moved.elapsed() <= STEP_PATIENCE);
            let is_moot = is_step && is_again && (reverts > 0 || !self.is_releasing(next).await?);
            if is_moot || (is_again && !may_send()) {
                self.remove_logged_calls(&mut run).await?;
                return if run.missing.is_empty() { Ok(()) } else { Err(Error::Reverted) };
            }
            if reverts == REVERTS {
                return Err(Error::Reverted);
            }

            if next.value > 0 && self.count_deposits(signer, next, None) >= MAX_NONCES {
                return Err(Error::Failed("the node keeps losing the deposit; use another".into()));
            }
            let sent = self.send(&sender, &run.missing, gas, &may_send).await?;
            if next.value > 0 && !sent.transactions.is_empty() {
                self.count_deposits(signer, next, Some(sent.first_nonce));
            }
            self.node.settle(&sent).await?;
            if self.remove_logged_calls(&mut run).await? {
                (moved, reverts) = (Instant::now(), 0);
            } else {
                self.node.pass_over(&sent.link).await;
                fruitless = Some(sent);
            }
        }
        Ok(())
    }

    /// Under how many nonces the deposit in `call` has been signed, with `new` among them.
    fn count_deposits(&self, signer: &Signer, call: &Request<'_>, new: Option<u64>) -> usize {
        let mut deposits = self.deposits.lock().unwrap_or_else(PoisonError::into_inner);
        let nonces = deposits.entry((signer.account(), call.round)).or_default();
        nonces.extend(new);
        nonces.len()
    }

    async fn is_releasing(&self, call: &Request<'_>) -> Result<bool, Error> {
        Ok(self.latest(call.round).await?.is_some_and(|state| state.phase == Phase::Releasing))
    }

    /// The gas limit for `call`, or why it would fail.
    async fn gas(
        &self,
        sender: &Sender<'_>,
        signer: &Signer,
        call: &Request<'_>,
    ) -> Result<Result<Weight, Error>, Fault> {
        let input = message::input(call);
        let len = input.len();
        // Never dry-run a step: that would give its secret to the node before the board has it.
        if call.is_step() {
            return Ok(Ok(Weight::of_step(len)));
        }
        let (gas, limit) = (None::<Weight>, None::<Balance>);
        let arguments = (signer.account(), self.contract, call.value, gas, limit, Static(input));
        let dry: DryRun<Reply> =
            sender.link.call(("ContractsApi", "call"), arguments, sender.best.hash).await?;
        let gas = dry.gas_required.with_margin();
        Ok(match dry.result {
            Ok(reply) if reply.has_reverted() => Err(message::refusal(&reply.data)),
            Ok(_) => Ok(gas),
            // A run that was cut short understates its gas, and so the funds that are needed.
            Err(error) => sender
                .afford(cost(sender, call, gas.plus(Weight::of_step(len), 1), len))
                .and(Err(Error::Failed(sender.link.runtime.explain(&error)))),
        })
    }

    /// Sends a batch from the start of `calls`; the first call needs `gas`. The later calls depend
    /// on the first, so they cannot be dry-run. The batch therefore stops at the first call whose
    /// gas cannot be derived from `gas`.
    async fn send(
        &self,
        sender: &Sender<'_>,
        calls: &[&Request<'_>],
        gas: Weight,
        guard: Guard<'_>,
    ) -> Result<Sent, Error> {
        let (mut window, mut first_len, mut mortality) = (Vec::new(), None, MORTALITY);
        for call in calls.iter().take(WINDOW) {
            let input = message::input(call);
            let extra = input.len().saturating_sub(*first_len.get_or_insert(input.len()));
            match call.action.base() {
                Some(Action::Step { .. }) => mortality = STEP_MORTALITY,
                Some(Action::Upload { .. }) => {}
                _ if extra > 0 => break,
                _ => {}
            }
            let gas = gas.plus_bytes(extra).capped();
            let cost = cost(sender, call, gas, input.len());
            let storage = sender.prices.records(&call.action, input.len()).saturating_mul(2);
            let (contract, value, limits) = (self.contract, call.value, Limits { gas, storage });
            window
                .push(Priced { call: Transaction::Call { contract, value, limits, input }, cost });
        }
        sender.send(&window, mortality, guard).await
    }

    /// Drops the calls that are now in the log, and tells whether there were any.
    async fn remove_logged_calls(&self, run: &mut Run<'_>) -> Result<bool, Error> {
        let before = run.missing.len();
        let Some(first) = run.missing.first() else { return Ok(false) };
        if first.action.opens() {
            if self.is_open(&run.caller, &first.action).await? {
                run.missing.clear();
            }
        } else if let Some(snapshot) = self.read_log(first.round, run.searched).await? {
            run.searched = snapshot.round.entries;
            for entry in snapshot.entries.iter().filter(|entry| entry.caller == run.caller) {
                if let Some(at) = run.missing.iter().position(|call| call.action == entry.action) {
                    run.missing.remove(at);
                }
            }
        }
        Ok(run.missing.len() < before)
    }

    /// Whether the round that `action` opens is on the board.
    async fn is_open(&self, caller: &Account, action: &board2::Action) -> Result<bool, Error> {
        match action {
            board2::Action::Base(Action::Open { params })
            | board2::Action::Added(Added::OpenWith { params, .. }) => {
                // The terms may have been opened before, and with other options.
                let Some(round) = self.find(caller, &params.terms).await? else { return Ok(false) };
                Ok(self.state(round).await?.1.is_some_and(|state| state.params == *params))
            }
            board2::Action::Added(Added::Follow { parent, roster }) => {
                let Some(parent) = self.state(*parent).await?.1 else { return Ok(false) };
                let terms = successor_terms(&parent.context, roster);
                Ok(self.find(&parent.context, &terms).await?.is_some())
            }
            _ => Ok(false),
        }
    }
}

/// Whether `next` may be sent before `call` is known to have succeeded. Batches and chunks may,
/// because the board refuses one that does not follow its predecessor. So may recovered steps, which
/// do not depend on each other.
fn may_share_a_window(call: &Request<'_>, next: &Request<'_>) -> bool {
    use Action::{Distribute, Enrol, Upload};
    use board2::Action::{Added as Is, Base};
    let are_alike = match (&call.action, &next.action) {
        (Base(call @ (Distribute { .. } | Enrol { .. } | Upload { .. })), Base(next)) => {
            discriminant(call) == discriminant(next)
        }
        (Is(Added::StepFor { .. }), Is(Added::StepFor { .. })) => true,
        _ => false,
    };
    are_alike && call.round == next.round
}

/// The most that a call with `len` bytes of input takes from its sender.
fn cost(sender: &Sender<'_>, call: &Request<'_>, gas: Weight, len: usize) -> Balance {
    let (fee, records) = (sender.prices.fee(gas, len), sender.prices.records(&call.action, len));
    call.value.saturating_add(fee).saturating_add(records)
}
