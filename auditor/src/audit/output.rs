//! An audit as text and as JSON.

use std::fmt;

use cppdd_board::{Party, Verdict};
use cppdd_ledger::address;
use cppdd_round::{Dropped, Terms, words::moment};
use serde_json::{Value, json};

use super::{Audit, Reading, Status};
use crate::{Level, words};

/// The most values of a result that go into an audit's JSON.
const JSON_VALUES: usize = 1 << 20;

impl Audit<'_> {
    /// The audit for programs.
    pub fn json(&self) -> Value {
        let (replay, names) = (&self.record.replay, self.record.names());
        let (round, name) = (replay.round(), |party| names.of(party));
        let verdict = |(member, verdict, position): (u32, Verdict, u32)| {
            let entry = &replay.entries()[position as usize];
            json!({
                "member": name(Party::Member(member)), "index": member, "verdict": verdict,
                "entry": position, "block": entry.block, "time": moment(entry.time),
            })
        };
        let abort = round.abort.map(|abort| {
            json!({
                "phase": abort.phase,
                "reason": names.abort(replay),
                "responsible": replay.responsible().into_iter().map(name).collect::<Vec<_>>(),
                "accused": abort.accused().map(name),
            })
        });
        let mut audit = json!({
            "verified": self.is_verified(),
            "basis": self.record.basis.json(),
            "title": self.record.terms().map(|terms| &terms.title),
            "genesis": hex::encode(replay.place().genesis),
            "contract": address(&replay.place().contract),
            "round": replay.number(),
            "phase": round.phase,
            "standing": names.standing(replay),
            "members": round.params.members,
            "entries": round.entries,
            "head": hex::encode(round.head),
            "checks": self.checks,
            "steps": self.steps().map(verdict).collect::<Vec<_>>(),
            "attestations": self.attestations().map(verdict).collect::<Vec<_>>(),
            "abort": abort,
            "rests_on": { "signatures": self.proved(), "chain": self.witnessed() },
            "result": self.reading.as_ref().map(|reading| self.result_json(reading)),
            "warnings": self.warnings(),
        });
        let has_more = |terms: &Terms| terms.has_settings() || terms.has_sequence();
        if !self.record.is_plain() || self.record.terms().is_some_and(has_more) {
            audit["sum"] = json!(self.record.terms().map(Terms::sum));
            audit["period"] = self.record.terms().map(Terms::period).into();
            audit["sequence"] = self.record.sequence().map(|it| it.replay.number()).collect();
            audit["included"] = self.record.included().into();
            audit["dropped"] = self.record.dropped().iter().map(Dropped::json).collect();
            audit["recovered"] = replay.recovered().into_iter().map(name).collect();
            if round.abort.is_some() {
                audit["abort"]["at_fault"] = replay.at_fault().into_iter().map(name).collect();
            }
        }
        audit
    }

    /// What a reader of the result should know.
    pub fn warnings(&self) -> Vec<String> {
        match &self.reading {
            Some(Reading::Sum(outcome)) => outcome.warnings(),
            _ => Vec::new(),
        }
    }

    fn result_json(&self, reading: &Reading) -> Value {
        let values = self.record.invitation.as_ref().map_or(0, |it| it.layout().len());
        match reading {
            Reading::Sum(outcome) if values > JSON_VALUES => {
                json!({ "summary": outcome.text(false) })
            }
            Reading::Sum(outcome) => outcome.json(),
            Reading::Shares(shares) => {
                let files = shares.iter().map(|it| {
                    let hash = hex::encode(it.hash);
                    json!({ "member": it.member, "file": it.file, "bytes": it.len, "blake3": hash })
                });
                json!({ "files": files.collect::<Vec<_>>() })
            }
        }
    }

    fn write_verdicts(
        &self,
        f: &mut fmt::Formatter<'_>,
        heading: &str,
        verdicts: impl Iterator<Item = (u32, Verdict, u32)>,
    ) -> fmt::Result {
        let names = self.record.names();
        let lines = verdicts.map(|(member, verdict, position)| {
            let block = self.record.replay.entries()[position as usize].block;
            let name = names.of(Party::Member(member));
            let how = if self.record.replay.posts()[member as usize].is_recovered {
                ", recovered from shares"
            } else {
                ""
            };
            format!("{}  {name}, in block {block}{how}", words::verdict(verdict))
        });
        section(f, heading, lines)
    }

    fn last_line(&self) -> String {
        let number = |status| self.with(status).count();
        let mut tally = format!(
            "{} checked, {} not checked",
            number(Status::Checked),
            number(Status::NotChecked)
        );
        if number(Status::Finding) > 0 {
            tally += &format!(", {}", words::count(number(Status::Finding), "finding"));
        }
        let round = self.record.replay.round();
        let kind = match round.abort {
            _ if self.record.replay.successor_roster().is_some() => "a sequence that goes on",
            _ if self.record.basis.is_open_ended => "a round that another may follow",
            Some(_) => "an aborted round",
            None if self.record.is_released() => "a released round",
            None => "a round that is still running",
        };
        let basis = &self.record.basis;
        match (number(Status::Failed), self.is_verified()) {
            (_, true) if basis.behind() > 0 => format!(
                "Behind the chain: the file lacks the last {}; export it again ({tally})",
                words::count(basis.behind(), "entry")
            ),
            (_, true) if basis.level() == Level::Signatures && !self.is_signed() => format!(
                "Nothing is confirmed, since no member had signed: the file shows {kind} ({tally})"
            ),
            (_, true) if basis.level() == Level::Signatures => format!(
                "The signatures hold, but the ending and the times are unconfirmed: the file shows \
                 {kind} ({tally})"
            ),
            (_, true) if basis.level() == Level::Finality => {
                format!("Verified: a true record of {kind}, proved final ({tally})")
            }
            (_, true) => format!("Verified: a true record of {kind}, on a node's word ({tally})"),
            (0, false) => format!("Not verified: the claimed result was not checked ({tally})"),
            (failed, false) => format!("Verification FAILED ({failed} failed, {tally})"),
        }
    }
}

