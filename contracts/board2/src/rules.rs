//! The state machine. Version 1's rules do the work wherever they have a rule for it.
//!
//! As there, each rule makes all its checks before its first write.

mod confirming;
mod lens;
mod opening;
mod releasing;

use alloc::vec::Vec;

use cppdd_board::{self as base, Error, Host as _, Origin, Phase, Round, Verdict, hash};
use lens::{Guise, Lens};

use crate::{Action, Added, Entry, Event, Extension};

/// What the rules need of their surroundings.
#[allow(missing_docs, reason = "a getter and a setter for the table in `layout`")]
pub trait Host {
    /// What keeps version 1's records, apart from the log.
    type Base: base::Host;

    fn base(&mut self) -> &mut Self::Base;
    fn extension(&self, round: u32) -> Option<Extension>;
    fn set_extension(&mut self, round: u32, extension: &Extension);
    /// Adds an entry to a round's log.
    fn append(&mut self, round: u32, position: u32, entry: Entry);
}

/// Applies one call to round `number`, appends it to the log and returns its effects.
///
/// The host's duties are those of [`cppdd_board::apply`].
pub fn apply(
    host: &mut impl Host,
    number: u32,
    origin: Origin,
    action: Action,
) -> Result<Vec<Event>, Error> {
    let (before, extension) = (host.base().round(number), host.extension(number));
    let mut call = Call { host, number, origin, before, extension };
    let effect = match &action {
        Action::Base(action) => call.base_action(action)?,
        Action::Added(action) => call.added_action(action)?,
    };

    let Effect { mut round, verdict, events, is_hashed } = effect;
    let (head, position) = call.before.map_or((round.context, 0), |it| (it.head, it.entries));
    let Origin { caller, block, time, .. } = origin;
    let entry = Entry { block, time, caller, action, verdict };
    if !is_hashed {
        round.head = hash("entry", &(head, &entry));
    }
    round.entries = position + 1;
    host.append(number, position, entry);
    host.base().set_round(number, &round);
    Ok(events)
}

fn ensure(condition: bool, error: Error) -> Result<(), Error> {
    if condition { Ok(()) } else { Err(error) }
}

/// A call in progress.
struct Call<'a, H> {
    host: &'a mut H,
    number: u32,
    origin: Origin,
    /// The round before the call, unless the call opens it.
    before: Option<Round>,
    extension: Option<Extension>,
}

/// What a call that was allowed has yet to store.
struct Effect {
    round: Round,
    verdict: Option<Verdict>,
    events: Vec<Event>,
    /// Whether version 1 has put this very entry into the head. Hashing is the dearest part of a
    /// long call, so it is not done twice.
    is_hashed: bool,
}

impl<H: Host> Call<'_, H> {
    fn base_action(&mut self, action: &base::Action) -> Result<Effect, Error> {
        use base::Action::{Abort, Confirm, Enrol, Expire, Join, Step, Upload};
        let (Some(round), Some(extension)) = (&self.before, &self.extension) else {
            return self.as_in_version_1(action);
        };
        let (is_successor, features) = (extension.parent.is_some(), extension.features);
        let has_threshold = features.threshold.is_some();
        match (action, round.phase) {
            // A round that ends here lacks part of its roster, so nothing could follow it.
            (Abort { .. }, Phase::Opening) => Err(Error::WrongPhase),
            // Anyone can finish a successor's opening, so nobody is late. Its terms are its parent's.
            (Expire | Upload { .. }, Phase::Opening) if is_successor => Err(Error::WrongPhase),
            (Enrol { first, accounts }, Phase::Opening) if is_successor => {
                self.enrol_successor(*first, accounts)
            }
            (Join { .. }, _) if has_threshold => self.in_guise(Guise::WithLockKeys, action.clone()),
            (Confirm { .. }, Phase::Confirming)
                if features.sliced && extension.posted.count() < round.params.members =>
            {
                Err(Error::OutOfOrder)
            }
            // Otherwise a member could read the result from the others' steps, and then end the round.
            (Abort { .. }, Phase::Releasing) if has_threshold => Err(Error::WrongPhase),
            (Step { opening }, Phase::Releasing) if has_threshold => {
                let member = self.member()?;
                self.step_for(member, opening)
            }
            _ => self.as_in_version_1(action),
        }
    }

    fn added_action(&mut self, action: &Added) -> Result<Effect, Error> {
        ensure(self.origin.value == 0, Error::WrongAmount)?;
        match action {
            Added::OpenWith { params, features } => self.open_with(params, features),
            Added::Follow { parent, roster } => self.follow(*parent, roster),
            Added::StepFor { member, opening } => self.step_for(*member, opening),
            Added::Reveal { secret } => self.reveal(secret),
            Added::SumSlice { sum } => self.sum_slice(sum),
        }
    }

    fn as_in_version_1(&mut self, action: &base::Action) -> Result<Effect, Error> {
        Ok(Effect { is_hashed: true, ..self.in_guise(Guise::None, action.clone())? })
    }

    /// Has version 1's rules make a call, which they see in `guise`.
    fn in_guise(&mut self, guise: Guise, action: base::Action) -> Result<Effect, Error> {
        let origin = Origin { caller: guise.caller(self.origin.caller), ..self.origin };
        let mut lens = Lens::new(self.host.base(), guise, self.before.clone());
        let events = base::apply(&mut lens, self.number, origin, action)?;
        let (round, verdict) = lens.finish().ok_or(Error::NoSuchRound)?;
        let events = events.into_iter().map(Event::Base).collect();
        Ok(Effect { round, verdict, events, is_hashed: false })
    }

    /// The round and its extension. A round that has none is in no phase for an added action.
    fn extended(&self) -> Result<(&Round, &Extension), Error> {
        let round = self.before.as_ref().ok_or(Error::NoSuchRound)?;
        Ok((round, self.extension.as_ref().ok_or(Error::WrongPhase)?))
    }

    /// The caller's position in the roster.
    fn member(&mut self) -> Result<u32, Error> {
        let member = self.host.base().member(self.number, &self.origin.caller);
        Ok(member.ok_or(Error::NotMember)?.index)
    }
}
