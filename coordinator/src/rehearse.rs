//! A whole round in one process, with the members' real code.

mod absence;

use std::{
    collections::{HashMap, HashSet},
    ffi::OsStr,
    path::{Path, PathBuf},
    sync::Arc,
};

pub use absence::Absence;
use cppdd_board::{Account, Action, Balance, Party, Phase};
use cppdd_client::{Input, Participant, Settings};
use cppdd_ledger::{Board, LocalBoard, Node, Signer};
use cppdd_payload::{Choices, Data, Layout, ReadOptions};
use cppdd_round::{
    Error, Member, Progress, Result, RoundFile, Silent, Sum, View, file_url, state::StateDir,
    words::duration,
};
use tokio::task::JoinSet;

use crate::{Coordinator, Draft, deal, open, scratch::Scratch};

/// Where a rehearsal takes place.
#[non_exhaustive]
pub enum Stage {
    /// In this process, against the contract's own rules.
    InProcess,
    /// On a chain, with a board deployed for the purpose.
    Chain {
        /// A node of that chain.
        node: Node,
        /// The account that deploys, coordinates and funds the members.
        payer: Signer,
        /// What each member gets for fees, on top of its deposit. What is left is lost, because the
        /// member's key is discarded afterwards.
        fund: Balance,
    },
}

/// A round whose terms and inputs are valid, with a made-up member for each input.
pub struct Rehearsal {
    file: RoundFile,
    layout: Layout,
    members: Vec<(Signer, Input)>,
    absences: HashMap<Account, Absence>,
    /// Holds the members' state and any store, until the rehearsal is dropped.
    folder: Scratch,
}

impl Rehearsal {
    /// Reads each member's file. A member is named after its file; any roster is ignored.
    pub fn new(
        file: RoundFile,
        inputs: &[(PathBuf, ReadOptions)],
        progress: &dyn Progress,
    ) -> Result<Self> {
        let inputs =
            inputs.iter().map(|(path, options)| (Data::file(path), options.clone().into()));
        Self::from_data(file, &inputs.collect::<Vec<_>>(), progress)
    }

    /// Like `new`, for data in files or in memory, and with the full set of reading options.
    pub fn from_data(
        mut file: RoundFile,
        inputs: &[(Data, Choices)],
        progress: &dyn Progress,
    ) -> Result<Self> {
        let count = u32::try_from(inputs.len()).unwrap_or(u32::MAX);
        let layout = file.options.layout(&file.schema, count).map_err(|error| match error {
            Error::Input(problem) if file.options.board_version() > 1 && file.layout().is_ok() => {
                Error::Input(format!(
                    "{problem}. A rehearsal has one member for each file that it is given"
                ))
            }
            other => other,
        })?;
        let folder = Scratch::new();
        let folder = folder.map_err(|error| Error::writing(&std::env::temp_dir(), &error))?;
        if file.options.store.is_none() && file.options.needs_store(&layout, count)? {
            file.options.store = Some(file_url(folder.path())?);
        }

        file.roster.clear();
        let mut members = Vec::new();
        let names = member_names(&inputs.iter().map(|(data, _)| data.name()).collect::<Vec<_>>());
        for ((data, choices), name) in inputs.iter().zip(names) {
            let (signer, _) = Signer::generate()?;
            file.roster.push(Member { name, account: signer.account() });
            members.push((signer, Input::examine(&layout, data, choices, progress)?));
        }
        Ok(Self { file, layout, members, absences: HashMap::new(), folder })
    }

    /// The layout of each member's payload.
    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// Has a member stay away. In process, the deadlines that it misses take no time.
    pub fn keep_away(&mut self, name: &str, absence: Absence) -> Result<()> {
        let member =
            self.file.roster.iter().find(|member| member.name == name).ok_or_else(|| {
                let names: Vec<_> =
                    self.file.roster.iter().take(12).map(|it| it.name.as_str()).collect();
                Error::Input(format!(
                    "no member is named {name:?}; the files give {}",
                    names.join(", ")
                ))
            })?;
        self.absences.insert(member.account, absence);
        Ok(())
    }

