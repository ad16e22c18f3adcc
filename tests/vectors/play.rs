//! A round, one call at a time. Each call gives a new copy, so that many vectors share a start.

use std::{collections::BTreeMap, ops::Range, rc::Rc};

use cppdd_board::{
    Account, Action, Host as _, Join, Millis, Params, Party, Phase, Place, Round, Setup, Slot,
    Verdict, join_message,
};
use cppdd_board2::{self as board2, Added, Entry, Features, Host as _, Memory};
use cppdd_protocol::{Context, Parameters, Vector, blob};
use cppdd_round::Terms;

use crate::{
    draft::Draft,
    keys::Who::{self, Coordinator, Member},
    script::Script,
};

pub const PLACE: Place = Place { genesis: [1; 32], contract: [2; 32] };
const START: Millis = 1_800_000_000_000;

/// One round of a sequence.
#[derive(Clone)]
pub struct Log {
    pub number: u32,
    pub entries: Vec<Entry>,
    /// The blobs that the log names, in a transcript's order.
    pub blobs: BTreeMap<Slot, Vec<u8>>,
    /// Each member's position in the sequence's first round.
    pub roster: Vec<u32>,
}

/// A sequence so far. It records a call that the board refuses like any other.
#[derive(Clone)]
pub struct Play {
    pub draft: Draft,
    pub shows_terms: bool,
    /// The board's version, if it is not the oldest that has the log's actions.
    pub version: Option<usize>,
    pub earlier: Vec<Log>,
    pub log: Log,
    pub board: Memory,
    script: Rc<Script>,
}

impl Draft {
    /// A board on which nothing has been called yet.
    pub fn unopened(&self) -> Play {
        Play {
            draft: self.clone(),
            shows_terms: self.is_public,
            version: None,
            earlier: Vec::new(),
            log: Log::new(1, (0..self.roster.len() as u32).collect()),
            board: Memory::new(PLACE),
            script: Rc::default(),
        }
    }

    pub fn open(&self) -> Play {
        self.open_as(|_| {})
    }

    /// Opens the round with other options than its terms have.
    pub fn open_as(&self, change: impl FnOnce(&mut Params)) -> Play {
        let (mut params, features) = (self.params(), self.features());
        change(&mut params);
        match features == Features::default() {
            true => self.unopened().by(Coordinator, Action::Open { params }),
            false => self.unopened().by(Coordinator, Added::OpenWith { params, features }),
        }
    }

    pub fn until(&self, phase: Phase) -> Play {
        self.open().until(phase)
    }
}

impl Log {
    fn new(number: u32, roster: Vec<u32>) -> Self {
        Self { number, entries: Vec::new(), blobs: BTreeMap::new(), roster }
    }
}

impl Play {
    pub fn with(&self, change: impl FnOnce(&mut Self)) -> Self {
        let mut changed = self.clone();
        change(&mut changed);
        changed
    }

    pub fn with_terms(&self) -> Self {
        self.with(|it| it.shows_terms = true)
    }

    /// The board's record of the last round.
    pub fn state(&self) -> Round {
        self.board.records().round(self.log.number).unwrap()
    }

    pub fn account(&self, who: Who) -> Account {
        self.key(who).account()
    }

    /// A successor numbers its members anew, and they keep their keys.
    fn key(&self, who: Who) -> Who {
        if let Member(member) = who { Member(self.log.roster[member as usize]) } else { who }
    }

    /// Makes a call in the next block, a second after the last.
    pub fn by(&self, who: Who, action: impl Into<board2::Action>) -> Self {
        self.by_as(who, action, |_| {})
    }

    /// Like [`Self::by`], and changes the entry.
    pub fn by_as(
        &self,
        who: Who,
        action: impl Into<board2::Action>,
        change: impl FnOnce(&mut Entry),
    ) -> Self {
        let last = self.log.entries.last().or_else(|| self.earlier.last()?.entries.last());
        let (block, time) = last.map_or((10, START), |last| (last.block + 1, last.time + 1000));
        let caller = self.account(who);
        let mut entry = Entry { block, time, caller, action: action.into(), verdict: None };
        change(&mut entry);
        self.with(|it| {
            if it.board.replay(it.log.number, &entry).is_err() {
                it.board = self.board.clone();
            }
            it.log.entries.push(entry);
        })
    }

