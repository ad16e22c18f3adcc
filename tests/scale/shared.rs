//! One download of each round for all the members in this process.

use std::{collections::BTreeMap, time::Instant};

use async_trait::async_trait;
use cppdd_board::{Account, Action, Hash, Millis, Place, Round, Slot};
use cppdd_board2::{Added, Entry};
use cppdd_ledger::{Board, Call, ChainBoard, Error, Head, Signer, Snapshot};
use tokio::sync::{Mutex, watch};

/// A board whose entries and chunks are each fetched once. Every member still
/// checks all of them for itself, and sends its own transactions.
pub struct SharedBoard {
    board: ChainBoard,
    logs: Mutex<BTreeMap<u32, Log>>,
    chunks: Mutex<BTreeMap<u32, Chunks>>,
    /// How many more steps must be ready before any is sent.
    awaited: watch::Sender<u16>,
}

type Chunks = BTreeMap<(Slot, u32), Vec<u8>>;

#[derive(Default)]
struct Log {
    entries: Vec<Entry>,
    /// When the node was last asked, and what it said.
    state: Option<(Instant, Head, Round)>,
}

impl SharedBoard {
    /// One that holds steps back until `together` of them are ready.
    pub fn new(board: ChainBoard, together: u16) -> Self {
        let awaited = watch::Sender::new(together);
        Self { board, logs: Mutex::default(), chunks: Mutex::default(), awaited }
    }
}

#[async_trait]
impl Board for SharedBoard {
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
        self.board.read(round, from).await
    }

    async fn read_log(&self, round: u32, from: u32) -> Result<Option<Snapshot<Entry>>, Error> {
        let wanted = Instant::now();
        let mut logs = self.logs.lock().await;
        let log = logs.entry(round).or_default();
        if log.state.as_ref().is_none_or(|(asked, ..)| *asked <= wanted) {
            let (asked, known) = (Instant::now(), log.entries.len() as u32);
            let Some(news) = self.board.read_log(round, known).await? else { return Ok(None) };
            log.entries.extend(news.entries);
            log.state = Some((asked, news.head, news.round));
        }
        let entries = log.entries[from as usize..].to_vec();
        Ok(log.state.clone().map(|(_, head, round)| Snapshot { head, round, entries }))
    }

    async fn latest(&self, round: u32) -> Result<Option<Round>, Error> {
        self.board.latest(round).await
    }

    async fn chunks(
        &self,
        round: u32,
        wanted: &[(Slot, u32)],
    ) -> Result<Vec<Option<Vec<u8>>>, Error> {
        let mut rounds = self.chunks.lock().await;
        let held = rounds.entry(round).or_default();
        let missing: Vec<_> =
            wanted.iter().filter(|key| !held.contains_key(key)).copied().collect();
        let found = missing.iter().zip(self.board.chunks(round, &missing).await?);
        held.extend(found.filter_map(|(key, chunk)| Some((*key, chunk?))));
        Ok(wanted.iter().map(|key| held.get(key).cloned()).collect())
    }

    async fn submit(&self, signer: &Signer, calls: &[Call]) -> Result<(), Error> {
        if let [Call { action: Action::Step { .. }, .. }] = calls {
            self.awaited.send_modify(|awaited| *awaited = awaited.saturating_sub(1));
            // The sender is right here, so the wait cannot fail.
            let _ = self.awaited.subscribe().wait_for(|awaited| *awaited == 0).await;
        }
        self.board.submit(signer, calls).await
    }

    async fn post(&self, signer: &Signer, round: u32, actions: &[Added]) -> Result<(), Error> {
        self.board.post(signer, round, actions).await
    }

    async fn changed(&self, since: Head) -> Result<(), Error> {
        self.board.changed(since).await
    }

    async fn block_time(&self) -> Result<Millis, Error> {
        self.board.block_time().await
    }
}
