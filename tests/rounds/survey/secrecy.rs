//! What somebody learns who holds the invitation and everything on the board.

use cppdd_board::{Action, Phase};
use cppdd_protocol::{dealerless, reader};
use cppdd_round::{Sum, View};
use cppdd_tests::{COORDINATOR, Calendar, Plan, block_on};
use futures::future::try_join_all;
use parity_scale_codec::Encode;

use super::{ALL, RESULT, count, open, plan};

/// The values that a round's steps unlock, before the product makes anything of them.
fn opened(view: &View) -> Option<Vec<i64>> {
    let context = view.invitation().context();
    let seed = |(member, posts): (u32, &cppdd_round::Posts)| {
        reader::seed(context, member, posts.opening.as_ref()?).ok()
    };
    let seeds: Vec<_> = (0..).zip(view.replay().posts()).map(seed).collect::<Option<_>>()?;
    let sum = match view.replay().bundle() {
        Some(_) => reader::sum(context, &block_on(view.reader().validate()).unwrap()),
        None => {
            let locked = block_on(view.reader().locked()).unwrap();
            dealerless::sum(context, reader::unlock(context, locked, &seeds).unwrap())
        }
    };
    Some(sum.unwrap().into_signed())
}

/// What each round of a sequence opens. Fails if any byte on the board spells `secret`.
fn everything_opened(round: &Calendar, secret: u32) -> Vec<Option<Vec<i64>>> {
    let mut public = round.invitation.to_text().into_bytes();
    for (number, entry) in round.entries() {
        public.extend(entry.encode());
        if let Some(&Action::Upload { slot, index, .. }) = entry.action.base() {
            let chunks = block_on(round.board.chunks(number, &[(slot, index)])).unwrap();
            public.extend(chunks.into_iter().flatten().flatten());
        }
    }
    for value in [u64::from(secret), u64::from(secret).pow(2)] {
        assert!(!public.windows(8).any(|bytes| bytes == value.to_le_bytes()));
    }
    round.sequence().iter().map(opened).collect()
}

/// Plays one story with two different pays for the chief, which must open the very same values.
fn indistinguishable(options: &str, story: impl Fn(&Calendar)) -> Calendar {
    let [one, other] = [765_432, 123_457].map(|chief| {
        let round = Calendar::open(plan(chief).with(options));
        story(&round);
        (everything_opened(&round, chief), round)
    });
    assert_eq!(one.0, other.0);
    one.1
}

#[test]
fn a_small_cell_is_in_no_sum() {
    let round = indistinguishable("deposit=7", |round| round.work(&ALL));
    assert_eq!(round.result().unwrap(), RESULT);
    assert_eq!(opened(&round.view()).unwrap(), [5, 3, 1]);
    assert_eq!(round.local.holdings(), 0);
    for name in ALL {
        assert!(!round.remembers(name) && round.stored_secrets(name).is_empty(), "{name}");
        assert!(round.desk.files(&format!("{name}.state")).iter().all(|it| !it.ends_with("input")));
    }
}

#[test]
fn a_cell_that_a_dropped_member_may_have_made_small_is_in_no_sum() {
    // The member vanishes before it joins the figures, or after its blob is on the board.
    for phase in [Phase::Joining, Phase::Confirming] {
        let round = indistinguishable("quorum=4 threshold=4 deposit=7", |round| {
            count(round);
            round.visit("m0").unwrap_err();
            round.reach(phase);
            round.work(&ALL[..4]);
            round.lapse();
            round.work(&ALL[..4]);
        });
        let [census, given_up, figures] = &round.sequence()[..] else { panic!("three rounds") };
        assert_eq!((opened(census), opened(given_up)), (Some(vec![5, 3, 1]), None));

        // Three had a porter, and two remain. Their cell and the chief's hold only zeros.
        let figures = opened(figures).unwrap();
        let (nurses, others) = figures.split_at(figures.len() / 3);
        assert_eq!(nurses[..2], [15, 4]);
        assert!(others.iter().all(|&value| value == 0), "{others:?}");
        let result = round.result().unwrap();
        assert!(result.contains("Nurse,Pay,15,4,3.7500,4,") && result.contains("Porter,Pay,,,"));

        round.visit("m4").unwrap_err();
        assert_eq!(round.local.holdings(), 0);
    }
}

