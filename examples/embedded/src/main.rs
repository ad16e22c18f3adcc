//! Three clinics add up their beds on a development chain, from values in memory.
//!
//! In real use each role is a program of its own, on its owner's machine. The one argument is the
//! node's URL, if that is not the default.

use std::error::Error;

use cppdd_audit::{Audit, Auditor};
use cppdd_client::Member;
use cppdd_coordinator::Coordinator;
use cppdd_ledger::Signer;
use cppdd_payload::{Choices, Data, Outcome};
use cppdd_round::{Nodes, Progress, RoundFile, StateDir, Unattended};

const TERMS: &str = r#"
[table]
group_by = "Ward"
groups = ["Cardiology", "Oncology"]
column = [{ name = "Beds", decimals = 0 }]
"#;

const CLINICS: [(&str, [[&str; 2]; 2]); 3] = [
    ("north", [["Cardiology", "42"], ["Oncology", "17"]]),
    ("south", [["Cardiology", "28"], ["Oncology", "31"]]),
    ("west", [["Cardiology", "35"], ["Oncology", "9"]]),
];

/// Enough for a member's fees on the development chain.
const FEES: u128 = 1_000_000_000_000_000;

/// Writes what a role reports to standard error, after the role's name.
struct Log(&'static str);

impl Progress for Log {
    fn note(&self, message: &str) {
        eprintln!("{}: {message}", self.0);
    }

    fn warn(&self, message: &str) {
        eprintln!("{}: warning: {message}", self.0);
    }

    fn waiting(&self, _: &str) {}
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn Error>> {
    let nodes = Nodes::at(std::env::args().nth(1));
    // A real member keeps its state in a lasting folder, so that it can resume.
    let folder = tempfile::tempdir()?;
    let state = StateDir::new(folder.path());

    let mut file = RoundFile::parse(TERMS, "Beds", folder.path())?;
    let mut signers = Vec::new();
    for (name, _) in CLINICS {
        let (signer, _key_file) = Signer::generate()?;
        file.roster.push(cppdd_round::Member { name: name.into(), account: signer.account() });
        signers.push(signer);
    }

    let log = Log("coordinator");
    let coordinator = Coordinator::new(Signer::from_suri("//Alice")?)
        .with_nodes(nodes)
        .with_state(state.clone())
        .with_funding(FEES);
    let board = coordinator.deploy(&log).await?;
    let invitation = coordinator.open(board, coordinator.draft(file)?, &log).await?;

    let parts = CLINICS.into_iter().zip(signers).map(|((name, rows), signer)| {
        take_part(Member::new(invitation.clone(), signer).with_state(state.clone()), name, rows)
    });
    let outcomes = futures::future::try_join_all(parts).await?;
    print!("{}", outcomes[0].text(false));

    let record = Auditor::default().record((*invitation).clone()).await?;
    Audit::run(&record, None, &Log("auditor")).await?.conclude()?;
    println!("the audit verified the round");
    Ok(())
}

async fn take_part(
    member: Member,
    name: &'static str,
    rows: [[&str; 2]; 2],
) -> cppdd_round::Result<Outcome> {
    let user = Unattended::new(Log(name));
    let input = member.read(&Data::table(&["Ward", "Beds"], rows)?, &Choices::default(), &user)?;
    member.run(Some(input), &user).await?.total().await
}
