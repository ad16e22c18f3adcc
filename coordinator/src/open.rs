//! Putting a round on the board.

use std::sync::Arc;

use cppdd_board::{Account, Action, MAX_BATCH, Phase, Slot};
use cppdd_ledger::{Board, Call, Signer, Store};
use cppdd_protocol::{SecretKey, ViewingKey};
use cppdd_round::{
    Audience, Error, Invitation, Progress, Result, RoundFile, Terms, View, blobs,
    state::{Secret, StateDir},
};

use crate::{saved::Saved, urls};

/// Valid terms, with their secrets, that have not been opened yet.
pub struct Draft {
    terms: Terms,
    viewing_key: ViewingKey,
    dealer_key: Option<SecretKey>,
}

impl Draft {
    /// Checks a round file, and generates the round's salt and keys. `restarts` lists the aborted
    /// rounds that this one replaces.
    pub fn new(
        file: RoundFile,
        coordinator: Account,
        restarts: impl IntoIterator<Item = u32>,
    ) -> Result<Self> {
        if file.roster.is_empty() {
            return Err(Error::Input(
                "there is no roster; add a [[member]] with a name and an account for each member"
                    .into(),
            ));
        }
        let (terms, viewing_key, dealer_key) =
            Terms::draw(file, coordinator, restarts.into_iter().collect())?;
        Ok(Self { terms, viewing_key, dealer_key })
    }

    /// The terms.
    pub fn terms(&self) -> &Terms {
        &self.terms
    }
}

/// Opens a round and posts its roster. Its invitation names the nodes at `urls`.
pub async fn open(
    board: Arc<dyn Board>,
    urls: Vec<String>,
    signer: &Signer,
    draft: Draft,
    state: &StateDir,
    progress: &dyn Progress,
) -> Result<Arc<Invitation>> {
    let Draft { terms, viewing_key, dealer_key } = draft;
    if let Some(key) = dealer_key {
        let saved = Saved { key: Some(Secret::new(&key.to_bytes())), deal: None };
        state.lock_round(&terms.coordinator, &terms.hash())?.save(&saved)?;
    }
    if let Some(store) = terms.options.store.as_deref().map(Store::open).transpose()?
        && store.create()
    {
        progress.note(&format!(
            "made the folder {}; check that the members share it",
            store.location()
        ));
    }
    let urls = urls::for_members(urls, progress);
    progress.waiting("opening the round");
    let number = announce(&*board, signer, &terms).await?;
    let invitation = Arc::new(Invitation::new(urls, board.place(), number, terms, viewing_key)?);

    let mut view = View::open(board, invitation.clone()).await?;
    while view.phase() == Phase::Opening {
        progress.waiting("posting the roster");
        view.send(signer, &remaining_calls(&view)).await?;
    }
    view.aborted().map_or(Ok(invitation), Err)
}

/// Opens the round, and finds its number. The board opens the same terms only once, so a call
/// whose outcome was lost can be sent again.
async fn announce(board: &dyn Board, signer: &Signer, terms: &Terms) -> Result<u32> {
    use cppdd_ledger::Error::{Refused, Reverted};
    let params = terms.params();
    let call = [Call::new(0, Action::Open { params })];
    let mut failure = Reverted;
    for _ in 0..5 {
        match board.submit(signer, &call).await {
            Ok(()) => {}
            Err(error @ (Refused(_) | Reverted)) => failure = error,
            Err(other) => return Err(other.into()),
        }
        if let Some(number) = board.find(&terms.coordinator, &params.terms).await? {
            return Ok(number);
        }
    }
    Err(Error::Unfinished(format!("the round could not be opened: {failure}")))
}

/// The calls that post whatever the board still lacks of the roster and of a public round's terms.
fn remaining_calls(view: &View) -> Vec<Call> {
    let (terms, replay) = (view.invitation().terms(), view.replay());
    let mut calls = Vec::new();
    if terms.options.audience == Audience::Public {
        let posted = replay.chunk_count(Slot::Terms);
        calls = blobs::uploads(replay.number(), Slot::Terms, &terms.to_bytes(), posted);
    }
    let enrolled = view.round().progress;
    let batches = terms.roster[enrolled as usize..].chunks(MAX_BATCH);
    let enrol = |(first, batch): (u32, &[cppdd_round::Member])| {
        let accounts = batch.iter().map(|member| member.account).collect();
        view.call(Action::Enrol { first, accounts })
    };
    calls.extend((enrolled..).step_by(MAX_BATCH).zip(batches).map(enrol));
    calls
}
