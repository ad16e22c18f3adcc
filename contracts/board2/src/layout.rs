//! The table that version 2 adds to those of [`cppdd_board::layout`].

/// Each [`Extension`](crate::Extension), by round. A round that uses nothing new has none.
pub const EXTENSIONS: u32 = 8;
