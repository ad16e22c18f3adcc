//! Whether a sum is large enough to be added up in slices.

use cppdd_board::{Output, Setup};

use super::Terms;
use crate::Result;

/// Slices cost every member one more turn, so they have to save it this many bytes of reading.
const WORTHWHILE: u64 = 32 << 20;

impl Terms {
    /// Settles what the round file left open, for a board of this version: a dealerless sum with a
    /// store goes in slices if it is large.
    #[doc(hidden)]
    pub fn choose_slices(&mut self, board_version: u32) -> Result<()> {
        let options = &self.options;
        let can_slice = board_version >= 2
            && (options.setup, options.output) == (Setup::Dealerless, Output::Sum)
            && options.store.is_some();
        // A member reads two vectors in slices, and otherwise one for each member.
        let saved = 8 * self.check()?.len() as u64 * u64::from(self.members().saturating_sub(2));
        let is_sliced = options.slices.unwrap_or(can_slice && saved >= WORTHWHILE);
        self.options.slices = is_sliced.then_some(true);
        Ok(())
    }
}
