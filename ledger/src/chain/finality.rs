//! The highest finalised block that a node has reported, below which no node is believed.

use std::time::Instant;

use cppdd_board::Millis;
use tokio::sync::watch;

use crate::{Head, clock};

/// A finalised block's number, and when it was first reported.
#[derive(Clone, Copy)]
pub struct Finality {
    pub block: u32,
    pub since: Instant,
    /// The same moment, by the clock with which blocks' times are compared.
    heard: Millis,
}

impl Finality {
    pub fn at(block: u32) -> Self {
        Self { block, since: Instant::now(), heard: clock() }
    }

    pub fn note(finality: &watch::Sender<Self>, block: u32) {
        finality.send_if_modified(|known| {
            let is_news = block > known.block;
            if is_news {
                *known = Self::at(block);
            }
            is_news
        });
    }

    /// For a node whose finalised `head` is lower: how long before this report its head was made.
    ///
    /// If it was made after the report, the report was false, since blocks only rise.
    pub fn lead_over(&self, head: Head) -> Option<Millis> {
        self.heard.checked_sub(head.time)
    }
}
