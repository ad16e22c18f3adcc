//! A board in this process.

use std::{
    collections::BTreeMap,
    hash::{BuildHasher, RandomState},
    sync::Arc,
    time::{Instant, SystemTime},
};

use async_trait::async_trait;
use cppdd_board::{Account, Balance, Event, Hash, Host, Millis, Origin, Place, Round, Slot};
use cppdd_board2::{Added, Entry, Memory};
use tokio::{sync::watch, time::timeout};

use crate::{
    Board, Call, Error, Head, Signer, Snapshot,
    board::{Request, TICK},
    keys::random,
};

/// The newest contract's rules over records in memory. Each submission is one block, final at once.
/// Clones share the board.
#[derive(Clone)]
pub struct LocalBoard(Arc<watch::Sender<State>>);

struct State {
    memory: Memory,
    chunks: BTreeMap<(u32, Slot, u32), Vec<u8>>,
    holdings: Balance,
    block: u32,
    started: Instant,
    /// The board's clock at `started`, plus all the time that `advance` has added.
    origin: Millis,
}

impl LocalBoard {
    /// An empty board at a random place, on the wall clock.
    pub fn new() -> Self {
        // A place need only be unique, so a failure of the system's randomness is no error here.
        let unique = || {
            random().map_or_else(
                |_| cppdd_board::hash("place", &RandomState::new().hash_one(())),
                |bytes| *bytes,
            )
        };
        Self::at(Place { genesis: unique(), contract: unique() })
    }

    /// An empty board that stands in for the one at `place`.
    pub fn at(place: Place) -> Self {
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        Self(Arc::new(watch::Sender::new(State {
            memory: Memory::new(place),
            chunks: BTreeMap::new(),
            holdings: 0,
            block: 0,
            started: Instant::now(),
            origin: now.as_millis() as Millis,
        })))
    }

    /// Moves the board's clock forward, with an empty block.
    pub fn advance(&self, by: Millis) {
        self.0.send_modify(|state| {
            state.origin = state.origin.saturating_add(by);
            state.block += 1;
        });
    }

    /// The deposits paid in, less those withdrawn.
    pub fn holdings(&self) -> Balance {
        self.0.borrow().holdings
    }

    fn make(&self, signer: &Signer, calls: &[Request]) -> Result<(), Error> {
        let mut outcome = Ok(());
        self.0.send_modify(|state| {
            state.block += 1;
            let head = state.head();
            outcome = calls.iter().try_for_each(|call| state.apply(signer.account(), head, call));
        });
        outcome
    }
}

impl Default for LocalBoard {
    fn default() -> Self {
        Self::new()
    }
}

impl State {
    fn head(&self) -> Head {
        let elapsed = self.started.elapsed().as_millis() as Millis;
        Head { block: self.block, time: self.origin.saturating_add(elapsed) }
    }

    fn apply(&mut self, caller: Account, head: Head, call: &Request) -> Result<(), Error> {
        call.check()?;
        let round =
            if call.action.opens() { self.memory.records().rounds() + 1 } else { call.round };
        let holdings = self.holdings.checked_add(call.value);
        let holdings = holdings.ok_or(Error::Refused(cppdd_board::Error::DepositTooLarge))?;
        let origin = Origin { caller, value: call.value, block: head.block, time: head.time };
        let events = cppdd_board2::apply(&mut self.memory, round, origin, call.action.clone())
            .map_err(Error::Refused)?;

        self.holdings = holdings;
        for event in events.iter().filter_map(cppdd_board2::Event::base) {
            match *event {
                Event::Withdrawn { amount, .. } => self.holdings -= amount,
                Event::Uploaded { slot, index } => {
                    self.chunks.insert((round, slot, index), call.bytes.into());
                }
                _ => {}
            }
        }
        Ok(())
    }
}

#[async_trait]
impl Board for LocalBoard {
    fn place(&self) -> Place {
        self.0.borrow().memory.records().place()
    }

    fn version(&self) -> u32 {
        2
    }

    async fn rounds(&self) -> Result<u32, Error> {
        Ok(self.0.borrow().memory.records().rounds())
    }

    async fn find(&self, coordinator: &Account, terms: &Hash) -> Result<Option<u32>, Error> {
        Ok(self.0.borrow().memory.records().number(coordinator, terms))
    }

    async fn read(&self, round: u32, from: u32) -> Result<Option<Snapshot>, Error> {
        self.read_log(round, from).await?.map(Snapshot::in_version_1).transpose()
    }

    async fn read_log(&self, round: u32, from: u32) -> Result<Option<Snapshot<Entry>>, Error> {
        let state = self.0.borrow();
        let entries = state.memory.log(round).get(from as usize..).unwrap_or_default().to_vec();
        let round = state.memory.records().round(round);
        Ok(round.map(|round| Snapshot { head: state.head(), round, entries }))
    }

    async fn latest(&self, round: u32) -> Result<Option<Round>, Error> {
        Ok(self.0.borrow().memory.records().round(round))
    }

    async fn chunks(
        &self,
        round: u32,
        wanted: &[(Slot, u32)],
    ) -> Result<Vec<Option<Vec<u8>>>, Error> {
        let chunks = &self.0.borrow().chunks;
        Ok(wanted.iter().map(|&(slot, index)| chunks.get(&(round, slot, index)).cloned()).collect())
    }

    async fn submit(&self, signer: &Signer, calls: &[Call]) -> Result<(), Error> {
        self.make(signer, &Request::of_calls(calls))
    }

    async fn post(&self, signer: &Signer, round: u32, actions: &[Added]) -> Result<(), Error> {
        self.make(signer, &Request::of_added(round, actions))
    }

    async fn changed(&self, since: Head) -> Result<(), Error> {
        // A caller that never has to wait must still let the other members' tasks run.
        tokio::task::yield_now().await;
        let mut states = self.0.subscribe();
        let _ = timeout(TICK, states.wait_for(|state| state.block > since.block)).await;
        Ok(())
    }

    async fn block_time(&self) -> Result<Millis, Error> {
        Ok(0)
    }
}
