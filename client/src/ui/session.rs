//! One key's rounds.

use std::sync::Arc;

use cppdd_client::{Agreement, Bookmark, Bookmarks, Files, Member};
use cppdd_round::{Invitation, Nodes, Result, StateDir};
use parking_lot::Mutex;

use super::{keyring::Key, round::Round};

pub struct Session {
    pub key: Key,
    pub state: StateDir,
    nodes: Nodes,
    /// Oldest first.
    rounds: Mutex<Vec<Arc<Round>>>,
}

impl Session {
    pub async fn open(key: Key, state: StateDir, nodes: Nodes) -> Result<Arc<Self>> {
        let session = Self { key, state, nodes, rounds: Mutex::default() };
        let bookmarks = session.bookmarks().await?.all()?;
        *session.rounds.lock() = bookmarks.into_iter().map(|it| session.watch(it)).collect();
        session.take_up_agreements().await?;
        Ok(session.into())
    }

    /// Goes on with every round that this key has agreed to, on the page or at a terminal.
    pub async fn take_up_agreements(&self) -> Result<()> {
        let agreements = Agreement::all(&self.state).into_iter().flatten();
        for agreement in agreements.filter(|it| it.account == self.key.signer.account()) {
            // One that cannot be read is for `resume` to report, and must not hide the others.
            let Ok(member) = Member::resume(&agreement, self.key.signer.clone()) else { continue };
            let bookmark = Bookmark::new(member.invitation(), member.given_urls());
            let round = match self.round(&Round::name_of(&bookmark)) {
                Some(round) => round,
                None => self.keep(bookmark).await?,
            };
            let member = member.reinvited(&round.bookmark.invitation)?;
            let part = round.part(member.invitation().terms().period());
            part.resume(match self.nodes.are_given() {
                true => member.with_nodes(self.nodes.clone()),
                false => member,
            });
        }
        Ok(())
    }

    pub fn rounds(&self) -> Vec<Arc<Round>> {
        self.rounds.lock().clone()
    }

    pub fn round(&self, name: &str) -> Option<Arc<Round>> {
        self.rounds.lock().iter().find(|round| round.name() == name).cloned()
    }

    pub async fn add(&self, invitation: &Invitation) -> Result<Arc<Round>> {
        let bookmark = Bookmark::new(invitation, self.nodes.given());
        match self.round(&Round::name_of(&bookmark)) {
            Some(known) if known.bookmark.invitation.urls() == invitation.urls() => Ok(known),
            // The coordinator's node has moved, so any work starts again through the new one.
            known => {
                known.iter().for_each(|known| known.stop());
                let round = self.keep(bookmark).await?;
                self.take_up_agreements().await.map(|()| round)
            }
        }
    }

    pub async fn remove(&self, round: &Round) -> Result<()> {
        self.bookmarks().await?.remove(&round.bookmark)?;
        self.rounds.lock().retain(|kept| kept.name() != round.name());
        Ok(())
    }

    pub async fn bookmarks(&self) -> Result<Bookmarks> {
        Bookmarks::lock(&self.state, &self.key.signer).await
    }

    /// This key as a member of one of a round's periods. `invitation` is to that period.
    pub fn member(&self, round: &Round, invitation: &Invitation) -> Member {
        let mut files = Files::default();
        files.key.clone_from(&self.key.file);
        Member::new(invitation.first().clone(), self.key.signer.clone())
            .with_nodes(round.nodes.clone())
            .with_state(self.state.clone())
            .with_files(files)
    }

    async fn keep(&self, bookmark: Bookmark) -> Result<Arc<Round>> {
        self.bookmarks().await?.add(&bookmark)?;
        let (round, mut rounds) = (self.watch(bookmark), self.rounds.lock());
        rounds.retain(|kept| kept.name() != round.name());
        rounds.push(round.clone());
        Ok(round)
    }

    fn watch(&self, bookmark: Bookmark) -> Arc<Round> {
        let nodes = match self.nodes.are_given() || bookmark.urls.is_empty() {
            true => self.nodes.clone(),
            false => Nodes::at(&bookmark.urls).pinned_in(Some(self.state.clone())),
        };
        Round::new(bookmark, nodes, self.key.signer.account()).into()
    }
}
