//! One invitation's periods, as the chain shows them.

use std::{collections::HashMap, sync::Arc, time::Duration};

use cppdd_board::{Account, Millis, Party, Phase};
use cppdd_client::Bookmark;
use cppdd_round::{Dropped, Error, Invitation, Nodes, Result, Status, Terms, View};
use parking_lot::Mutex;

use super::part::Part;

/// How long a screen waits for a node.
const PATIENCE: Duration = Duration::from_secs(15);

pub struct Round {
    pub bookmark: Bookmark,
    pub nodes: Nodes,
    name: String,
    account: Account,
    /// The latest round of each period that is open. Keeping them keeps the connection.
    views: tokio::sync::Mutex<Vec<View>>,
    /// By period.
    parts: Mutex<HashMap<u32, Arc<Part>>>,
}

/// A period at one moment, from where this member stands.
pub struct Standing {
    /// The invitation to its latest round.
    pub invitation: Arc<Invitation>,
    pub status: Status,
    pub place: Place,
    pub has_result: bool,
    /// Whether the phase is waiting for this member.
    pub is_awaited: bool,
    /// Whether the member could still abort.
    pub can_leave: bool,
    /// When the member's program next has to run, if it does.
    pub needed_by: Option<Millis>,
}

pub enum Place {
    NotInvited,
    /// On the roster, and yet to join any of the period's rounds.
    Invited,
    Joined,
    Dropped(Dropped),
}

impl Standing {
    fn of(view: &View, account: &Account) -> Self {
        let (status, position) = (view.status(), view.invitation().position(account).ok());
        let posts = position.map(|position| &view.replay().posts()[position as usize]);
        let place = match (status.dropped.iter().find(|it| it.account == *account), posts) {
            (Some(dropped), _) => Place::Dropped(dropped.clone()),
            (None, None) => Place::NotInvited,
            (None, Some(posts)) if posts.join.is_some() => Place::Joined,
            (None, Some(_)) => Place::Invited,
        };
        let has_stepped = posts.is_none_or(|posts| posts.opening.is_some());
        Self {
            invitation: view.invitation().clone(),
            has_result: status.phase == Phase::Released && !status.goes_on,
            is_awaited: position
                .is_some_and(|it| view.replay().awaited().contains(&Party::Member(it))),
            can_leave: !status.phase.is_final() && !has_stepped && !view.replay().is_past_leaving(),
            needed_by: position.and_then(|position| view.needed_by(position)),
            status,
            place,
        }
    }

    /// Whether nothing more will happen.
    pub fn is_over(&self) -> bool {
        self.status.phase.is_final() && !self.status.goes_on
    }
}

impl Round {
    pub fn new(bookmark: Bookmark, nodes: Nodes, account: Account) -> Self {
        let (name, views, parts) = (Self::name_of(&bookmark), Default::default(), Mutex::default());
        Self { bookmark, nodes, name, account, views, parts }
    }

    /// What the page's addresses call it.
    pub fn name_of(bookmark: &Bookmark) -> String {
        hex::encode(&bookmark.id()[..16])
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn terms(&self) -> &Terms {
        self.bookmark.invitation.terms()
    }

    pub fn part(&self, period: u32) -> Arc<Part> {
        self.parts.lock().entry(period).or_default().clone()
    }

    pub fn is_at_work(&self) -> bool {
        self.parts.lock().values().any(|part| part.is_at_work())
    }

    /// Stops all work. That is as safe as the end of the program, at any point.
    pub fn stop(&self) {
        self.parts.lock().values().for_each(|part| part.stop());
    }

    /// Each period that the coordinator has opened, from the first.
    pub async fn standings(&self) -> Result<Vec<Standing>> {
        let look = async {
            let mut kept = self.views.lock().await;
            // After a failure, or a request that was given up, the next one connects afresh.
            let mut views = std::mem::take(&mut *kept);
            self.update(&mut views).await?;
            *kept = views;
            Ok(kept.iter().map(|view| Standing::of(view, &self.account)).collect())
        };
        let late = |_| Error::Unfinished("the node does not answer".into());
        tokio::time::timeout(PATIENCE, look).await.map_err(late)?
    }

    async fn update(&self, views: &mut Vec<View>) -> Result<()> {
        for view in views.iter_mut() {
            if !view.phase().is_final() {
                view.update().await?;
            }
            while let Some(successor) = view.successor().await? {
                *view = successor;
            }
        }
        let invitation = &self.bookmark.invitation;
        let board = match views.first() {
            Some(view) => view.board().clone(),
            None => Arc::new(self.nodes.board_of(invitation).await?),
        };
        for period in views.len() as u32 + 1..=self.terms().periods() {
            let Some(opened) = invitation.to_period(period, &*board).await? else { break };
            views.push(View::open(board.clone(), opened.into()).await?.follow().await?);
        }
        Ok(())
    }
}
