//! What is kept on a party's own disk: its secrets, and the files that it asks for.

pub mod files;
mod partial;
pub(crate) mod pins;
pub(crate) mod shares;
pub mod state;
