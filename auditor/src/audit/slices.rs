//! The sums of a sliced round, each against the bodies that it should add up.

use cppdd_board::{Party, Phase, Slot};
use cppdd_protocol::{Context, Vector, slices};
use cppdd_round::{
    Result,
    blobs::{Found, Wanted},
};

use super::{Audit, Status};
use crate::{
    Record,
    inventory::{Inventory, Piece},
    words::count,
};

const NO_BODIES: &str = "adding them up again needs every member's whole blob";

impl Audit<'_> {
    /// `locked` is the sum of the whole bodies, if all could be read. It is given back unless the
    /// members read another, from sums that are false.
    pub(super) fn check_slice_sums(
        &mut self,
        context: &Context,
        locked: Option<Vector>,
    ) -> Option<Vector> {
        const NAME: &str = "slice sums";
        let replay = &self.record.replay;
        if replay.reached() < Phase::Confirming {
            return locked;
        }
        let unsummed = replay.unsummed();
        if replay.round().phase == Phase::Aborted && !unsummed.is_empty() {
            let who = self.record.names().list(&unsummed, usize::MAX);
            self.note("missing slice sums", Status::Finding, format!("{who} had posted none"));
        }
        if locked.is_none() {
            self.note(NAME, Status::NotChecked, NO_BODIES);
        }
        locked.filter(|locked| self.judge_sums(NAME, self.record, context, locked))
    }

    /// A false sum in a census would change which cells are withheld.
    pub(super) async fn check_census_sums(&mut self) -> Result<()> {
        const NAME: &str = "census slice sums";
        let Some(census) = self.record.census().filter(|it| it.replay.features().sliced) else {
            return Ok(());
        };
        let inventory = Inventory::of(census).await?;
        match add_bodies(census, &inventory).await? {
            Some(locked) => _ = self.judge_sums(NAME, census, &inventory.context, &locked),
            None => self.judge(NAME, &[NO_BODIES.into()], ""),
        }
        Ok(())
    }

    /// Returns whether every sum that was posted in `round` is its slice of `locked`.
    fn judge_sums(
        &mut self,
        name: &'static str,
        round: &Record,
        context: &Context,
        locked: &Vector,
    ) -> bool {
        let (names, due) = (round.names(), slices::sum_names(context, locked).unwrap_or_default());
        let posted: Vec<_> = (0..)
            .zip(round.replay.posts().iter().zip(due))
            .filter_map(|(member, (posts, due))| Some((member, posts.slice_sum? == due)))
            .collect();
        let problems: Vec<_> = (posted.iter().filter(|(_, is_true)| !is_true))
            .map(|&(member, _)| {
                let author = names.of(Party::Member(member));
                format!(
                    "{author} posted a false sum of its slice, which shifts that part of the result"
                )
            })
            .collect();
        let detail = format!("{} added up again from the whole blobs", count(posted.len(), "sum"));
        self.judge(name, &problems, detail);
        problems.is_empty()
    }
}

/// The sum of a round's bodies, unless one is missing or malformed.
async fn add_bodies(round: &Record, inventory: &Inventory) -> Result<Option<Vector>> {
    let context = &inventory.context;
    let Some(mut sum) = round.replay.scheme().accumulator(context) else { return Ok(None) };
    let mut pieces = (0..).map(|position| inventory.piece(round, position));
    let take = |wanted: &Wanted, found: Found| {
        if let (Some(Some(Piece::Body)), Slot::Input(member), Ok(body)) =
            (pieces.next(), wanted.slot, found)
            && let Some(index) = inventory.indexes.get(&member)
        {
            // A body that is refused leaves the sum unfinished.
            let _ = sum.add_body(context, member, index, &body);
        }
        Ok(())
    };
    inventory.each(round, take).await?;
    Ok(sum.finish().ok())
}
