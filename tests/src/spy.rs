//! What stands between a party and its board, or its user.

use std::sync::{Arc, Mutex};

use async_trait::async_trait;
use cppdd_board::{Account, Hash, Millis, Phase, Place, Round, Slot};
use cppdd_board2::{Added, Entry};
use cppdd_ledger::{Board, Call, Error, Head, Signer, Snapshot};
use cppdd_round::Progress;

const STOPPED: &str = "the test stopped this party";

type Lie<T> = Option<Box<dyn Fn(&mut T) + Send + Sync>>;

/// A board that records the calls made through it, and lies as it is told to.
#[must_use]
pub struct Spy {
    board: Arc<dyn Board>,
    sent: Mutex<Vec<Call>>,
    posted: Mutex<Vec<(u32, Added)>>,
    blind_from: Option<Phase>,
    is_mute: bool,
    refusal: Option<cppdd_board::Error>,
    block_time: Option<Millis>,
    read: Lie<Snapshot>,
    latest: Lie<Round>,
    chunks: Lie<(Slot, Option<Vec<u8>>)>,
}

impl Spy {
    /// One that passes everything on as it is.
    pub fn new(board: Arc<dyn Board>) -> Self {
        Self {
            board,
            posted: Mutex::default(),
            sent: Mutex::default(),
            blind_from: None,
            is_mute: false,
            refusal: None,
            block_time: None,
            read: None,
            latest: None,
            chunks: None,
        }
    }

    /// Stops its party in place of showing it `phase`, or a later one.
    pub fn blind_from(self, phase: Phase) -> Self {
        Self { blind_from: Some(phase), ..self }
    }

    /// Stops its party in place of making a call.
    pub fn mute(self) -> Self {
        Self { is_mute: true, ..self }
    }

    /// Refuses every action that version 2 of the board adds, for this reason.
    pub fn refusing(self, reason: cppdd_board::Error) -> Self {
        Self { refusal: Some(reason), ..self }
    }

    /// Hides from its party that a deadline is short or has passed, which on a busy machine it may.
    pub fn unhurried(self) -> Self {
        self.with_block_time(0).on_read(|snapshot| snapshot.head.time = snapshot.round.since)
    }

    /// Claims this time between blocks.
    pub fn with_block_time(self, time: Millis) -> Self {
        Self { block_time: Some(time), ..self }
    }

    /// Alters each finalised snapshot.
    pub fn on_read(self, lie: impl Fn(&mut Snapshot) + Send + Sync + 'static) -> Self {
        Self { read: Some(Box::new(lie)), ..self }
    }

    /// Alters the round at the best block.
    pub fn on_latest(self, lie: impl Fn(&mut Round) + Send + Sync + 'static) -> Self {
        Self { latest: Some(Box::new(lie)), ..self }
    }

    /// Alters each chunk.
    pub fn on_chunk(
        self,
        lie: impl Fn(Slot, &mut Option<Vec<u8>>) + Send + Sync + 'static,
    ) -> Self {
        Self { chunks: Some(Box::new(move |(slot, chunk)| lie(*slot, chunk))), ..self }
    }

    /// Every call that its party has tried to make.
    pub fn sent(&self) -> Vec<Call> {
        self.sent.lock().unwrap().clone()
    }

    /// The same for the actions that version 2 adds, each with its round.
    pub fn posted(&self) -> Vec<(u32, Added)> {
        self.posted.lock().unwrap().clone()
    }

    /// Whether this is the error with which a spy stops its party.
    pub fn stopped(error: &cppdd_round::Error) -> bool {
        error.to_string().contains(STOPPED)
    }
}

fn told<T>(lie: &Lie<T>, mut truth: T) -> T {
    if let Some(lie) = lie {
        lie(&mut truth);
    }
    truth
}

#[async_trait]
impl Board for Spy {
    fn place(&self) -> Place {
        self.board.place()
    }

    fn version(&self) -> u32 {
        self.board.version()
    }

