//! A round that is open.

use std::{ops::Deref, sync::Arc};

use cppdd_board::{Action, Phase, Setup};
use cppdd_client::{Input, Participant, Settings};
use cppdd_ledger::{Board, Call, Signer};
use cppdd_payload::ReadOptions;
use cppdd_round::{Invitation, Progress, Result, Silent, View};
use futures::future::try_join_all;

use crate::{Finished, Plan, Process, Spy, Tool, block_on};

/// The name of the party that opens a round.
pub const COORDINATOR: &str = "coordinator";

/// The invitation's file.
pub const INVITE: &str = "round.invite";

/// An open round. It has all the methods of its [`Plan`].
#[derive(Clone)]
pub struct Round {
    /// What it was opened from.
    pub plan: Plan,
    /// Its board.
    pub board: Arc<dyn Board>,
    /// Its invitation.
    pub invitation: Arc<Invitation>,
    pub(crate) invite: String,
}

impl Deref for Round {
    type Target = Plan;

    fn deref(&self) -> &Plan {
        &self.plan
    }
}

/// The parties as separate processes.
impl Round {
    /// A party's `command INVITE`.
    pub fn act(&self, name: &str, command: &str) -> Tool {
        self.by(name, command).arg(&self.invite).args(&self.period_flag())
    }

    /// `cppdd-client command INVITE`, with no key.
    pub fn ask(&self, command: &str) -> Tool {
        self.desk.client(command).arg(&self.invite).args(&self.period_flag())
    }

    /// `cppdd-audit command INVITE`.
    pub fn audit(&self, command: &str) -> Tool {
        self.desk.audit(command).arg(&self.invite).args(&self.period_flag())
    }

    fn period_flag(&self) -> String {
        match self.invitation.terms().period() {
            1 => String::new(),
            period => format!("--period {period}"),
        }
    }

    /// The first round of a period that is open. Its commands have `--period`.
    pub fn in_period(&self, period: u32) -> Self {
        let invitation = block_on(self.invitation.to_period(period, &*self.board));
        Self { invitation: invitation.unwrap().expect("it is not open").into(), ..self.clone() }
    }

    /// A member's `run --yes`, or the coordinator's `deal`.
    pub fn part(&self, name: &str) -> Tool {
        match name {
            COORDINATOR => self.act(name, "deal"),
            _ => self.act(name, "run").arg(self.file(name)).arg("--yes"),
        }
    }

    /// Starts these parties.
    pub fn start(&self, names: &[&str]) -> Vec<Process> {
        names.iter().map(|name| self.part(name).spawn()).collect()
    }

    /// Runs every party to its end, whatever that is, in the order of [`Self::parties`].
    pub fn run(&self) -> Vec<Finished> {
        self.start(&self.parties()).into_iter().map(Process::wait).collect()
    }

    /// Runs the round to its release, and returns the result that every member printed.
    #[track_caller]
    pub fn finish(&self) -> String {
        let mut running: Vec<_> = self.start(&self.parties());
        // One party's failure would leave the others waiting.
        crate::wait_until("the parties to exit", || {
            let exited = running.iter_mut().filter_map(|p| (!p.is_running()).then(|| p.output()));
            exited.map(Finished::ok).count() == self.parties().len()
        });
        let result = running[0].output().stdout;
        for member in &mut running[..self.names().len()] {
            assert_eq!(member.output().stdout, result, "two members print different results");
        }
        result
    }
}

/// The parties in this process.
impl Round {
    /// The members and then, if there is one, the dealer.
    pub fn parties(&self) -> Vec<&str> {
        let has_dealer = self.invitation.terms().options.setup == Setup::Dealer;
        self.names().into_iter().chain(has_dealer.then_some(COORDINATOR)).collect()
    }

    /// The round as it stands.
    pub fn view(&self) -> View {
        block_on(View::open(self.board.clone(), self.invitation.clone())).unwrap()
    }

    /// The round and its successors, as they stand.
    pub fn sequence(&self) -> Vec<View> {
        std::iter::successors(Some(self.view()), |view| block_on(view.successor()).unwrap())
            .collect()
    }

    /// The last of those, as a round of its own.
    pub fn latest(&self) -> Self {
        Self { invitation: self.sequence().pop().unwrap().invitation().clone(), ..self.clone() }
    }

    /// Waits until `holds` is true of the round.
    pub fn wait_until(&self, holds: impl Fn(&View) -> bool) -> View {
        let mut view = self.view();
        while !holds(&view) {
            assert!(!view.phase().is_final(), "waited in vain: {}", view.standing());
            block_on(view.wait(&Silent)).unwrap();
        }
        view
    }

    /// Makes one call, with no payment and none of a client's care.
    pub fn send(&self, signer: &Signer, action: Action) -> Result<(), cppdd_ledger::Error> {
        block_on(self.board.submit(signer, &[Call::new(self.invitation.round(), action)]))
    }

    /// A spy on the round's board, which tells no lie yet.
    pub fn spy(&self) -> Spy {
        Spy::new(self.board.clone())
    }

    /// A party's whole part, with the product's code, against `board`.
    pub async fn play(
        &self,
        name: &str,
        board: Arc<dyn Board>,
        progress: &dyn Progress,
    ) -> Result<()> {
        let (signer, state) = (self.signer(name), self.state(name));
        let mut view = View::open(board, self.invitation.clone()).await?;
        if name == COORDINATOR {
            return cppdd_coordinator::deal(&mut view, &signer, &state, progress).await;
        }
        let (file, settings) = (self.desk.path(self.file(name)), Settings::default());
        let input =
            Input::read(self.invitation.layout(), &file, &ReadOptions::default(), progress)?;
        let mut member = Participant::new(view, signer, state, progress)?;
        if member.is_undecided() {
            member.vet(Some(&input), &settings).await?;
        }
        member.run(Some(input), &settings).await
    }

    /// Plays every party until `phase` begins. None of them gets to see that it has.
    #[track_caller]
    pub fn advance_to(&self, phase: Phase) {
        let play = async |name| {
            let board = Arc::new(self.spy().unhurried().blind_from(phase));
            match self.play(name, board, &Silent).await {
                Err(error) if !Spy::stopped(&error) => Err(format!("{name}: {error}")),
                _ => Ok(()),
            }
        };
        block_on(try_join_all(self.parties().into_iter().map(play))).unwrap();
        assert_eq!(self.view().phase(), phase);
    }

    /// Plays a party until its next submission, and returns the calls without making them.
    #[track_caller]
    pub fn next_calls(&self, name: &str) -> Vec<Call> {
        self.play_until_submission(name).sent()
    }

    #[track_caller]
    fn play_until_submission(&self, name: &str) -> Arc<Spy> {
        let spy = Arc::new(self.spy().unhurried().mute());
        let error = block_on(self.play(name, spy.clone(), &Silent)).unwrap_err();
        assert!(Spy::stopped(&error), "{name}: {error}");
        spy
    }

    /// Has a party make its next submission, and no more.
    #[track_caller]
    pub fn take_turn(&self, name: &str) {
        let (spy, signer) = (self.play_until_submission(name), self.signer(name));
        let sent = match spy.posted().pop() {
            Some((round, action)) => block_on(self.board.post(&signer, round, &[action])),
            None => block_on(self.board.submit(&signer, &spy.sent())),
        };
        sent.unwrap();
    }

    /// The true opening of a member whose step is due.
    #[track_caller]
    pub fn opening(&self, name: &str) -> Vec<u8> {
        match self.next_calls(name).remove(0).action {
            Action::Step { opening } => opening,
            other => panic!("{name} is not about to step: {other:?}"),
        }
    }
}
