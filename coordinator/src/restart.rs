//! A fresh round in place of an aborted one.

use cppdd_board::{Account, Phase};
use cppdd_round::{Error, Member, Progress, Result, RoundFile, View, check_visible};

use crate::Draft;

/// How a restart's roster differs from the aborted round's.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RosterChange {
    /// The names of the members to leave out. If this is `None`, the user is asked.
    pub drop: Option<Vec<String>>,
    /// A new account for each of these names. A name that is not on the roster is added to its end.
    pub accounts: Vec<(String, Account)>,
}

/// The aborted round's terms with fresh secrets, and without the members at positions `dropped`
/// of its sequence's first roster.
///
/// Warns if an earlier round's steps make that roster unsafe.
pub async fn restart(earlier: &View, dropped: &[u32], progress: &dyn Progress) -> Result<Draft> {
    restart_with(earlier, dropped, &[], progress).await
}

/// Like [`restart`], with new [accounts](RosterChange::accounts).
pub(crate) async fn restart_with(
    earlier: &View,
    dropped: &[u32],
    accounts: &[(String, Account)],
    progress: &dyn Progress,
) -> Result<Draft> {
    if earlier.phase() != Phase::Aborted {
        let standing = earlier.standing();
        return Err(Error::Input(format!(
            "only an aborted round can be restarted, and {standing}"
        )));
    }
    if earlier.goes_on() {
        let standing = earlier.standing();
        return Err(Error::Input(format!(
            "{standing} by themselves; to stop them, `cancel` first"
        )));
    }
    let mut terms = earlier.invitation().first().terms().clone();
    // The new invitation covers the period that was aborted, and those that were still to come.
    terms.options.periods = terms.options.periods.map(|periods| periods - terms.period() + 1);
    terms.options.slices = Some(terms.options.is_sliced());
    for (index, (name, _)) in accounts.iter().enumerate() {
        check_visible("the member's name", name)?;
        let is_dropped = terms.position_of(name).is_ok_and(|position| dropped.contains(&position));
        if is_dropped || accounts[..index].iter().any(|(other, _)| other == name) {
            return Err(Error::Input(format!(
                "{name:?} is named twice; drop a member or give it one new account"
            )));
        }
    }
    let kept = (0..).zip(terms.roster).filter(|(index, _)| !dropped.contains(index));
    let mut roster: Vec<_> = kept.map(|(_, member)| member).collect();
    for (name, account) in accounts.iter().cloned() {
        match roster.iter_mut().find(|member| member.name == name) {
            Some(member) => member.account = account,
            None => {
                progress.note(&format!("{name:?} is a new member"));
                roster.push(Member { name, account });
            }
        }
    }
    let file =
        RoundFile { title: terms.title, roster, schema: terms.schema, options: terms.options };
    let restarts = terms.restarts.into_iter().chain([earlier.replay().number()]);
    let draft = Draft::new(file, terms.coordinator, restarts)?;
    draft.terms().warn_of_restarts(&**earlier.board(), progress).await?;
    Ok(draft)
}
