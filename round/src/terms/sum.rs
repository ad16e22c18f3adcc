//! The sums that a period can take.

use cppdd_payload::Layout;
use serde::Serialize;

/// Which of a period's sums a round is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Sum {
    /// The only one.
    Only,
    /// The first of two, which counts the members who fill each cell.
    Census,
    /// The second, which adds up the cells that enough of them fill.
    Figures,
}

impl Sum {
    /// The number of values in its vectors.
    pub(super) fn vector_len(self, layout: &Layout) -> usize {
        match self {
            Self::Only => layout.len(),
            Self::Census => layout.census_len(),
            Self::Figures => layout.figures_len(),
        }
    }
}
