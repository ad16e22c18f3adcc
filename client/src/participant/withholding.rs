//! A member's part in withholding the cells that too few fill.

use cppdd_board::Phase;
use cppdd_payload::Census;
use cppdd_protocol::Vector;
use cppdd_round::{Error, Result, Sum, state::Digest};
use zeroize::Zeroizing;

use super::Participant;
use crate::input::hash_values;

impl Participant<'_> {
    /// The census that this round follows, if it is for the figures.
    pub(super) async fn census(&self) -> Result<Option<&Census>> {
        self.view.census(self.census_locked.clone()).await
    }

    /// Fails if the round is a released census that no figures can follow.
    pub(super) async fn check_census(&self) -> Result<()> {
        if self.view.phase() != Phase::Released {
            return Ok(());
        }
        self.reader().census(self.locked()?).await.map(drop).map_err(|error| match error {
            Error::Verification(why) => Error::Verification(format!(
                "the census cannot be used, so no figures are sent and the coordinator has to \
                 `cancel`: {why}"
            )),
            other => other,
        })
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
        // A node that showed the round aborted has had the member erase it.
        let Ok((input, _)) = self.kept_input() else {
            self.progress.warn(
                "this member's copy of its input is gone, so what was dealt for it is unchecked; \
                 compare `cppdd-client result --own` with its file",
            );
            return Ok(None);
        };
        let mut values = Zeroizing::new(input.into_signed());
        let census = self.reader().census(None).await?;
        self.view.invitation().layout().withhold(&mut values, &census)?;
        Ok(Some(self.vault.keyed(hash_values(&values))))
    }

    fn withholds(&self) -> bool {
        self.view.invitation().terms().schema.min_members().is_some()
    }
}
