//! Ending a round early, and fetching the deposits afterwards.

use std::sync::OnceLock;

use cppdd_board::{Action, Balance, Party};
use cppdd_ledger::tokens;
use cppdd_round::{Error, Progress, Result, Status, View};

use super::Member;
use crate::{course, history::History, saved, vault::Vault};

impl Member {
    /// Leaves the round, which aborts it. `accused` is a member's name, or `coordinator`.
    ///
    /// Once the abort has left, the member never steps in this round, even if it does not arrive.
    /// With a quorum, the others go on without it.
    pub async fn abort(&self, accused: Option<&str>, progress: &dyn Progress) -> Result<Status> {
        let (mut view, account) = (self.view().await?, self.signer.account());
        self.name()?;
        if view.replay().is_past_leaving() {
            return Err(Error::Input(format!(
                "every member has confirmed, and with a threshold nobody can abort after that: {}",
                view.standing()
            )));
        }
        if view.dropped().iter().any(|dropped| dropped.account == account) {
            progress.note("the round already goes on without this member");
            return Ok(view.status());
        }
        let accused = accused.map(|name| match view.invitation().terms().position_of(name) {
            Err(_) if name == "coordinator" => Ok(Party::Coordinator),
            found => found.map(Party::Member),
        });
        let abort = Action::Abort { accused: accused.transpose()? };

        // A `run`, now or later, looks for this mark before it sends a step.
        let (state, round, marked) = (self.state()?, view.round().context, OnceLock::new());
        let first = self.invitation.first();
        let quit = || state.mark(&account, first.context().ctx(), course::QUIT);
        let leave = || {
            state
                .mark(&account, &round, saved::LEFT)
                .and_then(|()| if first.terms().has_sequence() { quit() } else { Ok(()) })
        };
        let mark = || marked.get_or_init(leave).is_ok();
        if view.goes_on() || view.replay().is_opening_successor() {
            quit()?;
            progress.note(
                "the next round has not begun; this member's next `run` or `resume` leaves it",
            );
            return Ok(view.status());
        }
        let sent = view.end_if(&self.signer, abort, &mark).await;
        let has_left = marked.into_inner().transpose()?.is_some();
        sent?;
        // Somebody else may have ended the round first, in a way that keeps this member in.
        if view.goes_on() {
            quit()?;
        }
        let vault = Vault::of(&self.signer);
        if has_left && History::lock(&state, &account, &vault).await?.has_stepped(&view) {
            progress.warn(match view.replay().features().threshold {
                None => "this member's step may have been sent, so the round may be readable",
                Some(_) => {
                    "this member had confirmed, so it will use this data under no other roster"
                }
            });
        }
        self.after_end(view, progress).await
    }

    /// Aborts a round whose deadline has passed. Any account may, on the roster or not.
    ///
    /// If the round has enough steps for its threshold, this posts the missing ones instead.
    pub async fn expire(&self, progress: &dyn Progress) -> Result<Status> {
        let mut view = self.view().await?;
        // Those who have not stepped would lose their deposits, though the result can be read.
        if view.is_overdue() && view.can_recover() && self.recover(&mut view).await? {
            progress.note("enough members had stepped, so the missing steps were posted instead");
        } else {
            view.end(&self.signer, Action::Expire).await?;
        }
        self.after_end(view, progress).await
    }

    /// Posts the steps that an overdue round's shares give, and returns whether the round got any.
    async fn recover(&self, view: &mut View) -> Result<bool> {
        let shares = view.reader().sealed_shares().await.map_err(|error| {
            Error::Unfinished(format!(
                "enough members have stepped, so any member's `run` or `resume` can release this \
                 round. That cannot be done from here: {error}"
            ))
        })?;
        let steps = view.round().progress;
        while view.is_overdue() {
            if view.step_for_the_absent(&self.signer, &shares).await?.seeds.is_empty() {
                break;
            }
        }
        Ok(view.round().progress > steps)
    }

    /// Takes what the board owes this member from the sequence's finished rounds, and returns the
    /// amount.
    pub async fn withdraw(&self, progress: &dyn Progress) -> Result<Balance> {
        self.withdraw_from(vec![self.first_view().await?], progress).await
    }

    /// Like [`Self::withdraw`], from every period that has been opened.
    pub async fn withdraw_from_all_periods(&self, progress: &dyn Progress) -> Result<Balance> {
        let own = self.first_view().await?;
        let (board, mut own, mut firsts) = (own.board().clone(), Some(own), Vec::new());
        for period in 1..=self.invitation.latest_period(&*board).await? {
            if period == self.invitation.terms().period() {
                firsts.extend(own.take());
            } else if let Some(invitation) = self.invitation.to_period(period, &*board).await? {
                match View::open(board.clone(), invitation.into()).await {
                    // One false period must not keep the deposits of the others.
                    Err(Error::Verification(why)) => {
                        progress.warn(&format!("period {period}: {why}"))
                    }
                    view => firsts.push(view?),
                }
            }
        }
        self.withdraw_from(firsts, progress).await
    }

    /// Withdraws from each of `views`, and from its successors.
    async fn withdraw_from(
        &self,
        mut views: Vec<View>,
        progress: &dyn Progress,
    ) -> Result<Balance> {
        self.name()?;
        let (mut total, mut running, mut is_forfeited) = (0, None, false);
        while let Some(mut view) = views.pop() {
            if view.invitation().position(&self.signer.account()).is_err() {
                continue;
            } else if !view.phase().is_final() {
                running = Some(view.standing());
                continue;
            }
            let record = view.replay().member(&self.signer.account());
            let amount = record.map_or(0, |record| view.round().owed(&record));
            let taken = async {
                if amount > 0 {
                    view.request(&self.signer, Action::Withdraw).await?;
                    total += amount;
                } else if record.is_some_and(|it| it.deposited) && view.round().params.deposit > 0 {
                    is_forfeited = true;
                    progress
                        .note(&format!("this member's deposit is forfeited: {}", view.standing()));
                }
                views.extend(view.successor().await?);
                self.erase_secrets(view, progress).await
            };
            // Money that has moved is reported even if the rest fails.
            let taken = taken.await;
            if taken.is_err() && total > 0 {
                progress.note(&format!("withdrew {}", tokens(total)));
            }
            taken?;
        }
        match running {
            Some(standing) if total == 0 => {
                return Err(Error::Unfinished(format!(
                    "deposits come back after the round: {standing}"
                )));
            }
            None if total == 0 && !is_forfeited => {
                progress.note("the board owes this member nothing")
            }
            _ => {}
        }
        Ok(total)
    }

    async fn after_end(&self, view: View, progress: &dyn Progress) -> Result<Status> {
        progress.note(&view.standing());
        let status = view.status();
        self.erase_secrets(view, progress).await?;
        Ok(status)
    }

    /// Erases a finished round's secrets, unless a running client holds them and will do so itself.
    async fn erase_secrets(&self, view: View, progress: &dyn Progress) -> Result<()> {
        let first = view.invitation().first().context().ctx();
        let has_state = self.state()?.has_round(&self.signer.account(), first);
        if !view.phase().is_final() || !has_state {
            return Ok(());
        }
        match self.participant(view, progress) {
            Ok(mut participant) => participant.erase_secrets().await,
            Err(_) => Ok(()),
        }
    }
}
