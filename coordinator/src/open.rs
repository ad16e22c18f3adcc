//! Putting a round on the board.

use std::sync::Arc;

use cppdd_board::{Account, Action, Phase, Slot};
use cppdd_board2::Added;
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
    /// One for each period, if there is a dealer.
    dealer_keys: Vec<SecretKey>,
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
        let (terms, viewing_key, dealer_keys) =
            Terms::draw_periods(file, coordinator, restarts.into_iter().collect())?;
        Ok(Self { terms, viewing_key, dealer_keys })
    }

    /// The terms. If the round file leaves `slices` open, they are chosen when it is opened.
    pub fn terms(&self) -> &Terms {
        &self.terms
    }

    /// Settles what depends on the board, and refuses terms that could not run there.
    pub(crate) async fn fit(&mut self, board: &dyn Board) -> Result<()> {
        self.terms.choose_slices(board.version())?;
        check_version(&self.terms, board)?;
        self.terms.check_deadline(board).await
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
    let Draft { mut terms, viewing_key, dealer_keys } = draft;
    terms.choose_slices(board.version())?;
    check_version(&terms, &*board)?;
    let layout = terms.check()?;
    terms.cautions(&layout).iter().for_each(|caution| progress.warn(caution));
    terms.describe_proofs(&layout).inspect(|cost| progress.note(cost));
    for (period, key) in (1..).zip(dealer_keys) {
        let saved = Saved { key: Some(Secret::new(&key.to_bytes())), deal: None };
        state.lock_round(&terms.coordinator, &terms.for_period(period)?.hash())?.save(&saved)?;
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
    let invitation = Invitation::new(urls, board.place(), number, terms, viewing_key)?;
    complete(board, signer, invitation, progress).await
}

/// Opens the period after the latest, for the whole first roster. If the opening of the latest was
/// cut short, it completes that instead.
pub async fn next(
    board: Arc<dyn Board>,
    signer: &Signer,
    invitation: &Invitation,
    progress: &dyn Progress,
) -> Result<Arc<Invitation>> {
    let (terms, latest) = (invitation.first().terms(), invitation.latest_period(&*board).await?);
    let in_period = async |period| {
        invitation.to_period(period, &*board).await?.ok_or_else(|| Invitation::unopened(period))
    };
    let before = View::open(board.clone(), in_period(latest).await?.into()).await?;
    let period = if before.phase() == Phase::Opening { latest } else { latest + 1 };
    if period > terms.periods() {
        return Err(Error::Input(match terms.options.periods {
            None => "these terms have one period only; `open` new ones that set periods".into(),
            Some(all) => {
                format!("all {all} periods of these terms have been opened; `open` new ones")
            }
        }));
    }
    if period > latest {
        let before = before.follow().await?;
        if !before.phase().is_final() || before.goes_on() {
            progress.warn(&format!("period {latest} is not over: {}", before.standing()));
        }
        progress.waiting(&format!("opening period {period}"));
        announce(&*board, signer, &terms.for_period(period)?).await?;
    }
    let invitation = in_period(period).await?;
    complete(board, signer, invitation, progress).await
}

/// Refuses terms that need a newer board.
fn check_version(terms: &Terms, board: &dyn Board) -> Result<()> {
    let (needed, found) = (terms.board_version(), board.version());
    if needed <= found {
        return Ok(());
    }
    Err(Error::Input(format!(
        "a quorum, a threshold, slices, proofs or min_members needs a board of version {needed}, and {} is of version {found}. \
         Nothing was sent: put a new board on the chain with `cppdd-coordinator deploy`, and give \
         its address as --contract",
        cppdd_ledger::address(&board.place().contract)
    )))
}

/// Posts what an announced round still lacks.
async fn complete(
    board: Arc<dyn Board>,
    signer: &Signer,
    invitation: Invitation,
    progress: &dyn Progress,
) -> Result<Arc<Invitation>> {
    let invitation = Arc::new(invitation);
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
    let features = terms.options.features();
    let mut failure = Reverted;
    for _ in 0..5 {
        let sent = match terms.options.board_version() {
            1 => board.submit(signer, &[Call::new(0, Action::Open { params })]).await,
            _ => board.post(signer, 0, &[Added::OpenWith { params, features }]).await,
        };
        match sent {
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
    calls.extend(view.enrolments());
    calls
}
