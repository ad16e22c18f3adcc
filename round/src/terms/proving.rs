//! Terms with proofs: what each member proves, what that takes, and what it does not show.

use cppdd_board::{MAX_BLOB, Millis};
use cppdd_payload::{Kind, Layout};
use cppdd_protocol::{Context, blob, proved};

use super::{Options, Sum, Terms};
use crate::{Error, Result, size, time::duration};

/// The bytes that a proved blob has for each value, besides its proofs.
const BYTES_A_VALUE: usize = 128;

/// What proofs take of one member, on one core of a slow machine.
pub(crate) struct Cost {
    pub proving: Millis,
    pub checking: Millis,
    /// Working out every member's masks again, if they do not add up.
    pub blaming: Millis,
    blob: u64,
}

impl Options {
    /// The forms that a member proves in one of a period's sums, if the terms have proofs.
    pub(super) fn forms(&self, layout: &Layout, sum: Sum) -> Result<Option<Vec<proved::Form>>> {
        if !self.proofs {
            return Ok(None);
        }
        // A large model's forms would fill the memory, so its length is refused first.
        if layout.len() > MAX_BLOB / BYTES_A_VALUE {
            return Err(too_large(layout, layout.len().saturating_mul(BYTES_A_VALUE)));
        }
        let forms = match sum {
            Sum::Only => layout.forms()?,
            Sum::Census => layout.census_forms(),
            Sum::Figures => layout.figures_forms()?,
        };
        let convert = |form: cppdd_payload::Form| proved::Form {
            terms: form.terms,
            constant: form.constant,
            bits: form.bits,
        };
        Ok(Some(forms.into_iter().map(convert).collect()))
    }

    /// Refuses proofs that lack a bound, or are too long for the board.
    pub(super) fn check_proofs(&self, layout: &Layout, members: u32) -> Result<()> {
        match self.longest_proved(layout, members)?.map(|context| blob::contribution_len(&context))
        {
            Some(len) if len > MAX_BLOB => Err(too_large(layout, len)),
            _ => Ok(()),
        }
    }

    /// A round like the period's largest, if the terms have proofs.
    pub(crate) fn longest_proved(&self, layout: &Layout, members: u32) -> Result<Option<Context>> {
        let sum = if layout.schema().min_members().is_some() { Sum::Figures } else { Sum::Only };
        self.proofs.then(|| self.context([0; 32], layout, sum, members, None)).transpose()
    }
}

impl Terms {
    /// What proofs take of each member, if the terms have them. `docs/performance.md` has the measurements.
    pub(crate) fn cost_of_proofs(&self, layout: &Layout) -> Option<Cost> {
        let context = self.options.longest_proved(layout, self.members()).ok()??;
        let (proved::Work { bits, forms, .. }, values) =
            (proved::work(&context).ok()?, context.parameters().values);
        let (proving, checking) =
            (250 * bits + 200 * values, 2 * bits + 50 * forms + 150 * values + 500);
        let millis = |micros: usize| (micros as u64).div_ceil(1000);
        Some(Cost {
            proving: millis(proving),
            checking: millis(checking * self.roster.len()),
            blaming: millis(self.roster.len().pow(2) * (100 + values)),
            blob: blob::contribution_len(&context) as u64,
        })
    }

    /// The length of a member's longest blob, if the terms have proofs.
    #[doc(hidden)]
    pub fn proved_blob_len(&self, layout: &Layout) -> Option<u64> {
        self.cost_of_proofs(layout).map(|cost| cost.blob)
    }

    /// What proofs show and what they cost a member, if the terms have them.
    pub fn describe_proofs(&self, layout: &Layout) -> Option<String> {
        let Cost { proving, checking, blob, .. } = self.cost_of_proofs(layout)?;
        let time = |length: Millis| match length {
            ..1000 => "under a second".into(),
            _ => format!("about {}", duration(length.next_multiple_of(1000))),
        };
        Some(format!(
            "each member proves that its input is valid under these terms. It sends {}, made in {}, and \
             checks the {} of all members in {}",
            size(blob),
            time(proving),
            size(blob * u64::from(self.members())),
            time(checking)
        ))
    }

    /// Says how a ballot's threshold could lead to two tallies, if it could.
    pub(super) fn caution_of_nested_tallies(&self, layout: &Layout) -> Option<String> {
        let (members, is_ballot) = (self.members(), matches!(layout.kind(), Kind::Ballot(_)));
        let threshold = self.options.threshold.filter(|&steps| is_ballot && steps < members)?;
        Some(format!(
            "a vote may not stay secret. With a threshold of {threshold} in {members}, a node that lies and just {} \
             of the members could get two tallies that differ by one member's vote. Without a threshold, they could not",
            (2 * threshold).saturating_sub(members)
        ))
    }
}

fn too_large(layout: &Layout, len: usize) -> Error {
    let remedy = match layout.kind() {
        Kind::Table => {
            "use fewer groups, columns or bins, or lower max_rows and narrow min and max"
        }
        Kind::Ballot(_) => "offer fewer options",
        _ => "use fewer values, or lower fraction_bits and max_abs",
    };
    Error::Input(format!(
        "with proofs, a member's {} values take {} or more, and the board stores {} KiB; {remedy}",
        layout.len(),
        size(len as u64),
        MAX_BLOB / 1024
    ))
}
