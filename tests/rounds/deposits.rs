//! Deposits, in real balances.

use cppdd_board::{Balance, Phase};
use cppdd_tests::{COORDINATOR, Chain, Plan, Round};

/// A hundred tokens and a little, so that it does not divide by three.
const DEPOSIT: Balance = 100_000_000_000_001;

/// More than a member's fees and storage for a whole round: one token.
const FEES: Balance = 1_000_000_000_000;

/// A round on a board of its own, whose balance no other test moves.
struct Escrow {
    chain: Chain,
    round: Round,
    empty: Balance,
}

impl Escrow {
    fn new(plan: Plan) -> Self {
        let chain = Chain::at(&Chain::shared().url);
        let round = plan.with(&format!("deposit={DEPOSIT}")).on(&chain);
        Self { empty: chain.balance(&chain.contract), chain, round }
    }

    fn held(&self) -> Balance {
        self.chain.balance(&self.chain.contract) - self.empty
    }

    fn balance(&self, name: &str) -> Balance {
        self.chain.balance(&self.round.signer(name).account())
    }

    #[track_caller]
    fn assert_withdraws(&self, name: &str, amount: Balance) {
        let (held, balance) = (self.held(), self.balance(name));
        let printed = self.round.act(name, "withdraw").run().ok().stdout;
        assert_eq!(printed, format!("{amount}\n"));
        assert_eq!(held - self.held(), amount);
        let fee = balance + amount - self.balance(name);
        assert!(fee < FEES && (fee == 0) == (amount == 0), "{fee}");
    }
}

#[test]
fn a_release_returns_every_deposit() {
    let escrow = Escrow::new(Plan::small());
    let (round, before) = (&escrow.round, escrow.balance("north"));
    round.advance_to(Phase::Contributing);
    assert_eq!(escrow.held(), 3 * DEPOSIT);
    round.act("north", "withdraw").run().exits(1).says("after the round");

    assert_eq!(round.finish(), Plan::SMALL_RESULT);
    assert_eq!(escrow.held(), 0);
    assert!(before - escrow.balance("north") < FEES);
    escrow.assert_withdraws("north", 0);
}

#[test]
fn whoever_leaves_during_the_release_pays_the_others() {
    let escrow = Escrow::new(Plan::small().member("east.csv", "beds\n1\n"));
    let round = &escrow.round;
    round.advance_to(Phase::Releasing);
    round.take_turn("west");
    round.act("west", "abort").run().exits(2).says("done already");
    round.act("north", "abort").run().ok().says("north left the round");
    assert_eq!(escrow.held(), 4 * DEPOSIT);

    escrow.assert_withdraws("north", 0);
    round.act("north", "withdraw").run().ok().says("forfeited");
    round.part("north").run().exits(3).says("tokens is forfeited");
    escrow.assert_withdraws("east", 133_333_333_333_334);
    escrow.assert_withdraws("east", 0);
    escrow.assert_withdraws("south", 133_333_333_333_336);
    escrow.assert_withdraws("west", 133_333_333_333_334);
    assert_eq!(escrow.held(), 0);
}

#[test]
fn an_abort_before_the_release_costs_nobody() {
    let escrow = Escrow::new(Plan::small());
    let round = &escrow.round;
    round.take_turn("north");
    round.take_turn("south");
    round.act("south", "abort").run().ok();
    assert_eq!(escrow.held(), 2 * DEPOSIT);

    round.by(COORDINATOR, "cancel round.invite").run().ok().says("south left the round");
    escrow.assert_withdraws("west", 0);
    escrow.assert_withdraws("south", DEPOSIT);
    round.part("north").run().exits(3).says(&format!("withdrew {DEPOSIT}"));
    assert_eq!(escrow.held(), 0);
}
