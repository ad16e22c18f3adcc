//! The records as version 1's rules are shown them.

use cppdd_board::{
    Account, Entry, Hash, Host, Member, Output, Place, Round, Signature, Slot, Verdict,
};

/// The one way in which a call is made to look like one that version 1 allows.
#[derive(Clone, Copy)]
pub enum Guise {
    /// It is one.
    None,
    /// The coordinator seems to open or enrol a successor, and to have posted its terms.
    Successor {
        coordinator: Account,
        /// The parent's context, under which the successor is filed.
        parent: Hash,
    },
    /// The sum seems to be a share, since its joins have lock keys too.
    WithLockKeys,
    /// The caller seems to be the member at this position.
    Member(u32),
}

impl Guise {
    pub fn caller(self, caller: Account) -> Account {
        if let Self::Successor { coordinator, .. } = self { coordinator } else { caller }
    }
}

/// A host for one call of version 1's rules. It keeps the round and the entry back, for the caller
/// to correct and store.
pub struct Lens<'a, H> {
    host: &'a mut H,
    guise: Guise,
    round: Option<Round>,
    verdict: Option<Verdict>,
}

impl<'a, H> Lens<'a, H> {
    pub fn new(host: &'a mut H, guise: Guise, mut round: Option<Round>) -> Self {
        if let (Guise::WithLockKeys, Some(round)) = (guise, &mut round) {
            round.params.output = Output::Share;
        }
        Self { host, guise, round, verdict: None }
    }

    /// The round after the call, and the call's verdict.
    pub fn finish(self) -> Option<(Round, Option<Verdict>)> {
        let mut round = self.round?;
        if let Guise::WithLockKeys = self.guise {
            round.params.output = Output::Sum;
        }
        Some((round, self.verdict))
    }

    fn filed_under(&self, coordinator: &Account) -> Account {
        if let Guise::Successor { parent, .. } = self.guise { parent } else { *coordinator }
    }
}

impl<H: Host> Host for Lens<'_, H> {
    fn place(&self) -> Place {
        self.host.place()
    }

    fn verify(&self, signer: &Account, message: &Hash, signature: &Signature) -> bool {
        self.host.verify(signer, message, signature)
    }

    fn round(&self, _: u32) -> Option<Round> {
        self.round.clone()
    }

    fn set_round(&mut self, _: u32, state: &Round) {
        self.round = Some(state.clone());
    }

    fn number(&self, coordinator: &Account, terms: &Hash) -> Option<u32> {
        self.host.number(&self.filed_under(coordinator), terms)
    }

    fn set_number(&mut self, coordinator: &Account, terms: &Hash, round: u32) {
        self.host.set_number(&self.filed_under(coordinator), terms, round);
    }

    fn member(&self, round: u32, account: &Account) -> Option<Member> {
        match self.guise {
            // Only a matching step has this guise, and that never stores the member's record.
            Guise::Member(index) => Some(Member { index, ..Member::default() }),
            _ => self.host.member(round, account),
        }
    }

    fn set_member(&mut self, round: u32, account: &Account, member: &Member) {
        self.host.set_member(round, account, member);
    }

    fn checksum(&self, round: u32, member: u32) -> Option<Hash> {
        self.host.checksum(round, member)
    }

    fn set_checksum(&mut self, round: u32, member: u32, checksum: &Hash) {
        self.host.set_checksum(round, member, checksum);
    }

    fn chunk_count(&self, round: u32, slot: Slot) -> u32 {
        match (self.guise, slot) {
            (Guise::Successor { .. }, Slot::Terms) => 1,
            _ => self.host.chunk_count(round, slot),
        }
    }

    fn set_chunk_count(&mut self, round: u32, slot: Slot, count: u32) {
        self.host.set_chunk_count(round, slot, count);
    }

    fn set_entry(&mut self, _: u32, _: u32, entry: Entry) {
        self.verdict = entry.verdict;
    }
}
