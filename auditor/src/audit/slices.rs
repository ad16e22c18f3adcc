//! The sums of a sliced round, each against the bodies that it should add up.

use cppdd_board::{Party, Phase};
use cppdd_protocol::{Context, Vector, slices};

use super::{Audit, Status};
use crate::words::count;

const NAME: &str = "slice sums";

impl Audit<'_> {
    /// `locked` is the sum of the whole bodies, if all could be read. It is given back unless the
    /// members read another, from sums that are false.
    pub(super) fn check_slice_sums(
        &mut self,
        context: &Context,
        locked: Option<Vector>,
    ) -> Option<Vector> {
        let (replay, names) = (&self.record.replay, self.record.names());
        if replay.reached() < Phase::Confirming {
            return locked;
        }
        let unsummed = replay.unsummed();
        if replay.round().phase == Phase::Aborted && !unsummed.is_empty() {
            let who = names.list(&unsummed, usize::MAX);
            self.note("missing slice sums", Status::Finding, format!("{who} had posted none"));
        }
        let Some(due) = locked.as_ref().and_then(|it| slices::sum_names(context, it).ok()) else {
            self.note(
                NAME,
                Status::NotChecked,
                "adding them up again needs every member's whole blob",
            );
            return None;
        };
        let posted: Vec<_> = (0..)
            .zip(replay.posts().iter().zip(due))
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
        self.judge(NAME, &problems, detail);
        locked.filter(|_| problems.is_empty())
    }
}
