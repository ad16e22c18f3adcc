//! Opening a round that has features or a parent.

use cppdd_board::{Account, Action, Error, Host as _, Params, Phase};

use super::{Call, Effect, Guise, Host, ensure};
use crate::{Event, Extension, Features, Parent, Positions, successor_terms};

impl<H: Host> Call<'_, H> {
    pub(super) fn open_with(
        &mut self,
        params: &Params,
        features: &Features,
    ) -> Result<Effect, Error> {
        params.check()?;
        features.check(params).map_err(|_| Error::FalseRecord)?;
        let mut effect = self.in_guise(Guise::None, Action::Open { params: *params })?;

        self.extend(*features, None);
        effect.events.push(Event::Extended { features: *features });
        Ok(effect)
    }

    /// The caller chooses only the roster, and another roster gives another round. So whoever calls
    /// first cannot keep the members from the successor that they want.
    pub(super) fn follow(&mut self, number: u32, roster: &Positions) -> Result<Effect, Error> {
        let parent = self.host.base().round(number).ok_or(Error::NoSuchRound)?;
        let features = self.host.extension(number).map(|it| it.features).unwrap_or_default();
        let caller = self.origin.caller;
        let is_party =
            caller == parent.coordinator || self.host.base().member(number, &caller).is_some();
        ensure(is_party, Error::NotMember)?;
        let had_roster = parent.abort.is_none_or(|abort| abort.phase > Phase::Opening);
        ensure(parent.phase.is_final() && had_roster, Error::WrongPhase)?;
        ensure(roster.iter().all(|member| member < parent.params.members), Error::NotMember)?;
        let members = roster.count();
        ensure(Some(members) >= features.quorum.max(features.threshold), Error::TooFewMembers)?;

        let terms = successor_terms(&parent.context, roster);
        let guise = Guise::Successor { coordinator: parent.coordinator, parent: parent.context };
        let params = Params { terms, members, ..parent.params };
        let mut effect = self.in_guise(guise, Action::Open { params })?;

        self.extend(features, Some(Parent { round: number, roster: roster.clone() }));
        effect.events.push(Event::Followed { parent: number, roster: roster.clone() });
        Ok(effect)
    }

    /// Anyone may post a successor's accounts, since only the parent's are taken.
    pub(super) fn enrol_successor(
        &mut self,
        first: u32,
        accounts: &[Account],
    ) -> Result<Effect, Error> {
        let (round, extension) = self.extended()?;
        ensure(first == round.progress, Error::OutOfOrder)?;
        let Parent { round: number, roster } = extension.parent.clone().ok_or(Error::WrongPhase)?;
        let host = self.host.base();
        let parent = host.round(number).ok_or(Error::NoSuchRound)?;
        for (account, due) in accounts.iter().zip(roster.iter().skip(first as usize)) {
            let position = host.member(number, account).map(|member| member.index);
            ensure(position == Some(due), Error::NotMember)?;
        }

        // Version 1 refuses a batch that is longer than the rest of the roster.
        let guise = Guise::Successor { coordinator: parent.coordinator, parent: parent.context };
        self.in_guise(guise, Action::Enrol { first, accounts: accounts.into() })
    }

    fn extend(&mut self, features: Features, parent: Option<Parent>) {
        let extension = Extension { features, parent, posted: Positions::EMPTY };
        self.host.set_extension(self.number, &extension);
    }
}
