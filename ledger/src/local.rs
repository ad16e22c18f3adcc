//! A board in this process.

use std::{
    collections::BTreeMap,
    hash::{BuildHasher, RandomState},
    sync::Arc,
    time::{Instant, SystemTime},
};

use async_trait::async_trait;
use cppdd_board::{
    Account, Action, Balance, Event, Hash, Host, Memory, Millis, Origin, Place, Round, Slot,
};
use tokio::{sync::watch, time::timeout};

use crate::{Board, Call, Error, Head, Signer, Snapshot, board::TICK, keys::random};

/// The contract's rules over records in memory. Each submission is one block, final at once.
/// Clones share the board.
#[derive(Clone)]
pub struct LocalBoard(Arc<watch::Sender<State>>);

struct State {
    records: Memory,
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
            records: Memory::new(place),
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

    fn apply(&mut self, caller: Account, head: Head, call: &Call) -> Result<(), Error> {
        call.check()?;
        let round = match call.action {
            Action::Open { .. } => self.records.rounds() + 1,
            _ => call.round,
        };
        let holdings = self.holdings.checked_add(call.value);
        let holdings = holdings.ok_or(Error::Refused(cppdd_board::Error::DepositTooLarge))?;
        let origin = Origin { caller, value: call.value, block: head.block, time: head.time };
        let events = cppdd_board::apply(&mut self.records, round, origin, call.action.clone())
            .map_err(Error::Refused)?;

        self.holdings = holdings;
        for event in events {
            match event {
                Event::Withdrawn { amount, .. } => self.holdings -= amount,
                Event::Uploaded { slot, index } => {
                    self.chunks.insert((round, slot, index), call.bytes.clone());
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
        self.0.borrow().records.place()
    }

    async fn rounds(&self) -> Result<u32, Error> {
        Ok(self.0.borrow().records.rounds())
    }

    async fn find(&self, coordinator: &Account, terms: &Hash) -> Result<Option<u32>, Error> {
        Ok(self.0.borrow().records.number(coordinator, terms))
    }

    async fn read(&self, round: u32, from: u32) -> Result<Option<Snapshot>, Error> {
        let state = self.0.borrow();
        let entries = state.records.log(round).get(from as usize..).unwrap_or_default().to_vec();
        Ok(state.records.round(round).map(|round| Snapshot { head: state.head(), round, entries }))
    }

    async fn latest(&self, round: u32) -> Result<Option<Round>, Error> {
        Ok(self.0.borrow().records.round(round))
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
        let mut outcome = Ok(());
        self.0.send_modify(|state| {
            state.block += 1;
            let head = state.head();
            outcome = calls.iter().try_for_each(|call| state.apply(signer.account(), head, call));
        });
        outcome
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
