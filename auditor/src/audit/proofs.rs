//! The checks of a proved round: its range proofs, its sum, any blame, and its locks.

use cppdd_board::{Party, Phase};
use cppdd_protocol::{Context, proved::Unlock, reader};
use cppdd_round::{Cause, Result, scheme::Findings, words::cause};

use super::{Audit, Status};
use crate::{Record, words::count};

const PROOFS: &str = "valid inputs";
const SUM: &str = "sum check";

impl Audit<'_> {
    /// Checks the round, and the census that it follows.
    pub(super) async fn check_proofs(&mut self) -> Result<()> {
        let record = self.record;
        if record.terms.is_none() {
            self.note(PROOFS, Status::NotChecked, "only the terms say what is valid");
            return Ok(());
        }
        if let Some(census) = record.census() {
            let (context, names) = (census.context().await?, census.names());
            let findings =
                census.replay.scheme().findings(&context, &census.replay, &*census.blobs).await?;
            let mut problems = problems(census, &findings.at_fault);
            problems.extend(
                (findings.sum_holds == Some(false)).then(|| "its masks do not add up".into()),
            );
            let false_locks = false_locks(census, &context).await?;
            problems.extend(
                (!false_locks.is_empty())
                    .then(|| format!("{} posted a false lock", names.list(&false_locks, 12))),
            );
            self.judge(
                "valid census",
                &problems,
                "each member proved that it counted each cell once at most",
            );
        }

        let (context, replay) = (record.context().await?, &record.replay);
        let posted = replay.posts().iter().filter(|posts| posts.blob.is_some()).count();
        if posted == 0 {
            self.note(PROOFS, Status::NotChecked, "no member has contributed");
            return Ok(());
        }
        let findings = replay.scheme().findings(&context, replay, &*record.blobs).await?;
        let is_unproved =
            |(_, cause): &(u32, Cause)| matches!(cause, Cause::FalseBlob | Cause::FalseProof);
        let (unproved, blamed): (Vec<_>, Vec<_>) =
            findings.at_fault.iter().copied().partition(is_unproved);
        let detail = format!(
            "the range proofs of {} hold: each input is valid under the terms",
            count(posted, "member")
        );
        let seen: Vec<_> = unproved
            .iter()
            .copied()
            .filter(|&(member, _)| record.is_released() || !record.has_hearsay_of(member))
            .collect();
        if seen.is_empty() && !unproved.is_empty() {
            self.note(PROOFS, Status::NotChecked, "the file lacks some of the blobs");
        } else {
            self.judge(PROOFS, &problems(record, &seen), detail);
        }
        self.check_sum(&findings, &blamed);

        if replay.round().phase == Phase::Released {
            let false_locks = false_locks(record, &context).await?;
            let problem = |&party| {
                format!(
                    "{} posted a false lock, so it alone can read the true result",
                    record.names().of(party)
                )
            };
            let problems: Vec<_> = false_locks.iter().map(problem).collect();
            self.judge(
                "locks",
                &problems,
                "each comes from the seed that its member's step revealed",
            );
        }
        Ok(())
    }

    fn check_sum(&mut self, findings: &Findings, blamed: &[(u32, Cause)]) {
        let (record, revealed) = (self.record, self.record.replay.revealed());
        let list = |members: Vec<u32>| {
            record.names().list(&members.into_iter().map(Party::Member).collect::<Vec<_>>(), 12)
        };
        match findings.sum_holds {
            None if findings.is_partial => {
                self.note(SUM, Status::NotChecked, "it needs the viewing key in the invitation")
            }
            None => {
                self.note(SUM, Status::NotChecked, "it needs a well-formed blob from every member")
            }
            Some(true) => {
                self.note(
                    SUM,
                    Status::Checked,
                    "the masks cancel, so the blobs add up to the inputs that were proved",
                );
                if !revealed.is_empty() {
                    self.note(
                        "blame",
                        Status::Finding,
                        format!("{} started blame without cause", list(revealed)),
                    );
                }
            }
            Some(false) => {
                self.judge(SUM, &["the members' masks do not add up".into()], "");
                // Silence is a fault only where the ruling says so: a round may end before blame does.
                let ruled = record.replay.ruling().into_iter().flat_map(|it| &it.at_fault);
                let silent = ruled.filter(|(_, cause)| *cause == Cause::Unrevealed);
                let named: Vec<_> = blamed.iter().chain(silent).copied().collect();
                let problems = problems(record, &named);
                if !problems.is_empty() {
                    self.judge("blame", &problems, "");
                }
            }
        }
    }
}

fn problems(record: &Record, at_fault: &[(u32, Cause)]) -> Vec<String> {
    let names = record.names();
    at_fault
        .iter()
        .map(|&(member, why)| format!("{} {}", names.of(Party::Member(member)), cause(why)))
        .collect()
}

/// The members of a released round whose K's do not come from their seeds.
async fn false_locks(record: &Record, context: &Context) -> Result<Vec<Party>> {
    let (mut unlock, mut authors) = (Unlock::new(context), Vec::new());
    let take = |member: u32, blob: Option<Vec<u8>>| {
        let opening = record.replay.posts()[member as usize].opening.as_deref().unwrap_or_default();
        let added = reader::seed(context, member, opening)
            .and_then(|seed| unlock.add(member, &seed, &blob.unwrap_or_default()));
        if matches!(added, Err(cppdd_protocol::Error::FalseLock { .. })) {
            authors.push(Party::Member(member));
        }
    };
    record.replay.each_blob(context, &*record.blobs, |_| true, take).await?;
    Ok(authors)
}