    /// Runs the round, or a successor, to its release. The view can read the result while `self` lives.
    pub async fn run(&mut self, stage: Stage, progress: &dyn Progress) -> Result<View> {
        let coordinator = match &stage {
            Stage::InProcess => Signer::generate()?.0,
            Stage::Chain { payer, .. } => payer.clone(),
        };
        let mut draft = Draft::new(self.file.clone(), coordinator.account(), None)?;
        let local = matches!(stage, Stage::InProcess).then(LocalBoard::new);
        let board = self.prepare(stage, local.clone(), progress).await?;
        draft.fit(&*board).await?;
        let state = StateDir::new(self.folder.path()).unflushed();
        let invitation =
            open(board.clone(), Vec::new(), &coordinator, draft, &state, progress).await?;

        let (mut view, mut parties) =
            (View::open(board, invitation.clone()).await?, JoinSet::new());
        for (signer, input) in self.members.drain(..) {
            let absence = self.absences.get(&signer.account()).copied();
            parties.spawn(take_part(view.twin()?, signer, input, state.clone(), absence));
        }
        if Coordinator::has_to_deal(&invitation) {
            let (mut view, dealer) = (view.twin()?, coordinator.clone());
            parties.spawn(async move { deal(&mut view, &dealer, &state, &Silent).await });
        }

        let supervise = async {
            while let Some(ended) = parties.join_next().await {
                match ended
                    .map_err(|error| Error::Unfinished(format!("a member failed: {error}")))?
                {
                    // The view tells of an abort, and of who was dropped.
                    Ok(()) | Err(Error::Aborted(_)) => {}
                    Err(other) => return Err(other),
                }
            }
            Ok(())
        };
        let (view, ()) =
            tokio::try_join!(self.watch(view, local, &coordinator, progress), supervise)?;
        view.reader().expect_release()?;
        Ok(view)
    }

    /// Follows the sequence to its end, and lets time pass wherever only the absent are awaited.
    async fn watch(
        &self,
        mut view: View,
        local: Option<LocalBoard>,
        coordinator: &Signer,
        progress: &dyn Progress,
    ) -> Result<View> {
        loop {
            if view.goes_on() {
                progress.note(&view.standing());
                view.open_successor(coordinator).await?;
                view = view.follow().await?;
            } else if view.phase().is_final() {
                return Ok(view);
            } else if view.phase() == Phase::Opening {
                view.send(coordinator, &view.enrolments()).await?;
            } else if !self.awaits_only_the_absent(&view) {
                view.wait(progress).await?;
            } else if view.is_overdue() && !view.can_recover() {
                view.send(coordinator, &[view.call(Action::Expire)]).await?;
            } else {
                let (round, now) = (view.round(), view.time());
                // The members recover the missing steps by half of the deadline.
                let until = if view.can_recover() {
                    round.due() - round.params.deadline / 4
                } else {
                    round.due() + 1
                };
                local.iter().filter(|_| until > now).for_each(|board| board.advance(until - now));
                view.wait(progress).await?;
            }
        }
    }

    fn awaits_only_the_absent(&self, view: &View) -> bool {
        let is_absent = |party: Party| {
            let Party::Member(member) = party else { return false };
            let absence =
                self.absences.get(&view.invitation().terms().roster[member as usize].account);
            // Whoever was to vanish has done so by the end of a census.
            let is_past_census = view.invitation().terms().sum() == Sum::Figures;
            absence.is_some_and(|absence| is_past_census || absence.first_missed() <= view.phase())
        };
        view.replay().awaited().into_iter().all(is_absent)
    }

    async fn prepare(
        &self,
        stage: Stage,
        local: Option<LocalBoard>,
        progress: &dyn Progress,
    ) -> Result<Arc<dyn Board>> {
        let Stage::Chain { node, payer, fund } = stage else {
            return Ok(Arc::new(local.unwrap_or_default()));
        };
        if !self.absences.is_empty() {
            progress.warn(&format!(
                "on a chain, the absent are awaited for the whole deadline of {}. Shorten it in the \
                 round file, or rehearse with no chain, where it takes no time",
                duration(self.file.options.deadline)
            ));
        }
        progress.waiting("deploying a board and funding the members");
        let contract = node.deploy(&payer).await?;
        let accounts: Vec<_> = self.file.roster.iter().map(|member| member.account).collect();
        node.top_up(&payer, &accounts, fund.saturating_add(self.file.options.deposit)).await?;
        progress.note(&format!("rehearsing in round 1 of {}", cppdd_ledger::address(&contract)));
        Ok(Arc::new(node.board(contract).await?))
    }
}

/// Names the members after their files' stems. If those repeat, it uses their folders' names, and
/// if those repeat too, it numbers the stems.
fn member_names(paths: &[&Path]) -> Vec<String> {
    let text = |name: Option<&OsStr>| name.unwrap_or_default().to_string_lossy().into_owned();
    let stems: Vec<_> = paths.iter().map(|path| text(path.file_stem())).collect();
    let folders = paths.iter().map(|path| text(path.parent().and_then(Path::file_name))).collect();
    let numbered = stems.iter().zip(1..).map(|(stem, number)| format!("{stem}-{number}")).collect();
    let are_distinct = |names: &Vec<String>| {
        let mut seen = HashSet::from([String::new()]);
        names.iter().all(|name| seen.insert(name.to_lowercase()))
    };
    [stems, folders].into_iter().find(are_distinct).unwrap_or(numbered)
}

async fn take_part(
    view: View,
    signer: Signer,
    input: Input,
    state: StateDir,
    absence: Option<Absence>,
) -> Result<()> {
    let mut settings = Settings::default();
    settings.vanishes_at = absence.map(Absence::first_missed);
    match Participant::new(view, signer, state, &Silent)?.run(Some(input), &settings).await {
        Err(Error::Waiting(_)) if absence.is_some() => Ok(()),
        other => other,
    }
}
