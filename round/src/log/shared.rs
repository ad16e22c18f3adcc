//! The work that is the same for every party, done once for all those in a process.

use std::{
    collections::BTreeMap,
    sync::{self, Arc, PoisonError},
};

use cppdd_ledger::{Board, Head};
use cppdd_protocol::KeyTables;
use tokio::sync::Mutex;

use crate::{Replay, Result};

/// The smallest roster that repays the making of [`KeyTables`].
const TABLES_FROM: usize = 64;

/// What the views of one board have in common, for each round. None of it is secret.
#[derive(Default)]
pub struct Shared {
    /// Replaying checks every signature, so N members that each did it would check N² of them.
    replays: Mutex<BTreeMap<u32, Arc<Replay>>>,
    key_tables: sync::Mutex<BTreeMap<u32, Arc<KeyTables>>>,
}

impl Shared {
    /// The tables of a round that all have joined, if it is large.
    pub fn key_tables(&self, replay: &Replay) -> Option<Arc<KeyTables>> {
        (replay.posts().len() >= TABLES_FROM).then(|| {
            let mut all = self.key_tables.lock().unwrap_or_else(PoisonError::into_inner);
            all.entry(replay.number())
                .or_insert_with(|| KeyTables::new(&replay.join_keys()).into())
                .clone()
        })
    }

    /// Brings `own` up to date, and replays only what no other view has.
    pub async fn update(&self, own: &mut Arc<Replay>, board: &dyn Board) -> Result<Head> {
        let mut latest = self.replays.lock().await;
        let latest = latest.entry(own.number()).or_insert_with(|| own.clone());
        let news = latest.read_news(board).await?;
        if news.entries.is_empty() {
            latest.check_state(&news.round)?;
        } else {
            // The others keep the replay that they have until they look again, and also if this fails.
            let mut next = Replay::clone(latest);
            next.take_news(&news)?;
            *latest = next.into();
        }
        if own.round().entries < latest.round().entries {
            *own = latest.clone();
        }
        Ok(news.head)
    }
}
