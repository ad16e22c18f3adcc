//! The roles as a program uses them, with no command between.

use std::{path::Path, sync::Arc};

use cppdd_audit::{Audit, Auditor};
use cppdd_board::{Phase, Verdict};
use cppdd_client::Member;
use cppdd_coordinator::{Coordinator, RosterChange};
use cppdd_payload::{Choices, Data};
use cppdd_round::{
    Abort, Dialogue, Error, Invitation, Nodes, Offer, Progress, Released, Result, RoundFile,
    Silent, StateDir, Unattended,
};
use cppdd_tests::{Chain, Desk, block_on};

/// Three members of a round that is open on the shared chain.
struct Consortium {
    coordinator: Coordinator,
    invitation: Arc<Invitation>,
    members: Vec<Member>,
    _desk: Desk,
}

fn open(terms: &str) -> Consortium {
    let (chain, desk) = (Chain::shared(), Desk::new());
    let state = StateDir::new(desk.root());
    let signers = ["north", "south", "west"].map(|name| (name, chain.account()));
    let mut file = RoundFile::parse(terms, "test", Path::new("")).unwrap();
    for (name, signer) in &signers {
        file.roster.push(cppdd_round::Member { name: (*name).into(), account: signer.account() });
    }
    let coordinator = Coordinator::new(chain.account())
        .with_nodes(Nodes::at([chain.url.clone()]))
        .with_state(state.clone());
    let draft = coordinator.draft(file).unwrap();
    let invitation = block_on(coordinator.open(chain.contract, draft, &Silent)).unwrap();
    let member = |(_, signer)| Member::new(invitation.clone(), signer).with_state(state.clone());
    let members = signers.map(member).into();
    Consortium { coordinator, invitation, members, _desk: desk }
}

async fn run(member: &Member, data: Data, user: &dyn Dialogue) -> Result<Released> {
    member.run(Some(member.read(&data, &Choices::default(), user)?), user).await
}

/// Declines to join, and drops whoever was responsible for an abort.
struct Wary;

impl Progress for Wary {
    fn note(&self, _: &str) {}
    fn warn(&self, _: &str) {}
    fn waiting(&self, _: &str) {}
}

impl Dialogue for Wary {
    fn joins(&self, offer: &Offer<'_>) -> Result<bool> {
        assert_eq!((offer.name, offer.are_coordinators_nodes), ("west", true));
        assert!(offer.needs.funds > 0 && offer.needs.upload > 0);
        Ok(false)
    }

    fn whom_to_drop(&self, abort: &Abort, _: &Invitation) -> Result<Vec<String>> {
        Ok(abort.responsible.clone())
    }
}

/// Does not compile unless a program can hand the future to another thread.
fn sendable<F: Future + Send>(future: F) -> F {
    future
}

#[test]
fn a_dealt_share_of_bytes_is_released_recovered_and_audited() {
    let Consortium { coordinator, invitation, members, _desk } =
        open("setup = 'dealer'\noutput = 'share'\ndeposit = 1000\nfile.max_size = 64");
    assert!(Coordinator::has_to_deal(&invitation));
    let bid = |member: &Member| Data::bytes("bid.txt", member.name().unwrap().to_uppercase());
    block_on(sendable(async {
        let user = Unattended::new(Silent);
        let (released, ..) = tokio::try_join!(
            run(&members[0], bid(&members[0]), &user),
            run(&members[1], bid(&members[1]), &user),
            run(&members[2], bid(&members[2]), &user),
            coordinator.deal(invitation.clone(), &Silent),
        )
        .unwrap();
        let mut bids = Vec::new();
        let take = |name: &str, file: Result<cppdd_payload::SharedFile>| {
            bids.push(format!("{name}: {}", String::from_utf8_lossy(&file?.bytes)));
            Ok(())
        };
        released.each_share(take).await.unwrap();
        assert_eq!(bids, ["north: NORTH", "south: SOUTH", "west: WEST"]);
    }));
    block_on(sendable(async {
        let own = members[1].own(&Silent).await.unwrap();
        assert_eq!(invitation.layout().shared(&own).unwrap().bytes, b"SOUTH");
        assert_eq!(members[1].attest(&Silent).await.unwrap(), Verdict::Accepted);
        assert_eq!(members[1].withdraw(&Silent).await.unwrap(), 0, "the run has withdrawn it");

        let released = Released::new(members[0].view().await.unwrap()).unwrap();
        assert!(matches!(released.total().await, Err(Error::Input(_))), "a share has no sum");
        let record = Auditor::default().record((*invitation).clone()).await.unwrap();
        assert!(Audit::run(&record, None, &Silent).await.unwrap().is_verified());
    }));
}

#[test]
fn a_member_declines_and_leaves_and_the_round_restarts_without_it() {
    let Consortium { coordinator, invitation, members, _desk } =
        open("setup = 'dealer'\noutput = 'share'\nballot.options = ['yes', 'no']");
    block_on(sendable(async {
        let west = &members[2];
        let declined = run(west, Data::ballot("no"), &Wary).await;
        assert!(matches!(declined, Err(Error::Unfinished(_))));
        let status = west.view().await.unwrap().status();
        assert_eq!((status.phase, status.done, status.waiting_for.len()), (Phase::Joining, 0, 3));

        let abort = west.abort(None, &Silent).await.unwrap().abort.unwrap();
        assert_eq!((abort.phase, abort.responsible), (Phase::Joining, vec!["west".into()]));
        assert!(matches!(Released::new(west.view().await.unwrap()), Err(Error::Aborted(_))));

        let unasked = coordinator
            .restart(invitation.clone(), RosterChange::default(), &Unattended::new(Silent))
            .await;
        assert!(matches!(unasked, Err(Error::Input(_))), "nobody is dropped or kept by default");
        let next = coordinator.restart(invitation, RosterChange::default(), &Wary).await.unwrap();
        let names: Vec<_> = next.terms().roster.iter().map(|member| &member.name).collect();
        assert_eq!(names, ["north", "south"]);
    }));
}

#[test]
fn nothing_made_for_one_round_or_account_is_taken_for_another() {
    let cents = open("table.column = [{ name = 'Cost', decimals = 2 }]");
    let whole = open("table.column = [{ name = 'Cost', decimals = 0 }]");
    let data = Data::table(&["Cost"], [[7]]).unwrap();
    let input = cents.members[0].read(&data, &Choices::default(), &Silent).unwrap();
    let mixed = block_on(whole.members[0].run(Some(input), &Unattended::new(Silent)));
    assert!(matches!(mixed, Err(Error::Input(problem)) if problem.contains("other terms")));

    let cancelled = block_on(cents.coordinator.cancel(whole.invitation.clone(), None, &Silent));
    assert!(matches!(cancelled, Err(Error::Input(_))));
    let terms = whole.invitation.terms().clone();
    let file = RoundFile {
        title: terms.title,
        roster: terms.roster,
        schema: terms.schema,
        options: terms.options,
    };
    let draft = whole.coordinator.draft(file).unwrap();
    let opened = block_on(cents.coordinator.open(Chain::shared().contract, draft, &Silent));
    assert!(matches!(opened, Err(Error::Input(_))));
}