    async fn rounds(&self) -> Result<u32, Error> {
        self.board.rounds().await
    }

    async fn find(&self, coordinator: &Account, terms: &Hash) -> Result<Option<u32>, Error> {
        self.board.find(coordinator, terms).await
    }

    async fn read(&self, round: u32, from: u32) -> Result<Option<Snapshot>, Error> {
        let Some(snapshot) = self.board.read(round, from).await? else { return Ok(None) };
        if self.blind_from.is_some_and(|phase| snapshot.round.phase >= phase) {
            return Err(Error::Failed(STOPPED.into()));
        }
        Ok(Some(told(&self.read, snapshot)))
    }

    /// A lie sees the entries of version 1. Beside those of version 2, it can change only the rest.
    async fn read_log(&self, round: u32, from: u32) -> Result<Option<Snapshot<Entry>>, Error> {
        let Some(Snapshot { head, round, entries }) = self.board.read_log(round, from).await?
        else {
            return Ok(None);
        };
        if self.blind_from.is_some_and(|phase| round.phase >= phase) {
            return Err(Error::Failed(STOPPED.into()));
        }
        let plain: Option<Vec<_>> = entries.iter().map(Entry::base).collect();
        let is_plain = plain.is_some();
        let told = told(&self.read, Snapshot { head, round, entries: plain.unwrap_or_default() });
        let entries =
            if is_plain { told.entries.into_iter().map(Into::into).collect() } else { entries };
        Ok(Some(Snapshot { head: told.head, round: told.round, entries }))
    }

    async fn post(&self, signer: &Signer, round: u32, actions: &[Added]) -> Result<(), Error> {
        self.posted.lock().unwrap().extend(actions.iter().map(|action| (round, action.clone())));
        if self.is_mute {
            return Err(Error::Failed(STOPPED.into()));
        }
        self.refusal.map_or(Ok(()), |reason| Err(Error::Refused(reason)))?;
        self.board.post(signer, round, actions).await
    }

    async fn latest(&self, round: u32) -> Result<Option<Round>, Error> {
        Ok(self.board.latest(round).await?.map(|round| told(&self.latest, round)))
    }

    async fn chunks(
        &self,
        round: u32,
        wanted: &[(Slot, u32)],
    ) -> Result<Vec<Option<Vec<u8>>>, Error> {
        let chunks = wanted.iter().zip(self.board.chunks(round, wanted).await?);
        Ok(chunks.map(|((slot, _), chunk)| told(&self.chunks, (*slot, chunk)).1).collect())
    }

    async fn submit(&self, signer: &Signer, calls: &[Call]) -> Result<(), Error> {
        self.sent.lock().unwrap().extend_from_slice(calls);
        if self.is_mute {
            return Err(Error::Failed(STOPPED.into()));
        }
        self.board.submit(signer, calls).await
    }

    fn nodes(&self) -> Vec<String> {
        self.board.nodes()
    }

    async fn changed(&self, since: Head) -> Result<(), Error> {
        self.board.changed(since).await
    }

    async fn block_time(&self) -> Result<Millis, Error> {
        match self.block_time {
            Some(time) => Ok(time),
            None => self.board.block_time().await,
        }
    }
}

/// Keeps all that a party in this process tells its user.
#[derive(Debug, Default)]
pub struct Notes(Mutex<String>);

impl Notes {
    /// All of it, a message a line.
    pub fn text(&self) -> String {
        self.0.lock().unwrap().clone()
    }

    /// Waits until it has `text`.
    pub async fn wait_for(&self, text: &str) {
        while !self.text().contains(text) {
            tokio::time::sleep(std::time::Duration::from_millis(10)).await;
        }
    }
}

impl Progress for Notes {
    fn note(&self, message: &str) {
        *self.0.lock().unwrap() += &format!("{message}\n");
    }

    fn warn(&self, message: &str) {
        self.note(&format!("warning: {message}"));
    }

    fn waiting(&self, message: &str) {
        self.note(message);
    }
}