#[test]
fn the_second_sum_does_not_count_the_members_in_a_cell() {
    // Of five, four have two porters each. The dropped m4 is one of them, or is not.
    let [with, without] = [[0, 2, 2, 4, 2], [2, 2, 2, 2, 0]].map(|porters| {
        let plan = porters.iter().enumerate().fold(Plan::new(super::TERMS), |plan, (i, &rows)| {
            plan.member(&format!("m{i}.csv"), format!("Role,Pay\n{}", "Porter,9\n".repeat(rows)))
        });
        let round = Calendar::open(plan.with("quorum=4"));
        count(&round);
        round.work(&ALL[..4]);
        round.lapse();
        round.work(&ALL[..4]);
        assert!(round.result().unwrap().contains("Porter,Pay,72,8,9.0000,3,"));
        everything_opened(&round, 765_432)
    });
    assert_eq!(with, without);
}

#[test]
fn a_member_dropped_before_the_census_raises_no_bar() {
    let round = open("quorum=4");
    let present = ["m0", "m2", "m3", "m4"];
    round.work(&present);
    round.lapse();
    round.work(&present);
    let sums: Vec<_> = round.sequence().iter().map(|view| view.status().sum).collect();
    assert_eq!(sums, [Sum::Census, Sum::Census, Sum::Figures]);
    assert!(round.result().unwrap().contains("Porter,Pay,2800,3,933.3333,3,"));
}

#[test]
fn a_member_that_is_stepped_for_is_counted_and_summed() {
    let round = open("quorum=4 threshold=4");
    for _ in [Sum::Census, Sum::Figures] {
        round.reach(Phase::Releasing);
        round.work(&ALL[..4]);
        round.local.advance(60_000);
        round.work(&ALL[..4]);
    }
    assert!(round.sequence().iter().all(|view| view.status().recovered == ["m4"]));
    assert_eq!(round.result().unwrap(), RESULT);
}

#[test]
fn a_dealer_withholds_in_one_round_and_each_member_finds_the_deal_fair() {
    for release in ["parallel", "relay"] {
        let round = indistinguishable(&format!("setup=dealer release={release}"), |round| {
            let play = |name| round.play(name, round.board.clone(), &cppdd_round::Silent);
            block_on(try_join_all(ALL.into_iter().chain([COORDINATOR]).map(play))).unwrap();
        });
        assert_eq!((round.sequence().len(), round.result().unwrap()), (1, RESULT.into()));
    }
}

#[test]
fn a_false_abort_does_not_take_a_dealt_result_from_a_member() {
    let truth = open("setup=dealer deposit=7");
    truth.advance_to(Phase::Releasing);
    truth.turns(&ALL[..4]);
    let lie = truth.fork();
    lie.expire();
    lie.visit("m0").unwrap_err();
    truth.work(&ALL);
    assert!(truth.notes.text().contains("what was dealt for it is unchecked"));
    assert_eq!(truth.local.holdings(), 0);
}

#[test]
fn each_period_has_its_own_census() {
    let first = open("quorum=4 periods=2");
    first.work(&ALL);
    let (board, coordinator) = (first.board.clone(), first.signer(COORDINATOR));
    block_on(cppdd_coordinator::next(board, &coordinator, &first.invitation, &cppdd_round::Silent))
        .unwrap();
    let second = Calendar::of(first.in_period(2), first.local.clone());
    for (name, pay) in ALL.into_iter().zip(1..) {
        let role = if pay <= 3 { "Chief" } else { "Porter" };
        second.desk.write(&format!("{name}.csv"), format!("Role,Pay\n{role},{pay}\n"));
    }
    second.work(&ALL);
    assert_eq!(first.result().unwrap(), RESULT);
    assert!(
        second.result().unwrap().ends_with("Porter,Pay,,,,,,\nChief,Pay,6,3,2.0000,3,1.0000,0\n")
    );
}
