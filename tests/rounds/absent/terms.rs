//! Terms with a quorum, a threshold or periods: which are refused, and how they are stored and shown.

use cppdd_board::{Output, Setup, hash};
use cppdd_board2::{Added, Positions, successor_terms};
use cppdd_round::{Terms, View};
use cppdd_tests::{COORDINATOR, Chain, INVITE, Plan, block_on, repository};
use parity_scale_codec::Encode;

use super::open;

#[test]
fn open_refuses_bad_terms_with_the_reason() {
    for (options, reason) in [
        ("threshold=3", "more than half of the roster"),
        ("quorum=3 threshold=4", "needs a quorum of 4 or more"),
        ("quorum=4 threshold=5", "set threshold = 4"),
        ("threshold=7", "larger than the quorum or the roster"),
        ("quorum=7", "the quorum is larger than the roster; there are 6 members"),
        ("quorum=2", "3 for a sum"),
        ("quorum=0", "3 for a sum"),
        ("quorum=4 setup=dealer", "a quorum needs a dealerless round"),
        ("threshold=4 setup=dealer", "a threshold needs a dealerless sum"),
        ("threshold=4 output=share", "a threshold needs a dealerless sum"),
        ("periods=0", "between 1 and 10000"),
        ("periods=4000000000 setup=dealer", "between 1 and 100"),
    ] {
        let plan = Plan::numbered(6).with(options);
        plan.write();
        let open = format!("open round.toml --out {INVITE} {}", Chain::shared().flags());
        plan.by(COORDINATOR, &open).run().exits(2).says(reason).prints_nothing();
    }
}

#[test]
fn a_client_refuses_bad_terms_from_a_coordinator_that_checks_nothing() {
    let round = open(6, "quorum=5 threshold=4");
    type Change = fn(&mut cppdd_round::Options);
    let changes: [(Change, &str); 4] = [
        (|it| it.threshold = Some(3), "more than half"),
        (|it| it.quorum = Some(7), "larger than the roster"),
        (|it| it.setup = Setup::Dealer, "needs a dealerless round"),
        (|it| it.output = Output::Share, "needs a dealerless sum"),
    ];
    for (change, reason) in changes {
        let mut terms = round.invitation.terms().clone();
        change(&mut terms.options);
        let mut file: serde_json::Value =
            serde_json::from_str(&round.invitation.to_text()).unwrap();
        let key: [u8; 32] = hex::FromHex::from_hex(file["viewing_key"].as_str().unwrap()).unwrap();
        let fields = (round.invitation.place(), 1_u32, key, terms.to_bytes());
        file["checksum"] = hex::encode(hash("invitation", &fields)).into();
        file["terms"] = hex::encode(terms.to_bytes()).into();
        round.desk.write(INVITE, file.to_string());
        round.part("m0").run().exits(2).says(reason);
    }
}

#[test]
fn a_client_refuses_a_round_whose_features_are_not_those_of_its_terms() {
    let round = open(6, "quorum=5 threshold=4");
    let (terms, board) =
        (round.invitation.terms(), cppdd_ledger::LocalBoard::at(round.invitation.place()));
    let features = cppdd_board2::Features { threshold: None, ..terms.options.features() };
    let opening = [Added::OpenWith { params: terms.params(), features }];
    block_on(cppdd_ledger::Board::post(&board, &round.signer(COORDINATOR), 0, &opening)).unwrap();
    let error =
        block_on(View::open(std::sync::Arc::new(board), round.invitation.clone())).err().unwrap();
    assert!(error.to_string().contains("its options are not those in the terms"), "{error}");
}

#[test]
fn open_says_when_terms_need_a_newer_board_and_periods_need_none() {
    let chain = Chain::shared_with_first_board();
    let refused = Plan::numbered(4).with("quorum=3").open(chain).run().exits(2);
    refused.says("needs a board of version 2").says("cppdd-coordinator deploy");

    let round = Plan::small().with("periods=2").on(chain);
    round.by(COORDINATOR, "next round.invite").run().ok();
    assert_eq!(round.in_period(2).finish(), Plan::SMALL_RESULT);
    round.in_period(2).audit("verify").run().ok();
}

#[test]
fn settings_follow_the_bytes_of_version_1_and_have_one_encoding() {
    let mut terms =
        open(6, "quorum=5 threshold=4 periods=3").invitation.terms().for_period(2).unwrap();
    let bytes = terms.to_bytes();
    assert_eq!(Terms::from_bytes(&bytes).unwrap(), terms);
    let settings = "100005000000010400000002030000000301000000";
    assert!(hex::encode(&bytes).ends_with(settings));
    assert!(
        std::fs::read_to_string(repository().join("docs/board.md")).unwrap().contains(settings)
    );

    terms = terms.for_period(1).unwrap();
    (terms.options.quorum, terms.options.threshold, terms.options.periods) = (None, None, None);
    let plain = terms.to_bytes();
    assert_eq!((plain[0], bytes[0], &plain[1..]), (1, 3, &bytes[1..plain.len()]));
    for list in ["00", "0801040000000005000000", "0800050000000005000000", "040300000000", "0409"] {
        let other = [&bytes[..plain.len()], &hex::decode(list).unwrap()].concat();
        assert!(Terms::from_bytes(&other).is_err(), "{list}");
    }
}

#[test]
fn the_documented_successor_has_its_hash() {
    let roster: Positions = [0, 2, 9].into_iter().collect();
    assert_eq!(hex::encode(roster.encode()), format!("0502{}", "00".repeat(254)));
    let terms = hex::encode(successor_terms(&[1; 32], &roster));
    assert!(
        std::fs::read_to_string(repository().join("docs/board.md")).unwrap().contains(&terms),
        "{terms}"
    );
}

#[test]
fn a_member_is_told_how_few_it_may_be_summed_with_before_it_agrees() {
    let round = Plan::numbered(6).with("quorum=5 threshold=4 periods=3").on(Chain::shared());
    let asked = round.act("m0", "run").arg("m0.csv").input("n\n").run().exits(1);
    let (_, summary) = asked.stderr.split_once("In short:").unwrap();
    for line in ["summed with as few as 4 others", "4: that many steps", "1 of up to 3"] {
        assert!(summary.contains(line), "{asked}");
    }
}
