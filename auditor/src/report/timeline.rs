//! When each member did its part in each phase: a chart of all members, and a table row for each.

use cppdd_board::{Event, Millis, Party, Phase, Verdict};
use cppdd_board2::Entry;
use cppdd_ledger::address;
use cppdd_round::words::{self, Names};
use maud::{Markup, html};

use super::phrases::{clock, span};
use crate::{
    Audit,
    words::{capitalised, verdict},
};

/// The phases in which every member has a part.
const PARTS: [Phase; 4] =
    [Phase::Joining, Phase::Contributing, Phase::Confirming, Phase::Releasing];
/// The most members whose lanes are labelled.
const LABELLED: usize = 24;

pub struct Timeline<'a> {
    audit: &'a Audit<'a>,
    names: Names,
    periods: Vec<Period>,
    lanes: Vec<Lane>,
}

/// A phase that the round reached. The last lasts until the round's end, or its latest entry.
struct Period {
    phase: Phase,
    start: Millis,
    end: Millis,
}

#[derive(Clone, Default)]
struct Lane {
    /// When the member did its part, for each of [`PARTS`].
    done: [Option<Millis>; 4],
    /// Each step's verdict and block.
    steps: Vec<(Verdict, u32)>,
    attested: Option<Verdict>,
    is_recovered: bool,
    is_responsible: bool,
}

impl<'a> Timeline<'a> {
    pub fn of(audit: &'a Audit<'a>) -> Self {
        let replay = &audit.record.replay;
        let mut lanes = vec![Lane::default(); replay.round().params.members as usize];
        let (mut periods, mut is_over) = (Vec::<Period>::new(), false);
        for (position, event) in replay.base_effects() {
            let Entry { time, block, .. } = replay.entries()[position as usize];
            if let Some(period) = periods.last_mut().filter(|_| !is_over) {
                period.end = time;
            }
            let period = |phase| Period { phase, start: time, end: time };
            match *event {
                Event::Opened { .. } => periods.push(period(Phase::Opening)),
                Event::PhaseStarted { phase, .. } => periods.push(period(phase)),
                Event::Released { .. } | Event::Aborted { .. } => is_over = true,
                Event::Joined { member } => lanes[member as usize].done[0] = Some(time),
                Event::Contributed { member, .. } => lanes[member as usize].done[1] = Some(time),
                Event::Confirmed { member } => lanes[member as usize].done[2] = Some(time),
                Event::Stepped { member, verdict, .. } => {
                    let lane = &mut lanes[member as usize];
                    lane.steps.push((verdict, block));
                    lane.is_recovered = replay.posts()[member as usize].is_recovered;
                    lane.done[3] = (verdict == Verdict::Accepted).then_some(time);
                }
                Event::Attested { member, verdict } => {
                    lanes[member as usize].attested = Some(verdict);
                }
                _ => {}
            }
        }
        for party in audit.blamed() {
            if let Party::Member(member) = party {
                lanes[member as usize].is_responsible = true;
            }
        }
        Self { audit, names: audit.record.names(), periods, lanes }
    }

