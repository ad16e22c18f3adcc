//! The state machine.
//!
//! Each rule makes all its checks before its first write to the [`Host`], so that a refusal
//! changes nothing even where no transaction is there to be reverted.

mod ending;
mod preparing;
mod releasing;

use alloc::vec::Vec;

use crate::{
    Account, Action, Entry, Error, Event, Hash, Member, MemberSet, Origin, Params, Phase, Place,
    Round, Setup, Signature, Slot, Transcript, hash,
};

/// What the rules need of their surroundings: records, and a signature check.
#[allow(missing_docs, reason = "a getter and a setter for each table of `layout`")]
pub trait Host {
    /// Where the board is.
    fn place(&self) -> Place;
    /// Whether `signature` is `signer`'s sr25519 signature on `message`.
    fn verify(&self, signer: &Account, message: &Hash, signature: &Signature) -> bool;

    fn round(&self, round: u32) -> Option<Round>;
    fn set_round(&mut self, round: u32, state: &Round);
    fn number(&self, coordinator: &Account, terms: &Hash) -> Option<u32>;
    fn set_number(&mut self, coordinator: &Account, terms: &Hash, round: u32);
    fn member(&self, round: u32, account: &Account) -> Option<Member>;
    fn set_member(&mut self, round: u32, account: &Account, member: &Member);
    fn checksum(&self, round: u32, member: u32) -> Option<Hash>;
    fn set_checksum(&mut self, round: u32, member: u32, checksum: &Hash);
    fn chunk_count(&self, round: u32, slot: Slot) -> u32;
    fn set_chunk_count(&mut self, round: u32, slot: Slot, count: u32);
    fn set_entry(&mut self, round: u32, position: u32, entry: Entry);
}

/// Applies one call to round `number`, appends it to the log and returns its effects.
///
/// For [`Action::Open`] the host picks an unused number. It also keeps the bytes of an
/// [`Action::Upload`], and pays the caller for an [`Event::Withdrawn`].
pub fn apply(
    host: &mut impl Host,
    number: u32,
    origin: Origin,
    action: Action,
) -> Result<Vec<Event>, Error> {
    let round = match (host.round(number), &action) {
        (None, Action::Open { params }) => new_round(host.place(), number, &origin, params),
        (Some(_), Action::Open { .. }) => return Err(Error::AlreadyOpen),
        (Some(round), _) => round,
        (None, _) => return Err(Error::NoSuchRound),
    };
    ensure(origin.value == action.price(&round.params), Error::WrongAmount)?;

    let mut call = Call { host, number, origin, round, events: Vec::new() };
    let mut verdict = None;
    match &action {
        Action::Open { .. } => call.open()?,
        Action::Enrol { first, accounts } => call.enrol(*first, accounts)?,
        Action::Upload { slot, index, len } => call.upload(*slot, *index, *len)?,
        Action::Join { join, signature } => call.join(join, signature)?,
        Action::Contribute { blob } => call.contribute(blob)?,
        Action::Distribute { first, packets } => call.distribute(*first, packets)?,
        Action::Deal { bundle, signature } => call.deal(bundle, signature)?,
        Action::Confirm { signature } => call.confirm(signature)?,
        Action::Step { opening } => verdict = Some(call.step(opening)?),
        Action::Attest { verdict } => call.attest(*verdict)?,
        Action::Abort { accused } => call.leave(*accused)?,
        Action::Cancel { accused } => call.cancel(*accused)?,
        Action::Expire => call.expire()?,
        Action::Withdraw => call.withdraw()?,
    }

    let Call { host, mut round, events, .. } = call;
    let Origin { caller, block, time, .. } = origin;
    let entry = Entry { block, time, caller, action, verdict };
    round.head = hash("entry", &(round.head, &entry));
    host.set_entry(number, round.entries, entry);
    round.entries += 1;
    host.set_round(number, &round);
    Ok(events)
}

impl Action {
    /// The amount that must come with this action.
    pub fn price(&self, params: &Params) -> crate::Balance {
        if matches!(self, Self::Join { .. }) { params.deposit } else { 0 }
    }
}

fn new_round(place: Place, number: u32, origin: &Origin, params: &Params) -> Round {
    let context = place.context(number, &params.terms);
    Round {
        coordinator: origin.caller,
        params: *params,
        context,
        phase: Phase::Opening,
        since: origin.time,
        done: MemberSet::EMPTY,
        progress: 0,
        transcript: Transcript::new(&context),
        entries: 0,
        head: context,
        abort: None,
    }
}

fn ensure(condition: bool, error: Error) -> Result<(), Error> {
    if condition { Ok(()) } else { Err(error) }
}

/// A call in progress. `round` is a copy, stored only if the call succeeds.
struct Call<'a, H> {
    host: &'a mut H,
    number: u32,
    origin: Origin,
    round: Round,
    events: Vec<Event>,
}

impl<H: Host> Call<'_, H> {
    fn in_phase(&self, phase: Phase) -> Result<(), Error> {
        ensure(self.round.phase == phase, Error::WrongPhase)
    }

    fn coordinator(&self) -> Result<(), Error> {
        ensure(self.origin.caller == self.round.coordinator, Error::NotCoordinator)
    }

    fn member(&self) -> Result<Member, Error> {
        self.host.member(self.number, &self.origin.caller).ok_or(Error::NotMember)
    }

    /// The caller, if it is a member who has yet to do its part in `phase`.
    fn awaited_member(&self, phase: Phase) -> Result<Member, Error> {
        let member = self.member()?;
        self.in_phase(phase)?;
        ensure(!self.round.done.contains(member.index), Error::AlreadyDone)?;
        Ok(member)
    }

    fn signed(&self, message: &Hash, signature: &Signature) -> Result<(), Error> {
        ensure(self.host.verify(&self.origin.caller, message, signature), Error::BadSignature)
    }

    fn has_dealer(&self) -> bool {
        self.round.params.setup == Setup::Dealer
    }

    fn update_member(&mut self, member: Member) {
        self.host.set_member(self.number, &self.origin.caller, &member);
    }

    fn mark_done(&mut self, member: u32) {
        self.round.done.insert(member);
        self.round.progress += 1;
    }

    fn all_done(&self) -> bool {
        self.round.progress == self.round.params.members
    }

    fn start_if_all_done(&mut self, phase: Phase) {
        if self.all_done() {
            self.round.phase = phase;
            self.round.since = self.origin.time;
            self.round.done = MemberSet::EMPTY;
            self.round.progress = 0;
            self.events.push(Event::PhaseStarted { phase, due: self.round.due() });
        }
    }
}
