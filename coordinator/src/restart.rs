//! A fresh round in place of an aborted one.

use cppdd_board::Phase;
use cppdd_round::{Error, Progress, Result, RoundFile, View};

use crate::Draft;

/// The aborted round's terms with fresh secrets, and without the members at positions `dropped`.
///
/// Warns if an earlier round's steps make that roster unsafe.
pub async fn restart(earlier: &View, dropped: &[u32], progress: &dyn Progress) -> Result<Draft> {
    if earlier.phase() != Phase::Aborted {
        let standing = earlier.standing();
        return Err(Error::Input(format!(
            "only an aborted round can be restarted, and {standing}"
        )));
    }
    let terms = earlier.invitation().terms().clone();
    let kept = (0..).zip(terms.roster).filter(|(index, _)| !dropped.contains(index));
    let roster = kept.map(|(_, member)| member).collect();
    let file =
        RoundFile { title: terms.title, roster, schema: terms.schema, options: terms.options };
    let restarts = terms.restarts.into_iter().chain([earlier.replay().number()]);
    let draft = Draft::new(file, terms.coordinator, restarts)?;
    draft.terms().warn_of_restarts(&**earlier.board(), progress).await?;
    Ok(draft)
}
