//! Where a round stands, as data.

use cppdd_board::{Account, Millis, Party, Phase};

use crate::{Dropped, Sum, View};

/// A round at one moment. Parties are given by their names.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Status {
    /// What people call the round.
    pub title: String,
    /// The board's address.
    pub contract: Account,
    /// The round's number on that board.
    pub round: u32,
    /// The phase that it is in.
    pub phase: Phase,
    /// Whether the members are adding up their slices, which comes first in the confirming phase.
    pub is_summing: bool,
    /// The length of the roster.
    pub members: u32,
    /// How many members have done their part in this phase.
    pub done: u32,
    /// Whose turn it is.
    pub waiting_for: Vec<String>,
    /// The phase's deadline, in milliseconds since 1970. A round that is over has none.
    pub due: Option<Millis>,
    /// Whether that has passed, so that anyone may expire the round.
    pub is_overdue: bool,
    /// Why the round was aborted, if it was.
    pub abort: Option<Abort>,
    /// Whether the round is aborted or a census, and is to have a successor, which any of its members opens.
    pub goes_on: bool,
    /// Which of the period's sums the round is for.
    pub sum: Sum,
    /// The period, counted from 1.
    pub period: u32,
    /// The members who are in the result, or still can be.
    pub included: Vec<String>,
    /// Those that the sequence went on without.
    pub dropped: Vec<Dropped>,
    /// Those whose steps were recovered from their shares. They are in the result.
    pub recovered: Vec<String>,
}

/// How a round ended without a result.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Abort {
    /// The phase that it was in.
    pub phase: Phase,
    /// What happened, in a sentence.
    pub reason: String,
    /// Who ended the round, or missed its deadline.
    pub responsible: Vec<String>,
    /// Whom they accused, without proof.
    pub accused: Option<String>,
    /// Who is at fault. With a quorum or proofs it can differ from `responsible`, which names a member that
    /// rightly left over another's false blob.
    pub at_fault: Vec<String>,
}

impl View {
    /// Where the round stood when this view was last updated.
    pub fn status(&self) -> Status {
        let round = self.round();
        let name = |party: Party| match party {
            Party::Member(index) => self.invitation().terms().roster[index as usize].name.clone(),
            Party::Coordinator => self.names().of(party),
        };
        let names = |parties: Vec<Party>| parties.into_iter().map(name).collect();
        let abort = round.abort.zip(self.names().abort(self.replay()));
        Status {
            title: self.invitation().terms().title.clone(),
            contract: self.replay().place().contract,
            round: self.replay().number(),
            phase: round.phase,
            is_summing: round.phase == Phase::Confirming && !self.replay().unsummed().is_empty(),
            members: round.params.members,
            done: self.replay().progress(),
            waiting_for: names(self.replay().awaited()),
            due: (!round.phase.is_final()).then(|| round.due()),
            is_overdue: self.is_overdue(),
            abort: abort.map(|(abort, reason)| Abort {
                phase: abort.phase,
                reason,
                responsible: names(self.replay().responsible()),
                accused: abort.accused().map(name),
                at_fault: names(self.replay().at_fault()),
            }),
            goes_on: self.goes_on(),
            sum: self.invitation().terms().sum(),
            period: self.invitation().terms().period(),
            included: names(self.replay().included()),
            dropped: self.dropped(),
            recovered: names(self.replay().recovered()),
        }
    }
}
