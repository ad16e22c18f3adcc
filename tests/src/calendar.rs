//! A round in process whose members come one at a time, and whose deadlines pass on request.

use std::{ops::Deref, sync::Arc};

use cppdd_audit::Record;
use cppdd_board::{Action, Phase};
use cppdd_board2::{self as board2, Entry};
use cppdd_client::{Input, Participant, Settings};
use cppdd_ledger::{Board, Call, LocalBoard, released_code_hashes};
use cppdd_payload::ReadOptions;
use cppdd_round::{Error, Invitation, Released, Result, Silent};

use crate::{COORDINATOR, Notes, Plan, Round, block_on};

/// A round on a board whose clock the test moves. It has all the methods of its [`Round`].
pub struct Calendar {
    round: Round,
    /// Its board.
    pub local: LocalBoard,
    /// What its members have been told.
    pub notes: Notes,
}

impl Deref for Calendar {
    type Target = Round;

    fn deref(&self) -> &Round {
        &self.round
    }
}

impl Calendar {
    /// Opens a round.
    pub fn open(plan: Plan) -> Self {
        let local = LocalBoard::new();
        Self::of(plan.on_board(Arc::new(local.clone())), local)
    }

    /// A round that is open on `local`.
    pub fn of(round: Round, local: LocalBoard) -> Self {
        Self {
            round: Round { board: Arc::new(local.clone()), ..round },
            local,
            notes: Notes::default(),
        }
    }

    /// A member's `run --no-wait`.
    pub fn visit(&self, name: &str) -> Result<()> {
        let (file, mut settings) = (self.desk.path(self.file(name)), Settings::default());
        let input = Input::read(self.invitation.layout(), &file, &ReadOptions::default(), &Silent)?;
        let mut member =
            Participant::new(self.view(), self.signer(name), self.state(name), &self.notes)?;
        settings.no_wait = true;
        block_on(async {
            if member.is_undecided() {
                member.vet(Some(&input), &settings).await?;
            }
            member.run(Some(input), &settings).await
        })
    }

    /// Has these members visit, again and again, until nothing more happens without the others.
    #[track_caller]
    pub fn work(&self, names: &[&str]) {
        let mut before = None;
        while before.replace(self.entries().len()) != Some(self.entries().len()) {
            for name in names {
                let visit = self.visit(name);
                let is_usual = matches!(visit, Ok(()) | Err(Error::Waiting(_) | Error::Aborted(_)));
                assert!(is_usual, "{name}: {visit:?}");
            }
        }
    }

    /// Has every member of the latest round do its part until `phase` begins, and no more.
    #[track_caller]
    pub fn reach(&self, phase: Phase) {
        let latest = self.latest();
        while latest.view().phase() < phase {
            self.turns(
                &latest.view().status().waiting_for.iter().map(String::as_str).collect::<Vec<_>>(),
            );
        }
    }

    /// Has each of these members do its part in the latest round's phase, and no more.
    #[track_caller]
    pub fn turns(&self, names: &[&str]) {
        let latest = self.latest();
        names.iter().for_each(|name| latest.take_turn(name));
    }

    /// Lets a whole deadline pass.
    pub fn lapse(&self) {
        self.local.advance(self.invitation.terms().options.deadline + 1);
    }

    /// Lets the latest round's deadline pass, expires it, and opens any successor.
    #[track_caller]
    pub fn expire(&self) {
        let coordinator = self.signer(COORDINATOR);
        self.lapse();
        self.latest().send(&coordinator, Action::Expire).unwrap();
        block_on(self.latest().view().open_successor(&coordinator)).unwrap();
        let mut view = self.latest().view();
        if view.phase() == Phase::Opening {
            let enrolments = view.enrolments();
            block_on(view.send(&coordinator, &enrolments)).unwrap();
        }
    }

    /// The sum, as anybody with the invitation reads it.
    pub fn result(&self) -> Result<String> {
        Ok(block_on(Released::new(self.latest().view())?.total())?.text(false))
    }

    /// What an auditor reads from round `round` on.
    pub fn record(&self, round: u32, invitation: Option<&Invitation>) -> Record {
        let code_hash = released_code_hashes().pop().unwrap();
        block_on(Record::fetch(self.board.clone(), code_hash, round, invitation.cloned())).unwrap()
    }

    /// Every entry on the board, with its round, in the order of their blocks.
    pub fn entries(&self) -> Vec<(u32, Entry)> {
        let of_round = |round| {
            let log = block_on(self.local.read_log(round, 0)).unwrap().unwrap().entries;
            log.into_iter().map(move |entry| (round, entry))
        };
        let mut entries: Vec<_> =
            (1..=block_on(self.local.rounds()).unwrap()).flat_map(of_round).collect();
        entries.sort_by_key(|(_, entry)| entry.block);
        entries
    }

    /// The same board as a node that lies could show it: alike so far, and with a future of its own.
    /// The members keep one state for both.
    #[must_use]
    pub fn fork(&self) -> Self {
        let chunk = |round, slot, index| {
            block_on(self.local.chunks(round, &[(slot, index)])).unwrap().remove(0).unwrap()
        };
        let fork = Self::of(self.round.clone(), LocalBoard::at(self.local.place()));
        fork.replay(self.entries(), chunk);
        fork
    }

    /// Makes the calls that these entries record. `chunk` gives the bytes of each upload.
    pub fn replay(
        &self,
        entries: Vec<(u32, Entry)>,
        mut chunk: impl FnMut(u32, cppdd_board::Slot, u32) -> Vec<u8>,
    ) {
        let names = self.names().into_iter().chain([COORDINATOR]);
        let signers: Vec<_> = names.map(|name| self.signer(name)).collect();
        for (round, Entry { caller, action, .. }) in entries {
            let signer = signers.iter().find(|signer| signer.account() == caller).unwrap();
            let call = match action {
                board2::Action::Added(action) => {
                    block_on(self.local.post(signer, round, &[action])).unwrap();
                    continue;
                }
                board2::Action::Base(Action::Upload { slot, index, .. }) => {
                    Call::upload(round, slot, index, chunk(round, slot, index))
                }
                board2::Action::Base(action) => {
                    let value = action.price(&self.invitation.terms().params());
                    Call { value, ..Call::new(round, action) }
                }
            };
            if call.action == Action::Expire {
                self.lapse();
            }
            block_on(self.local.submit(signer, &[call])).unwrap();
        }
    }
}
