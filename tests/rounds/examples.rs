//! The examples, as their README gives them. The one in Python is tested with that package.

use std::{env, fs, os::unix::fs::symlink};

use cppdd_tests::{Desk, DevNode, Finished, Tool, binary, repository};

/// Runs the README's command that mentions `example`, in a scratch folder that links to the data.
fn run(example: &str, desk: &Desk) -> Finished {
    let folder = repository().join("examples");
    let readme = fs::read_to_string(folder.join("README.md")).unwrap();
    let mut commands = readme.split("```sh\n").skip(1).filter_map(|block| block.lines().next());
    let command = commands.find(|command| command.contains(example)).unwrap();
    symlink(folder.join(example), desk.path(example)).unwrap();
    let tools = binary("cppdd-coordinator").parent().unwrap().display().to_string();
    let path = format!("{tools}:{}", env::var("PATH").unwrap());
    Tool::new("bash").arg("-c").arg(command).env("PATH", path).dir(desk.root()).run().ok()
}

#[test]
fn the_benchmark_adds_up_files_in_different_forms() {
    run("benchmark", &Desk::new())
        .prints("Cardiology,Beds,160,4,40.0000,4")
        .prints("Intensive care,Mean stay in days,13.7,3,4.56667,3");
}

#[test]
fn the_pay_survey_goes_on_without_one_member_and_withholds_one_cell() {
    run("pay", &Desk::new())
        .prints("Porter / F,Salary,154080,7,22011.4286,5,1317.9457,21000,22000,22500\n")
        .prints("Manager / M,Salary,,,,,,,,\n")
        .says("1 cell withheld")
        .says("dropped: willow");
}

#[test]
fn the_vote_is_counted() {
    assert_eq!(run("vote", &Desk::new()).stdout, "option,votes\nyes,3\nno,1\nabstain,1\n");
}

#[test]
fn every_bid_opens() {
    let desk = Desk::new();
    run("escrow", &desk);
    for name in ["north", "south", "west"] {
        let sent = desk.read(&format!("escrow/{name}.txt"));
        assert_eq!(desk.read(&format!("bids/{name}/{name}.txt")), sent);
    }
}

#[test]
fn the_survey_is_a_grid() {
    run("survey", &Desk::new()).prints("14,26,17,12,4,5,7,5\n21,25,21,20,11,14,6,6\n");
}

#[test]
fn a_draft_from_any_example_s_file_can_be_rehearsed_as_it_is() {
    for name in ["escrow/north.txt", "survey/coast.npy", "benchmark/west.csv", "pay/alder.csv"] {
        let (desk, sample) = (Desk::new(), fs::read(repository().join("examples").join(name)));
        let extension = name.rsplit_once('.').unwrap().1.replace("txt", "bid");
        let files = ["a", "b", "c"].map(|member| format!("{member}.{extension}"));
        files.iter().for_each(|file| desk.write(file, sample.as_ref().unwrap()));
        let init = || desk.coordinator("init --out round.toml").arg(&files[0]);
        if extension == "bid" {
            init().run().exits(2).says("--share");
            init().arg("--share").run().ok();
        } else {
            init().run().ok();
        }
        desk.coordinator("rehearse round.toml").args(&files.join(" ")).run().ok().says("released");
    }
}

#[test]
fn a_program_runs_a_whole_round_from_values_in_memory() {
    let node = DevNode::start("");
    Tool::new(binary("cppdd-embedded"))
        .arg(node.url())
        .run()
        .ok()
        .prints("Cardiology,Beds,105,3,35.0000,3")
        .prints("Oncology,Beds,57,3,19.0000,3")
        .prints("the audit verified the round");
}
