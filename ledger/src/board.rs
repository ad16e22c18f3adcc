//! What a client can ask of a board, wherever it is.

use std::{fmt, time::Duration};

use async_trait::async_trait;
use cppdd_board::{Account, Action, Balance, Entry, Hash, Millis, Place, Round, Slot};
use cppdd_board2::{self as board2, Added};

use crate::{Error, Signer};

/// The longest that [`Board::changed`] waits.
pub(crate) const TICK: Duration = Duration::from_secs(1);

/// Decides, just before a transaction leaves, whether it still may.
pub type Guard<'a> = &'a (dyn Fn() -> bool + Sync);

/// A change that a client asks for.
#[derive(Clone, PartialEq, Eq)]
pub struct Call {
    /// The round. An [`Action::Open`] ignores it.
    pub round: u32,
    /// What to do.
    pub action: Action,
    /// The amount to send with it.
    pub value: Balance,
    /// The chunk of an [`Action::Upload`].
    pub bytes: Vec<u8>,
}

impl Call {
    /// A call with no payment and no chunk.
    pub fn new(round: u32, action: Action) -> Self {
        Self { round, action, value: 0, bytes: Vec::new() }
    }

    /// The upload of one chunk.
    pub fn upload(round: u32, slot: Slot, index: u32, bytes: Vec<u8>) -> Self {
        let len = u32::try_from(bytes.len()).unwrap_or(u32::MAX);
        Self { round, action: Action::Upload { slot, index, len }, value: 0, bytes }
    }
}

impl fmt::Debug for Call {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut call = f.debug_struct("Call");
        call.field("round", &self.round);
        match &self.action {
            Action::Step { .. } => call.field("action", &format_args!("Step {{ <redacted> }}")),
            action => call.field("action", action),
        };
        call.field("value", &self.value).finish_non_exhaustive()
    }
}

/// A call of either version.
pub(crate) struct Request<'a> {
    pub round: u32,
    pub action: board2::Action,
    pub value: Balance,
    pub bytes: &'a [u8],
}

impl<'a> Request<'a> {
    pub fn of_calls(calls: &'a [Call]) -> Vec<Self> {
        let request = |Call { round, action, value, bytes }: &'a Call| Self {
            round: *round,
            action: action.clone().into(),
            value: *value,
            bytes,
        };
        calls.iter().map(request).collect()
    }

    pub fn of_added(round: u32, actions: &[Added]) -> Vec<Self> {
        let request = |action| Self { round, action, value: 0, bytes: &[] };
        actions.iter().cloned().map(Into::into).map(request).collect()
    }

    /// Whether it is a member's own step, which is secret until the board has it.
    pub fn is_step(&self) -> bool {
        matches!(self.action.base(), Some(Action::Step { .. }))
    }

    /// Refuses an upload whose stated length is not its chunk's.
    pub fn check(&self) -> Result<(), Error> {
        match self.action.base() {
            Some(Action::Upload { len, .. }) if *len as usize != self.bytes.len() => {
                Err(Error::Refused(cppdd_board::Error::BadLength))
            }
            _ => Ok(()),
        }
    }
}

/// A finalised block.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Head {
    /// Its number.
    pub block: u32,
    /// Its time.
    pub time: Millis,
}

/// A round as of one finalised block.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Snapshot<E = Entry> {
    /// That block.
    pub head: Head,
    /// The round's state, as the board reports it.
    pub round: Round,
    /// The round's log, from the position that was asked for to its end.
    pub entries: Vec<E>,
}

impl Snapshot<board2::Entry> {
    /// The snapshot in version 1's types, which cannot hold what version 2 adds.
    pub(crate) fn in_version_1(self) -> Result<Snapshot, Error> {
        let entries = self.entries.iter().map(board2::Entry::base).collect::<Option<_>>();
        Ok(Snapshot {
            head: self.head,
            round: self.round,
            entries: entries.ok_or(Error::NewRound)?,
        })
    }
}

/// A bulletin board. What it reports is a claim: replay a round's log before relying on it.
#[async_trait]
pub trait Board: Send + Sync {
    /// Where the board is.
    fn place(&self) -> Place;

    /// The version of the board's rules.
    fn version(&self) -> u32 {
        1
    }

    /// The number of rounds. They are numbered from 1.
    async fn rounds(&self) -> Result<u32, Error>;

    /// The round that `coordinator` opened with the terms of this hash.
    async fn find(&self, coordinator: &Account, terms: &Hash) -> Result<Option<u32>, Error>;

    /// A round's finalised state, and its log from position `from`. The head never goes back.
    ///
    /// It fails on an entry that version 2 adds. [`read_log`](Self::read_log) reads any round.
    async fn read(&self, round: u32, from: u32) -> Result<Option<Snapshot>, Error>;

    /// Like [`read`](Self::read), for a round of either version.
    async fn read_log(
        &self,
        round: u32,
        from: u32,
    ) -> Result<Option<Snapshot<board2::Entry>>, Error> {
        Ok(self.read(round, from).await?.map(|Snapshot { head, round, entries }| Snapshot {
            head,
            round,
            entries: entries.into_iter().map(Into::into).collect(),
        }))
    }

    /// A round's state at the best block, which may not be final.
    async fn latest(&self, round: u32) -> Result<Option<Round>, Error>;

    /// Finalised chunks, by slot and position.
    async fn chunks(
        &self,
        round: u32,
        wanted: &[(Slot, u32)],
    ) -> Result<Vec<Option<Vec<u8>>>, Error>;

    /// Makes the calls, and returns once all are final and a [`read`](Self::read) shows them.
    ///
    /// A call is sent only after all earlier calls of another kind have succeeded, so a
    /// contribution never overtakes a failed upload. A rejected step is a success: the verdict is
    /// in the log. After an error, some of the calls may have been made.
    async fn submit(&self, signer: &Signer, calls: &[Call]) -> Result<(), Error>;

    /// Like [`submit`](Self::submit), but asks `guard` just before each transaction leaves, the
    /// first time and every later one. Once it says no, this fails with [`Error::Reverted`].
    async fn submit_if(
        &self,
        signer: &Signer,
        calls: &[Call],
        guard: Guard<'_>,
    ) -> Result<(), Error> {
        if guard() { self.submit(signer, calls).await } else { Err(Error::Reverted) }
    }

    /// Like [`submit`](Self::submit), for the actions that version 2 adds. One that opens a round
    /// ignores `round`.
    async fn post(&self, _signer: &Signer, _round: u32, _actions: &[Added]) -> Result<(), Error> {
        Err(Error::OldBoard)
    }

    /// Fails unless `signer` can pay for all of `calls`, and returns about the most that they take.
    /// Only their kinds and lengths matter, and the node sees none of them.
    async fn check_funds(&self, _signer: &Signer, calls: &[Call]) -> Result<Balance, Error> {
        Ok(calls.iter().map(|call| call.value).fold(0, Balance::saturating_add))
    }

    /// The time of the newest block, final or not. A board in process has no clock of its own.
    async fn newest_time(&self) -> Result<Option<Millis>, Error> {
        Ok(None)
    }

    /// The nodes on whose word the board is read, without their passwords. There are none in process.
    fn nodes(&self) -> Vec<String> {
        Vec::new()
    }

    /// Waits for a finalised block after `since`, but for about a second at most.
    async fn changed(&self, since: Head) -> Result<(), Error>;

    /// The usual time between recent blocks. It is 0 in process.
    async fn block_time(&self) -> Result<Millis, Error>;
}
