//! A board in memory.

use alloc::{collections::BTreeMap, vec::Vec};

use cppdd_board::{self as base, Account, Error, Host as _, Origin, Place};

use crate::{Entry, Event, Extension, Host, apply};

/// A board's records, without the bytes of its chunks.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Memory {
    base: base::Memory,
    extensions: BTreeMap<u32, Extension>,
    logs: BTreeMap<u32, Vec<Entry>>,
}

impl Memory {
    /// An empty board.
    pub fn new(place: Place) -> Self {
        Self { base: base::Memory::new(place), extensions: BTreeMap::new(), logs: BTreeMap::new() }
    }

    /// Version 1's records, to be read through its `Host`. The logs are not among them.
    pub fn records(&self) -> &base::Memory {
        &self.base
    }

    /// A round's log.
    pub fn log(&self, round: u32) -> &[Entry] {
        self.logs.get(&round).map_or(&[], Vec::as_slice)
    }

    /// A board with just what a successor's rules read of its `parent`, whose accounts are `roster`.
    #[must_use]
    pub fn for_successor_of(&self, parent: u32, roster: &[Account]) -> Self {
        let mut board = Self::new(self.base.place());
        self.base.round(parent).inspect(|round| board.base.set_round(parent, round));
        self.extension(parent).inspect(|extension| board.set_extension(parent, extension));
        for account in roster {
            self.base
                .member(parent, account)
                .inspect(|it| board.base.set_member(parent, account, it));
        }
        board
    }

    /// Makes the call that `entry` records, and checks that the rules record it the same way.
    ///
    /// After an error the board no longer mirrors the log, and is to be dropped.
    pub fn replay(&mut self, round: u32, entry: &Entry) -> Result<Vec<Event>, Error> {
        let Entry { block, time, caller, .. } = *entry;
        let is_in_order =
            self.log(round).last().is_none_or(|last| last.block <= block && last.time <= time);
        let priced = self.base.round(round).zip(entry.action.base());
        let value = priced.map_or(0, |(state, action)| action.price(&state.params));
        let origin = Origin { caller, value, block, time };
        let events = apply(self, round, origin, entry.action.clone())?;
        if is_in_order && self.log(round).last() == Some(entry) {
            Ok(events)
        } else {
            Err(Error::FalseRecord)
        }
    }
}

impl Host for Memory {
    type Base = base::Memory;

    fn base(&mut self) -> &mut base::Memory {
        &mut self.base
    }

    fn extension(&self, round: u32) -> Option<Extension> {
        self.extensions.get(&round).cloned()
    }

    fn set_extension(&mut self, round: u32, extension: &Extension) {
        self.extensions.insert(round, extension.clone());
    }

    fn append(&mut self, round: u32, _position: u32, entry: Entry) {
        self.logs.entry(round).or_default().push(entry);
    }
}
