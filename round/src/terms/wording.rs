//! The terms in words.

use cppdd_board::{Output, Release, Setup};
use cppdd_ledger::{Store, address, tokens};
use cppdd_payload::{Layout, text::quote};

use super::{Audience, Options, Sum, Terms};
use crate::time;

impl Terms {
    /// The terms for a person to read: a label and a text for each line but the roster's.
    pub fn describe(&self, layout: &Layout) -> Vec<(&'static str, String)> {
        let mut lines = self.describe_options();
        lines.extend(self.describe_proofs(layout).map(|line| ("proofs", line)));
        lines.extend(self.restarts.iter().map(|number| ("restarts", format!("round {number}"))));
        lines.extend(layout.describe().into_iter().map(|line| ("payload", line)));
        lines.extend(self.describe_result(layout));
        lines
    }

    /// What the result shows and what it does not, where that is more than a plain sum's.
    pub(crate) fn describe_result(&self, layout: &Layout) -> Vec<(&'static str, String)> {
        let census = (self.sum() != Sum::Only).then(|| {
            "first, a census: how many members fill each cell (a column in a group), even one that is \
             then withheld"
                .into()
        });
        let released = census.into_iter().chain(layout.releases()).collect();
        let parts = [
            ("released", released),
            ("withheld", self.describe_withholding()),
            ("caution", self.cautions(layout)),
        ];
        let labelled = |(label, lines): (_, Vec<_>)| lines.into_iter().map(move |it| (label, it));
        parts.into_iter().flat_map(labelled).collect()
    }

    pub(crate) fn describe_options(&self) -> Vec<(&'static str, String)> {
        let Options { setup, release, output, audience, deadline, deposit, store, .. } =
            &self.options;
        let setup = match setup {
            Setup::Dealerless => "dealerless: nobody sees another's input",
            Setup::Dealer => "dealer: the coordinator sees every input",
        };
        let release = match release {
            Release::Parallel => "parallel: members step in any order",
            Release::Relay => "relay: members step in the roster's order",
        };
        let output = match output {
            Output::Sum => "sum: only the aggregate is opened",
            Output::Share => "share: every member's whole payload is opened",
        };
        let audience = match audience {
            Audience::Invited => "invited: whoever holds the invitation reads the result",
            Audience::Public => "public: anyone reads the result",
        };
        let store = match store.as_deref().map(Store::open) {
            None => "chain".into(),
            Some(Ok(store)) => format!("\"{}\"", store.location()),
            Some(Err(error)) => error.to_string(),
        };
        let mut lines = vec![
            ("title", quote(&self.title)),
            ("coordinator", address(&self.coordinator)),
            ("setup", setup.into()),
            ("release", release.into()),
            ("output", output.into()),
            ("audience", audience.into()),
            ("deadline", format!("{} for each phase", time::duration(*deadline))),
            ("deposit", tokens(*deposit)),
            ("store", store),
        ];
        lines.extend(self.describe_additions());
        lines
    }

    fn describe_additions(&self) -> impl Iterator<Item = (&'static str, String)> {
        let Options { quorum, threshold, periods, output, .. } = self.options;
        let quorum = quorum.map(|quorum| {
            let verb = if output == Output::Sum { "summed" } else { "shared" };
            format!(
                "{quorum}: the round goes on without the absent, so a member's data may be {verb} \
                 with as few as {} others",
                quorum.saturating_sub(1)
            )
        });
        let threshold = threshold.map(|steps| {
            format!(
                "{steps}: that many steps release the result, and a member that has confirmed is \
                 in it. That many members together could read any input"
            )
        });
        let periods = periods.map(|periods| {
            let period = self.period();
            format!("{period} of up to {periods}, each with new data; one consent covers them all")
        });
        let slices = self.options.is_sliced().then(|| {
            "each member adds up one part for all, in a turn of its own. An audit names one that adds \
             wrongly".into()
        });
        let lines =
            [("quorum", quorum), ("threshold", threshold), ("period", periods), ("slices", slices)];
        lines.into_iter().filter_map(|(label, text)| Some((label, text?)))
    }
}