    /// The same transcript without its last entry, if it has another.
    pub fn shortened(&self) -> Option<Self> {
        let mut play = self.clone();
        play.log.entries.pop();
        if play.log.entries.is_empty() {
            play.log = play.earlier.pop()?;
        }
        Some(play)
    }

    /// Has everybody do their part, from the start of a phase to that of `phase`.
    pub fn until(&self, phase: Phase) -> Self {
        let mut play = self.clone();
        while play.state().phase < phase {
            let Round { phase: before, params, .. } = play.state();
            let all = 0..params.members;
            play = match before {
                Phase::Opening => play.post_terms().enrol(all),
                Phase::Joining => play.each(all, Self::join),
                Phase::Contributing => play.each(all, Self::contribute),
                Phase::Dealing => play.post_deal().distribute(all).deal(),
                Phase::Confirming => play.each(all, Self::confirm),
                _ => play.each(all, Self::step),
            };
            assert!(play.state().phase > before, "the board refused a call in {before:?}");
        }
        play
    }

    pub fn each(&self, members: Range<u32>, call: impl Fn(&Self, u32) -> Self) -> Self {
        members.fold(self.clone(), |play, member| call(&play, member))
    }

    pub fn upload(&self, who: Who, slot: Slot, index: u32, len: usize) -> Self {
        self.by(who, Action::Upload { slot, index, len: len as u32 })
    }

    pub fn post_terms(&self) -> Self {
        match self.draft.is_public && self.earlier.is_empty() {
            true => self.upload(Coordinator, Slot::Terms, 0, self.draft.to_bytes().len()),
            false => self.clone(),
        }
    }

    /// Uploads a blob if the round has no store.
    fn put(&self, who: Who, slot: Slot, blob: &[u8]) -> Self {
        let play = self.with(|it| drop(it.log.blobs.insert(slot, blob.into())));
        if self.draft.store.is_some() { play } else { play.upload(who, slot, 0, blob.len()) }
    }

    pub fn enrol(&self, members: Range<u32>) -> Self {
        self.enrol_by(Coordinator, members.start, &members.map(Member).collect::<Vec<_>>())
    }

    pub fn enrol_by(&self, who: Who, first: u32, batch: &[Who]) -> Self {
        let accounts = batch.iter().map(|&it| self.account(it)).collect();
        let play = self.by(who, Action::Enrol { first, accounts });
        Self { script: self.write_script().into(), ..play }
    }

    fn write_script(&self) -> Script {
        let Round { context: ctx, params, .. } = self.state();
        let Params { members, setup, release, output, .. } = params;
        let (features, key) = (self.draft.features(), Some(self.draft.viewing_key.clone()));
        let inputs = &self.draft.inputs;
        let context = if features.proved {
            let terms = Terms::from_bytes(&self.draft.to_bytes()).unwrap();
            terms.context(ctx, &terms.check().unwrap(), key).unwrap()
        } else {
            let parameters =
                Parameters { members, values: inputs[0].len(), setup, release, output };
            let context = Context::new(ctx, parameters, key).unwrap();
            context.with_threshold(features.threshold).unwrap()
        };
        let input = |&member: &u32| inputs[member as usize % inputs.len()].clone();
        let inputs = self.log.roster.iter().map(|it| Vector::from_signed(input(it)).unwrap());
        Script::new(&context, inputs.collect())
    }

    pub fn join(&self, member: u32) -> Self {
        self.join_with(Member(member), member, self.keys_of(member))
    }

    pub fn keys_of(&self, member: u32) -> Join {
        self.script.joins[member as usize]
    }

    /// `who` signs a join for the position `member`.
    pub fn join_with(&self, who: Who, member: u32, join: Join) -> Self {
        let signature = self.key(who).sign(&join_message(&self.state().context, member, &join));
        self.by(who, Action::Join { join, signature })
    }

    pub fn contribute(&self, member: u32) -> Self {
        let (who, input) = (Member(member), &self.script.inputs[member as usize]);
        self.put(who, Slot::Input(member), input)
            .by(who, Action::Contribute { blob: blob::name(input) })
    }

    fn post_deal(&self) -> Self {
        assert_eq!(self.draft.setup, Setup::Dealer);
        let sealed = (0..).map(Slot::Sealed).zip(&self.script.sealed);
        let bundle = self.put(Coordinator, Slot::Bundle, &self.script.bundle);
        sealed.fold(bundle, |play, (slot, blob)| play.put(Coordinator, slot, blob))
    }