impl fmt::Display for Audit<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let replay = &self.record.replay;
        if let Some(terms) = self.record.terms().filter(|terms| !terms.title.is_empty()) {
            writeln!(f, "{}", cppdd_payload::text::tidy(&terms.title, 200))?;
        }
        writeln!(f, "{}", self.record.names().standing(replay))?;
        if let Some(terms) = self.record.terms().filter(|terms| terms.periods() > 1) {
            writeln!(f, "period {} of {}", terms.period(), terms.periods())?;
        }
        writeln!(f, "genesis {}", hex::encode(replay.place().genesis))?;
        writeln!(f, "contract {}", address(&replay.place().contract))?;
        writeln!(f, "log head {}", hex::encode(replay.round().head))?;

        if replay.features().quorum.is_some() {
            let (included, all) =
                (self.record.included(), self.record.first().replay.round().params.members);
            let heading = if self.record.is_released() { "In the result" } else { "Not dropped" };
            section(f, &format!("{heading}: {} of {all}", included.len()), [included.join(", ")])?;
            section(f, "Dropped", self.record.dropped())?;
        }
        let checks = self.checks.iter();
        let checks =
            checks.map(|it| format!("{:<12} {}: {}", it.status.label(), it.name, it.detail));
        section(f, "Checks", checks)?;
        self.write_verdicts(f, "Steps", self.steps())?;
        self.write_verdicts(f, "Members' verdicts on the data checksum", self.attestations())?;
        if self.record.basis.is_file && self.record.level() < Level::Finality {
            section(f, "Rests on signatures and checksums", self.proved())?;
            section(f, "Rests only on the chain", self.witnessed())?;
        }
        match &self.reading {
            Some(Reading::Sum(outcome)) => section(f, "Result", outcome.text(true).lines())?,
            Some(Reading::Shares(shares)) => {
                let lines = shares.iter().map(|it| {
                    let hash = hex::encode(it.hash);
                    format!("{}/{}: {} bytes, BLAKE3 {hash}", it.member, it.file, it.len)
                });
                section(f, "Result", lines)?;
            }
            None => {}
        }
        section(f, "Accusation", self.accusation_in_words())?;
        writeln!(f, "\n{}\n{}", self.record.basis.sentence(), self.last_line())
    }
}

/// A heading and its lines, or nothing if there are none.
fn section(
    f: &mut fmt::Formatter<'_>,
    heading: &str,
    lines: impl IntoIterator<Item = impl fmt::Display>,
) -> fmt::Result {
    let mut lines = lines.into_iter().peekable();
    if lines.peek().is_some() {
        writeln!(f, "\n{heading}")?;
    }
    lines.try_for_each(|line| writeln!(f, "  {line}"))
}