    /// The chart. Each phase has a column and a time scale of its own, so that a long wait in one
    /// does not hide the others.
    pub fn overview(&self) -> Markup {
        let lanes = || (0..).zip(&self.lanes);
        html! {
            section #timeline {
                h2 { "Timeline" }
                p.note {
                    "A bar runs from the start of a phase until that member did its part. A red \
                     one marks a member who is responsible for an abort."
                    @if !self.audit.record.earlier.is_empty() {
                        " Only the last round is shown, which is round " (self.audit.record.replay.number()) "."
                    }
                }
                table.lanes {
                    thead { tr {
                        td {}
                        @for phase in PARTS { th {
                            (capitalised(words::phase(phase)))
                            @let length = self.period(phase).map(Period::length);
                            small { (length.as_deref().unwrap_or("not reached")) }
                        } }
                    } }
                    tbody {
                        @if self.lanes.len() <= LABELLED {
                            @for (member, lane) in lanes() { tr {
                                th scope="row" { (self.names.of(Party::Member(member))) }
                                @for part in 0..PARTS.len() {
                                    td { (self.bars(part, std::slice::from_ref(lane))) }
                                }
                            } }
                        } @else {
                            tr.dense {
                                th scope="row" { "All " (self.lanes.len()) ", in roster order" }
                                @for part in 0..PARTS.len() {
                                    td { (self.bars(part, &self.lanes)) }
                                }
                            }
                        }
                    }
                }
                dl {
                    @for period in &self.periods {
                        dt { (capitalised(words::phase(period.phase))) }
                        dd { "from " (clock(period.start)) ", for " (period.length()) }
                    }
                }
            }
        }
    }

    /// One column of the chart, with a bar for each lane.
    fn bars(&self, part: usize, lanes: &[Lane]) -> Markup {
        let Some(period) = self.period(PARTS[part]) else { return html! {} };
        let length = (period.end - period.start).max(1) as f64;
        let bar = |row: usize, share: f64| format!("M0 {row}h{:.1}v1H0z", 2.0 + 98.0 * share);
        let (mut done, mut blamed) = (String::new(), String::new());
        for (row, lane) in lanes.iter().enumerate() {
            match lane.done[part] {
                Some(time) => done += &bar(row, (time - period.start) as f64 / length),
                None if lane.is_responsible => blamed += &bar(row, 1.0),
                None => {}
            }
        }
        let finished = lanes.iter().filter(|lane| lane.done[part].is_some()).count();
        html! {
            svg viewBox={ "0 0 100 " (lanes.len()) } preserveAspectRatio="none" role="img"
                aria-label={ (finished) " of " (lanes.len()) " done" } {
                path.bar d=(done) {}
                path.blamed d=(blamed) {}
            }
        }
    }

    /// The roster, with each member's times and the verdict on each of its steps.
    pub fn members(&self) -> Markup {
        const LABELS: [&str; 3] = ["joined", "contributed", "confirmed"];
        let record = self.audit.record;
        let account = |member: usize| Some(address(&record.terms()?.roster[member].account));
        html! {
            section #members {
                h2 { "Members and their steps" }
                p.note { "Times count from the start of each phase." }
                table.members {
                    thead { tr {
                        th { "Member" } th { "Joined" } th { "Contributed" } th { "Confirmed" }
                        th { "Steps" }
                    } }
                    tbody { @for (member, lane) in self.lanes.iter().enumerate() {
                        tr.responsible[lane.is_responsible] {
                            th scope="row" {
                                bdi { (self.names.of(Party::Member(member as u32))) }
                                @if lane.is_responsible { " " span.tag.bad { "responsible" } }
                                @if let Some(account) = account(member) { small { (account) } }
                            }
                            @for (part, label) in LABELS.into_iter().enumerate() {
                                td data-label=(label) { (self.time(lane, part)) }
                            }
                            td.steps { (self.steps(lane)) }
                        }
                    } }
                }
            }
        }
    }

    fn steps(&self, lane: &Lane) -> Markup {
        let tag = |given| {
            let class = if given == Verdict::Accepted { "good" } else { "bad" };
            html! { span.tag.(class) { (verdict(given)) } }
        };
        html! {
            @for &(given, block) in &lane.steps { div { (tag(given)) " block " (block) } }
            @if lane.steps.is_empty() { "no step" }
            @if lane.is_recovered { small { "recovered from shares" } }
            @if let Some(given) = lane.attested {
                small { (verdict(given)) " the data checksum" }
            }
        }
    }

    fn time(&self, lane: &Lane, part: usize) -> String {
        match (self.period(PARTS[part]), lane.done[part]) {
            (Some(period), Some(time)) => span(time - period.start),
            (Some(_), None) => "no".into(),
            (None, _) => "–".into(),
        }
    }

    fn period(&self, phase: Phase) -> Option<&Period> {
        self.periods.iter().find(|period| period.phase == phase)
    }
}

impl Period {
    fn length(&self) -> String {
        span(self.end - self.start)
    }
}
