//! What the board should do, in the plainest terms, sharing no code with it.

use std::collections::BTreeSet;

use cppdd_board::{Balance, Params, Party, Phase, Release, Setup};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Actor {
    Coordinator,
    Outsider,
    Member(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Move {
    Enrol,
    Join,
    ForgedJoin,
    OverpaidJoin,
    Upload,
    Contribute,
    Distribute,
    Deal,
    Confirm,
    FalseConfirm,
    Step,
    FalseStep,
    Attest,
    Abort,
    Cancel,
    Expire,
    Withdraw,
}

impl Move {
    /// The moves that do not end a round at will.
    pub const HARMLESS: [Self; 15] = [
        Self::Enrol,
        Self::Join,
        Self::ForgedJoin,
        Self::OverpaidJoin,
        Self::Upload,
        Self::Contribute,
        Self::Distribute,
        Self::Deal,
        Self::Confirm,
        Self::FalseConfirm,
        Self::Step,
        Self::FalseStep,
        Self::Attest,
        Self::Expire,
        Self::Withdraw,
    ];
}

pub struct Oracle {
    pub params: Params,
    pub phase: Phase,
    pub responsible: Vec<Party>,
    since: u64,
    enrolled: u32,
    dealt: u32,
    /// The members whom this phase is waiting for.
    missing: BTreeSet<u32>,
    joined: BTreeSet<u32>,
    attested: BTreeSet<u32>,
    withdrawn: BTreeSet<u32>,
    rejections: Vec<u32>,
    forfeits: bool,
}

impl Oracle {
    pub fn new(params: Params) -> Self {
        Self {
            params,
            phase: Phase::Opening,
            responsible: Vec::new(),
            since: 0,
            enrolled: 0,
            dealt: 0,
            missing: BTreeSet::new(),
            joined: BTreeSet::new(),
            attested: BTreeSet::new(),
            withdrawn: BTreeSet::new(),
            rejections: vec![0; params.members as usize],
            forfeits: false,
        }
    }

    /// The moves that the round is waiting for.
    pub fn due(&self) -> Vec<(Actor, Move)> {
        let all = |made| self.missing.iter().map(move |&member| (Actor::Member(member), made));
        match self.phase {
            Phase::Opening => vec![(Actor::Coordinator, Move::Enrol)],
            Phase::Joining => all(Move::Join).collect(),
            Phase::Contributing => all(Move::Contribute).collect(),
            Phase::Dealing if self.dealt < self.params.members => {
                vec![(Actor::Coordinator, Move::Distribute)]
            }
            Phase::Dealing => vec![(Actor::Coordinator, Move::Deal)],
            Phase::Confirming => all(Move::Confirm).collect(),
            Phase::Releasing => all(Move::Step).chain(all(Move::FalseStep)).collect(),
            Phase::Released | Phase::Aborted => Vec::new(),
        }
    }

    /// Makes a move if it is allowed, and says whether it was.
    pub fn play(&mut self, actor: Actor, made: Move, time: u64) -> bool {
        let is_running = !matches!(self.phase, Phase::Released | Phase::Aborted);
        match (actor, made, self.phase) {
            (_, Move::Expire, _) if is_running && time > self.since + self.params.deadline => {
                self.abort(self.awaited());
            }
            (Actor::Coordinator, Move::Enrol, Phase::Opening) => {
                self.enrolled += 1;
                if self.enrolled == self.params.members {
                    self.start(Phase::Joining, time);
                }
            }
            (Actor::Coordinator, Move::Distribute, Phase::Dealing)
                if self.dealt < self.params.members =>
            {
                self.dealt += 1;
            }
            (Actor::Coordinator, Move::Deal, Phase::Dealing)
                if self.dealt == self.params.members =>
            {
                self.start(Phase::Confirming, time);
            }
            (Actor::Coordinator, Move::Cancel, phase)
                if is_running && phase != Phase::Releasing =>
            {
                self.abort(vec![Party::Coordinator]);
            }
            (Actor::Member(member), ..) if member < self.enrolled => {
                return self.play_member(member, made, time, is_running);
            }
            _ => return false,
        }
        true
    }

    fn play_member(&mut self, member: u32, made: Move, time: u64, is_running: bool) -> bool {
        let is_due = self.awaited().contains(&Party::Member(member));
        let has_dealer = self.params.setup == Setup::Dealer;
        let has_stepped = self.phase == Phase::Releasing && !self.missing.contains(&member);
        match (made, self.phase) {
            (Move::Join, Phase::Joining) if is_due => {
                self.joined.insert(member);
                self.finish(member, Phase::Contributing, time);
            }
            (Move::Upload, Phase::Contributing) if is_due && self.params.blobs_on_board => {}
            (Move::Contribute, Phase::Contributing) if is_due => {
                let next = if has_dealer { Phase::Dealing } else { Phase::Confirming };
                self.finish(member, next, time);
            }
            (Move::Confirm, Phase::Confirming) if is_due => {
                self.finish(member, Phase::Releasing, time);
            }
            (Move::Step, Phase::Releasing) if is_due => {
                if self.params.release == Release::Relay {
                    self.since = time;
                }
                self.finish(member, Phase::Released, time);
            }
            (Move::FalseStep, Phase::Releasing) if is_due => {
                self.rejections[member as usize] += 1;
                if self.rejections[member as usize] == 4 {
                    self.abort(vec![Party::Member(member)]);
                }
            }
            (Move::Attest, Phase::Released) if has_dealer => return self.attested.insert(member),
            (Move::Abort, _) if is_running && !has_stepped => {
                self.abort(vec![Party::Member(member)])
            }
            (Move::Withdraw, _) if !is_running && self.payouts()[member as usize] > 0 => {
                return self.withdrawn.insert(member);
            }
            _ => return false,
        }
        true
    }

    /// What each member of a finished round gets.
    pub fn payouts(&self) -> Vec<Balance> {
        let members = 0..self.params.members;
        let paid = |member| if self.joined.contains(&member) { self.params.deposit } else { 0 };
        let mut payouts: Vec<_> = members.clone().map(paid).collect();
        let (losers, others): (Vec<_>, Vec<_>) =
            members.partition(|&member| self.responsible.contains(&Party::Member(member)));
        if self.forfeits && !others.is_empty() {
            let mut pot: Balance =
                losers.iter().map(|&i| std::mem::take(&mut payouts[i as usize])).sum();
            let share = pot / others.len() as Balance;
            for &member in &others {
                payouts[member as usize] += share;
                pot -= share;
            }
            payouts[others[0] as usize] += pot;
        }
        payouts
    }

    fn awaited(&self) -> Vec<Party> {
        let missing = self.missing.iter().copied().map(Party::Member);
        match self.phase {
            Phase::Opening | Phase::Dealing => vec![Party::Coordinator],
            Phase::Releasing if self.params.release == Release::Relay => missing.take(1).collect(),
            _ => missing.collect(),
        }
    }

    fn finish(&mut self, member: u32, next: Phase, time: u64) {
        self.missing.remove(&member);
        if self.missing.is_empty() {
            self.start(next, time);
        }
    }

    fn start(&mut self, phase: Phase, time: u64) {
        (self.phase, self.since) = (phase, time);
        self.missing = (0..self.params.members).collect();
    }

    fn abort(&mut self, responsible: Vec<Party>) {
        self.forfeits = self.phase == Phase::Releasing;
        (self.phase, self.responsible) = (Phase::Aborted, responsible);
    }
}
