//! Terms with `min_members`: the two sums that they take, and what weakens them.

use cppdd_board::Hash;
use cppdd_payload::Layout;
use cppdd_protocol::{Context, ViewingKey};

use super::{Sum, Terms};
use crate::{Error, Result};

impl Terms {
    /// Which sum the round is for. A dealer can withhold cells by itself, and needs no census.
    pub fn sum(&self) -> Sum {
        match (self.schema.min_members(), self.dealer_key, self.census) {
            (Some(_), None, None) => Sum::Census,
            (Some(_), None, Some(_)) => Sum::Figures,
            _ => Sum::Only,
        }
    }

    /// The context of the released census that the round follows, if it is for the figures.
    #[doc(hidden)]
    pub fn census_context(&self) -> Option<Hash> {
        self.census
    }

    /// What the protocol's functions need to know of the round that the board knows as `context`.
    #[doc(hidden)]
    pub fn context(
        &self,
        context: Hash,
        layout: &Layout,
        viewing_key: Option<ViewingKey>,
    ) -> Result<Context> {
        self.options.context(context, layout, self.sum(), self.members(), viewing_key)
    }

    /// Whether a period can take more than one round: for a quorum, or for a census.
    pub fn has_sequence(&self) -> bool {
        self.options.quorum.is_some() || self.sum() != Sum::Only
    }

    /// The oldest version of the board on which the terms can run.
    pub fn board_version(&self) -> u32 {
        if self.has_sequence() { 2 } else { self.options.board_version() }
    }

    /// Refuses a first roster that could fill no cell.
    pub(super) fn check_min_members(&self) -> Result<()> {
        match self.schema.min_members() {
            Some(least) if least > self.members() && !self.is_successor() => {
                Err(Error::Input(format!(
                    "min_members is {least} and there are {} members, so every figure would be \
                     withheld; lower it, or add members",
                    self.members()
                )))
            }
            _ => Ok(()),
        }
    }

    /// What is withheld, and what that rests on.
    pub(super) fn describe_withholding(&self) -> Vec<String> {
        let Some(least) = self.schema.min_members() else { return Vec::new() };
        let rule = format!("every cell that fewer than {least} members fill");
        if self.sum() == Sum::Only {
            return vec![format!("{rule}. The dealer reads it, and leaves it out of the sum")];
        }
        let mut lines = vec![
            format!("{rule}. Its figures go into no sum, so nobody can work them out"),
            match self.options.proofs {
                true => "each member proves that it counts once at most in a cell, but not that it has rows there",
                false => "that rests on the others counting honestly: one that claims cells falsely can have a \
                          small cell released",
            }
            .into(),
        ];
        lines.extend(self.options.quorum.map(|_| {
            "for each member that is dropped after the census, a cell needs one more. The counts of \
             rows may still show which cells that member filled".into()
        }));
        lines
    }

    /// Where a ballot or `min_members` protects less, or finishes less surely, than it may seem to.
    pub fn cautions(&self, layout: &Layout) -> Vec<String> {
        let Some(least) = self.schema.min_members() else {
            return self.caution_of_nested_tallies(layout).into_iter().collect();
        };
        let (members, mut cautions) = (self.members(), layout.cautions());
        if let Some(threshold) = self.options.threshold.filter(|&steps| steps < members) {
            // Two groups that each make the threshold have this many members in common.
            let common = (2 * threshold).saturating_sub(members);
            if common < least {
                cautions.push(format!(
                    "with a threshold of {threshold} in {members}, a node that lies and just {common} \
                     of the members could get two sums that differ by one member's figures. With \
                     a threshold and a quorum of {} or more, that takes as many as min_members",
                    (members + least).div_ceil(2)
                ));
            }
            if self.options.quorum.is_none() {
                cautions.push(
                    "the threshold has no quorum beside it, so a member that vanishes after the \
                     census still stops the result"
                        .into(),
                );
            }
        }
        if let Some(quorum) = self.options.quorum.filter(|&quorum| quorum < least) {
            cautions.push(format!(
                "the quorum of {quorum} is below min_members, so the round could finish with every \
                 figure withheld"
            ));
        }
        if self.periods() > 1 {
            cautions.push(
                "cells are withheld within a period. If the figures change little, the difference \
                 between two periods shows those of a member that is in only one"
                    .into(),
            );
        }
        cautions
    }
}