    /// The call that posts these members' packets. Those past the roster are copies.
    pub fn packets(&self, members: Range<u32>) -> Action {
        let all = self.script.packets.iter().cycle().skip(members.start as usize);
        Action::Distribute {
            first: members.start,
            packets: all.take(members.len()).cloned().collect(),
        }
    }

    pub fn distribute(&self, members: Range<u32>) -> Self {
        self.by(Coordinator, self.packets(members))
    }

    pub fn deal(&self) -> Self {
        self.deal_by(Coordinator)
    }

    pub fn deal_by(&self, who: Who) -> Self {
        let bundle = blob::name(&self.script.bundle);
        let signature = self.key(who).sign(&self.state().transcript.with_bundle(&bundle).0);
        self.by(who, Action::Deal { bundle, signature })
    }

    /// The hash stands for no blob, so a sliced round must not show its terms.
    pub fn sum_slice(&self, member: u32) -> Self {
        self.by(Member(member), Added::SumSlice { sum: [member as u8; 32] })
    }

    pub fn reveal(&self, member: u32) -> Self {
        self.by(Member(member), Added::Reveal { secret: self.script.secrets[member as usize] })
    }

    pub fn confirm(&self, member: u32) -> Self {
        self.confirm_by(Member(member))
    }

    pub fn confirm_by(&self, who: Who) -> Self {
        self.by(who, Action::Confirm { signature: self.key(who).sign(&self.state().transcript.0) })
    }

    pub fn opening(&self, member: u32) -> Vec<u8> {
        self.script.openings[member as usize].clone()
    }

    pub fn step(&self, member: u32) -> Self {
        self.step_with(Member(member), self.opening(member), Some(Verdict::Accepted))
    }

    /// A step with an empty opening, which is rejected.
    pub fn misstep(&self, member: u32) -> Self {
        self.step_with(Member(member), Vec::new(), Some(Verdict::Rejected))
    }

    pub fn step_with(&self, who: Who, opening: Vec<u8>, verdict: Option<Verdict>) -> Self {
        self.by_as(who, Action::Step { opening }, |entry| entry.verdict = verdict)
    }

    pub fn step_for(&self, member: u32, opening: Vec<u8>, verdict: Verdict) -> Self {
        let action = Added::StepFor { member, opening };
        self.by_as(Who::Stranger, action, |entry| entry.verdict = Some(verdict))
    }

    pub fn recover(&self, member: u32) -> Self {
        self.step_for(member, self.opening(member), Verdict::Accepted)
    }

    pub fn attest(&self, member: u32) -> Self {
        self.by(Member(member), Action::Attest { verdict: Verdict::Accepted })
    }

    pub fn abort(&self, member: u32, accused: Option<Party>) -> Self {
        self.by(Member(member), Action::Abort { accused })
    }

    pub fn cancel(&self, accused: Option<u32>) -> Self {
        self.by(Coordinator, Action::Cancel { accused })
    }

    /// Expires the round at the first moment at which that is allowed.
    pub fn expire(&self) -> Self {
        self.expire_at(self.state().due() + 1)
    }

    pub fn expire_at(&self, time: Millis) -> Self {
        self.by_as(Who::Stranger, Action::Expire, |entry| entry.time = time)
    }

    pub fn withdraw(&self, member: u32) -> Self {
        self.by(Member(member), Action::Withdraw)
    }

    pub fn follow(&self, roster: &[u32]) -> Self {
        self.follow_as(Coordinator, self.log.number + 1, roster, |_| {})
    }

    /// Opens a successor as round `number`, and changes its first entry.
    pub fn follow_as(
        &self,
        who: Who,
        number: u32,
        roster: &[u32],
        change: impl FnOnce(&mut Entry),
    ) -> Self {
        let kept = roster.iter().filter_map(|&it| self.log.roster.get(it as usize).copied());
        let (next, caller) = (Log::new(number, kept.collect()), self.account(who));
        let action =
            Added::Follow { parent: self.log.number, roster: roster.iter().copied().collect() };
        let play = self.with(|it| it.earlier.push(std::mem::replace(&mut it.log, next)));
        play.by_as(Coordinator, action, |entry| {
            entry.caller = caller;
            change(entry);
        })
    }

    pub fn extension(&self) -> Option<board2::Extension> {
        self.board.extension(self.log.number)
    }
}
