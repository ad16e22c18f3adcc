//! A member's part in withholding the cells that too few fill.

use cppdd_payload::Census;
use cppdd_protocol::Vector;
use cppdd_round::{Result, Sum, state::Digest};
use zeroize::Zeroizing;

use super::Participant;
use crate::input::hash_values;

impl Participant<'_> {
    /// The census that this round follows, if it is for the figures.
    pub(super) async fn census(&self) -> Result<Option<&Census>> {
        self.view.census(self.census_locked.clone()).await
    }

    /// What this round takes of the member's whole input.
    pub(super) async fn part_of(&self, input: Vector) -> Result<Vector> {
        let invitation = self.view.invitation();
        if invitation.terms().sum() == Sum::Only {
            return Ok(input);
        }
        let mut values = Zeroizing::new(input.into_signed());
        let part = match self.census().await? {
            None => invitation.layout().flags(&values)?,
            Some(census) => invitation.layout().figures(&mut values, census)?,
        };
        self.blamed(Vector::from_signed(part))
    }

    /// Whether the member's input is needed after its first blob is made.
    pub(super) fn keeps_input(&self) -> bool {
        self.has_sequence() || self.withholds()
    }

    /// The keyed hash of what an honest dealer deals for this member: its input, with zeros in the
    /// cells that the released sum withholds.
    pub(super) async fn due_from_dealer(&self) -> Result<Option<Digest>> {
        if !self.withholds() {
            return Ok(self.saved.contribution.map(|sent| sent.data.values));
        }
        let mut values = Zeroizing::new(self.kept_input()?.0.into_signed());
        let census = self.reader().census(None).await?;
        self.view.invitation().layout().withhold(&mut values, &census)?;
        Ok(Some(self.vault.keyed(hash_values(&values))))
    }

    fn withholds(&self) -> bool {
        self.view.invitation().terms().schema.min_members().is_some()
    }
}
