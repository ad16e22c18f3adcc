//! What the members of a round agree to, and the file in which a coordinator writes it.

mod agreed;
mod options;
mod proving;
pub(crate) mod roster;
mod round_file;
mod settings;
mod slicing;
mod sum;
mod withholding;
mod wording;

pub use agreed::Terms;
pub use options::{Audience, Options};
pub use roster::{Member, check_visible};
pub use round_file::{RoundFile, file_url};
pub use sum::Sum;
