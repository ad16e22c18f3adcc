//! A shared folder in which each blob shows up late.

use std::{
    collections::HashSet,
    fs,
    path::PathBuf,
    time::{Duration, Instant},
};

use super::Dice;
use crate::Desk;

/// Takes each new blob out of the store for up to five seconds.
pub struct Lag {
    dice: Dice,
    seen: HashSet<PathBuf>,
    /// Each blob that is out, and when it goes back.
    hidden: Vec<(PathBuf, Instant)>,
}

impl Lag {
    pub fn new(dice: Dice) -> Self {
        Self { dice, seen: HashSet::new(), hidden: Vec::new() }
    }

    /// Hides the new blobs and restores those that are due. Returns how many it hid.
    pub fn tend(&mut self, desk: &Desk) -> usize {
        self.restore(desk, Instant::now());
        let mut new = desk.files("store");
        new.retain(|blob| !name(blob).starts_with('.') && self.seen.insert(blob.clone()));
        for blob in &new {
            fs::rename(blob, desk.path(&name(blob))).unwrap();
            self.hidden.push((blob.clone(), Instant::now() + self.dice.pause(5_000)));
        }
        new.len()
    }

    pub fn end(mut self, desk: &Desk) {
        self.restore(desk, Instant::now() + Duration::from_secs(5));
    }

    fn restore(&mut self, desk: &Desk, now: Instant) {
        for (blob, _) in self.hidden.extract_if(.., |(_, due)| *due <= now) {
            fs::rename(desk.path(&name(&blob)), blob).unwrap();
        }
    }
}

fn name(blob: &std::path::Path) -> String {
    blob.file_name().unwrap().to_string_lossy().into()
}
