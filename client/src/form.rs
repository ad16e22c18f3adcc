//! What a round asks of each member, read from a file without contacting a node.

use std::path::Path;

use cppdd_board::Output;
use cppdd_payload::Layout;
use cppdd_round::{Invitation, Result, RoundFile};

/// The shape of a member's data in one round.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Form {
    /// Makes a [template](Layout::template), and [checks](Layout::examine) data against the terms.
    pub layout: Layout,
    /// What the round's release opens.
    pub output: Output,
}

impl Form {
    /// Reads an invitation or a round file, whichever is at `path`.
    pub fn read(path: &Path) -> Result<Self> {
        if Invitation::is_at(path)? {
            let invitation = Invitation::read(path)?;
            let output = invitation.terms().options.output;
            Ok(Self { layout: invitation.layout().clone(), output })
        } else {
            let file = RoundFile::read(path)?;
            Ok(Self { layout: file.layout()?, output: file.options.output })
        }
    }
}
