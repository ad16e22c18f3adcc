//! The tools as built for Windows, under Wine. `scripts/wine.sh` builds them and runs these.

use std::{env, fs, os::unix::fs::symlink, path::Path};

use cppdd_board::Phase;
use cppdd_tests::{COORDINATOR, Chain, Desk, FUNDS, INVITE, Plan, Tool};

use crate::{page::Server, survey};

/// A Windows program with the words of `line`, in a desk's folder.
fn wine(desk: &Desk, program: &str, line: &str) -> Tool {
    let folder = env::var_os("CPPDD_WINDOWS").expect("run this with scripts/wine.sh");
    Tool::new("wine")
        .arg(Path::new(&folder).join(format!("{program}.exe")))
        .args(line)
        .dir(desk.root())
}

/// Makes the desk's folder `blobs` known to Wine under `name`, such as `s:` or `unc/server/share`.
fn mount(desk: &Desk, name: &str) {
    let link = Path::new(&env::var_os("WINEPREFIX").unwrap()).join("dosdevices").join(name);
    fs::create_dir_all(desk.path("blobs")).unwrap();
    fs::create_dir_all(link.parent().unwrap()).unwrap();
    let _ = fs::remove_file(&link);
    symlink(desk.path("blobs"), link).unwrap();
}

#[test]
#[ignore = "needs Wine and the Windows build"]
fn a_windows_coordinator_member_and_auditor_work_with_linux_members_through_a_drive_and_a_share() {
    for (store, name) in [(r"S:\pay", "s:"), (r"\\files\shared\pay", "unc/files/shared")] {
        let (chain, plan) = (Chain::shared(), survey::plan(765_432));
        mount(&plan.desk, name);
        wine(&plan.desk, "cppdd-client", "keygen --out m0.key").run().ok();
        plan.write();
        plan.desk
            .write("round.toml", format!("store = '{store}'\n{}", plan.desk.text("round.toml")));
        chain.fund(&[plan.signer(COORDINATOR).account()], 10 * FUNDS);
        let open = format!("open round.toml --out {INVITE} --key coordinator.key --fund {FUNDS}");
        wine(&plan.desk, "cppdd-coordinator", &open).args(&chain.flags()).run().ok();

        let round = plan.opened(chain.board(), INVITE);
        let blobs = round.desk.path("blobs/pay");
        let others = ["m1", "m2", "m3", "m4"]
            .map(|name| round.part(name).env("CPPDD_STORE_FOLDER", &blobs).spawn());
        let run = r"run round.invite .\m0.csv --key m0.key --yes --out Résultat.xlsx";
        wine(&round.desk, "cppdd-client", run).run().ok().says("wrote Résultat.xlsx");
        others.into_iter().for_each(|it| assert_eq!(it.wait().ok().stdout, survey::RESULT));
        assert_eq!(round.desk.files("blobs").len(), 10);

        for line in [
            "export round.invite --out a.json",
            "verify round.invite --transcript a.json --result Résultat.xlsx",
        ] {
            wine(&round.desk, "cppdd-audit", line).run().ok();
        }
    }
}

#[test]
#[ignore = "needs Wine and the Windows build"]
fn a_windows_member_holds_its_lock_and_resumes_after_a_kill() {
    let round = Plan::small().with("deposit=5").on(Chain::shared());
    let north = |line: &str| wine(&round.desk, "cppdd-client", line).args("--state-dir state");
    let mut first = north("run round.invite north.csv --key north.key --yes").spawn();
    first.wait_for("joined");
    north("resume").run().exits(1).says("another process is already running");
    first.kill();

    let others = round.start(&["south", "west"]);
    round.wait_until(|view| view.phase() == Phase::Contributing);
    north("resume --watch").run().ok().prints(",beds,60,4,15.0000,3");
    others.into_iter().for_each(|member| drop(member.wait().ok()));
}

#[test]
#[ignore = "needs Wine and the Windows build"]
fn with_no_arguments_the_windows_client_serves_its_page() {
    let desk = Desk::new();
    let server = Server::start(wine(&desk, "cppdd-client", "").env("CPPDD_HOME", "home"));
    assert!(server.with_token("POST /key/new").starts_with("HTTP/1.1 303"));
    assert!(server.with_token("GET /key").contains("Copy the address"));
    assert!(desk.files("home/keys").iter().any(|file| file.extension() == Some("key".as_ref())));
}
