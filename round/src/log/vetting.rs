//! Checking a round's terms against the chain on which it runs.

use std::collections::HashSet;

use cppdd_board::{Event, Millis, Output, Phase};
use cppdd_ledger::Board;
use cppdd_payload::Layout;
use cppdd_protocol::threshold::SEALED_SHARE_LEN;

use crate::{Error, Member, Progress, Replay, Result, Terms, words};

impl Terms {
    /// Checks that the round in `replay` was opened with these terms, and keeps to them.
    #[doc(hidden)]
    pub fn check_against(&self, replay: &Replay) -> Result<()> {
        let round = replay.round();
        let agreed = self.roster.iter().map(|member| &member.account);
        let changed =
            replay.roster().iter().zip(agreed).position(|(shown, agreed)| shown != agreed);
        let difference = if round.params.terms != self.hash() {
            "it was opened with other terms or another roster".into()
        } else if round.params != self.params() || replay.features() != self.options.features() {
            "its options are not those in the terms".into()
        } else if round.coordinator != self.coordinator {
            "another coordinator opened it".into()
        } else if let Some(position) = changed {
            format!("its roster has another account for {}", self.roster[position].name)
        } else {
            return Ok(());
        };
        Err(Error::Verification(format!(
            "round {} on the chain does not match its terms: {difference}. Do not take part in it",
            replay.number()
        )))
    }

    /// Refuses a deadline too short for a phase's messages to be sent, finalised and checked.
    #[doc(hidden)]
    pub async fn check_deadline(&self, board: &dyn Board) -> Result<()> {
        self.check_deadline_at(&self.check()?, board.block_time().await?)
    }

    /// Like `check_deadline`, for a caller that has the terms' layout and the chain's block time.
    pub(crate) fn check_deadline_at(&self, layout: &Layout, block_time: Millis) -> Result<()> {
        // Allow three blocks for the phase's start to become final, and three more for a member's
        // answer to become final.
        const BLOCKS: u64 = 6;
        // Every member may have to fetch every blob, or two vectors in slices, at an assumed best speed of 200 MB a second.
        const BYTES_A_MILLISECOND: u64 = 200_000;
        let members = u64::from(self.members());
        let shares = self.options.threshold.map_or(0, |_| SEALED_SHARE_LEN as u64 * members);
        let vectors = if self.options.is_sliced() { 2 } else { members };
        let bytes = 8 * layout.len() as u64 * vectors + shares * members;
        let needed = BLOCKS.saturating_mul(block_time)
            + bytes / BYTES_A_MILLISECOND
            + (self.cost_of_proofs(layout))
                .map_or(0, |cost| cost.proving.max(cost.checking + cost.blaming));
        if self.options.deadline >= needed {
            return Ok(());
        }
        Err(Error::Input(format!(
            "a deadline of {} is too short to meet on this chain with this payload; the round \
             needs one of at least {}",
            words::duration(self.options.deadline),
            words::duration(needed.next_multiple_of(1000)),
        )))
    }

    /// Warns of each earlier round whose steps make this roster unsafe.
    #[doc(hidden)]
    pub async fn warn_of_restarts(&self, board: &dyn Board, progress: &dyn Progress) -> Result<()> {
        for &number in &self.restarts {
            let (before, earlier, _) = Replay::fetch_lineage(board, number).await?;
            let census = before.iter().find(|round| round.round().phase == Phase::Released);
            let risk = restart_risk(&earlier, &self.roster);
            if let Some(risk) = risk.or_else(|| census_risk(census?, &self.roster)) {
                progress.warn(&risk);
            }
        }
        Ok(())
    }
}

fn has_roster(round: &Replay, roster: &[Member]) -> bool {
    round.roster().iter().collect::<HashSet<_>>() == roster.iter().map(|it| &it.account).collect()
}

/// What a second census of the same data would show, if `roster` is not that of the first.
fn census_risk(census: &Replay, roster: &[Member]) -> Option<String> {
    (!has_roster(census, roster)).then(|| {
        format!(
            "round {} released a census of another roster, and its difference from the new one shows \
             which cells those who are in only one fill. Members will refuse to use the same data \
             without --allow-reuse",
            census.number()
        )
    })
}

/// Why it is unsafe to sum the data of an `earlier` round again over `roster`, if it is.
fn restart_risk(earlier: &Replay, roster: &[Member]) -> Option<String> {
    let stepper = |(_, event): (u32, &Event)| match event {
        Event::Stepped { member, .. } => Some(*member),
        _ => None,
    };
    let stepped: HashSet<_> = earlier.base_effects().filter_map(stepper).collect();
    if has_roster(earlier, roster) || earlier.round().params.output != Output::Sum {
        return None;
    }
    let has_confirmations = earlier.reached() > Phase::Confirming
        || (earlier.reached() == Phase::Confirming && earlier.round().progress > 0);
    if earlier.features().threshold.is_some() && has_confirmations {
        return Some(format!(
            "round {} had a threshold, so the data that was confirmed in it is spent. Members who \
             confirmed will refuse to use it under another roster without --allow-reuse",
            earlier.number()
        ));
    }
    if stepped.is_empty() {
        return None;
    }
    Some(format!(
        "{} of the {} members of round {} had sent their steps, so another roster is unsafe: \
         whoever learns the missing steps reads that round's sum, and the difference from the new \
         sum is the data of those who are in only one. Members who stepped will refuse to use the \
         same data without --allow-reuse",
        stepped.len(),
        earlier.roster().len(),
        earlier.number(),
    ))
}
