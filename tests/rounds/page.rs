//! The member's page: in Chromium on the node, and to those who must not see it.

use std::{
    io::{Read, Write},
    net::TcpStream,
};

use cppdd_ledger::address;
use cppdd_tests::{
    COORDINATOR, Chain, Desk, FUNDS, Finished, Plan, Process, Tool, binary, repository, wait_until,
};

use crate::ecosystem::{node, program};

/// Runs one of the stories in `tests/page`, unless a program that it needs is missing.
fn play(story: &str, plan: &Plan) -> Option<Finished> {
    let (node, chromium) =
        node().zip(program(&["chromium", "chromium-browser", "google-chrome"]))?;
    let chain = Chain::shared();
    chain.fund(&[plan.signer(COORDINATOR).account()], 10 * FUNDS);
    let script = node.arg(repository().join("tests/page").join(story)).dir(plan.desk.root());
    let script = script.env("CHROMIUM", chromium).env("TOOLS", binary("cppdd-client").parent()?);
    Some(script.env("NODE_URL", &chain.url).env("BOARD", address(&chain.contract)).run().ok())
}

#[test]
fn three_members_go_from_no_key_to_the_result_by_clicks_alone() {
    let mut workbook = rust_xlsxwriter::Workbook::new();
    for (name, cut) in [("2025", 1000), ("2026", 0)] {
        let sheet = workbook.add_worksheet().set_name(name).unwrap();
        sheet.write(0, 0, format!("Staff list {name} (made-up data)")).unwrap();
        sheet.write_row(2, 0, ["Role", "Ward", "Salary"]).unwrap();
        let staff = [("Nurse", 31_200), ("Nurse", 35_150), ("Porter", 23_060), ("Manager", 58_900)];
        for ((role, pay), row) in staff.into_iter().zip(3..) {
            sheet.write_row(row, 0, [role, "East"]).unwrap().write(row, 2, pay - cut).unwrap();
        }
        sheet.write(7, 0, "Total").unwrap().write(7, 2, 148_310 - 4 * cut).unwrap();
    }
    let plan = Plan::new("");
    plan.desk.write("alder.xlsx", workbook.save_to_buffer().unwrap());
    if let Some(played) = play("survey.cjs", &plan) {
        played.prints("inspected next-period");
    }
}

#[test]
fn a_vote_a_share_an_abort_and_an_unreachable_node_are_shown_and_markup_stays_text() {
    if let Some(played) = play("mishaps.cjs", &Plan::new("")) {
        played.prints("inspected shares");
    }
}

#[test]
fn a_weight_a_password_a_lost_folder_and_the_background_service_are_handled_by_clicks() {
    if let Some(played) = play("model.cjs", &Plan::new("")) {
        played.prints("inspected model-result");
    }
}

/// A running `cppdd-client ui`.
pub struct Server {
    _process: Process,
    host: String,
    token: String,
}

impl Server {
    pub fn start(command: Tool) -> Self {
        let mut process = command.spawn();
        wait_until("the page's URL", || process.output().stdout.ends_with('\n'));
        let printed = process.output().stdout;
        let url = printed.trim_end().strip_prefix("http://").unwrap();
        let (host, token) = url.split_once("/?token=").unwrap();
        assert!(host.starts_with("127.0.0.1:") && token.len() == 48, "{printed}");
        Self { host: host.into(), token: token.into(), _process: process }
    }

    pub fn with_token(&self, line: &str) -> String {
        self.ask(&format!("{line}?token={}", self.token), &[])
    }

    /// The whole answer to a request with these headers, and this server's `Host` unless they have one.
    fn ask(&self, line: &str, headers: &[&str]) -> String {
        let mut headers: Vec<_> = headers.iter().map(|&header| header.to_owned()).collect();
        if !headers.iter().any(|header| header.starts_with("Host")) {
            headers.push(format!("Host: {}", self.host));
        }
        let (mut stream, mut answer) = (TcpStream::connect(&self.host).unwrap(), String::new());
        write!(stream, "{line} HTTP/1.1\r\n{}\r\nConnection: close\r\n\r\n", headers.join("\r\n"))
            .unwrap();
        stream.read_to_string(&mut answer).unwrap();
        answer
    }
}

#[test]
fn only_the_page_itself_with_its_token_or_its_cookie_is_answered() {
    let desk = Desk::new();
    let server = Server::start(desk.client("ui --no-open"));
    let with_token = |line: &str| format!("{line}?token={}", server.token);
    let first = server.with_token("GET /key");
    assert!(first.starts_with("HTTP/1.1 200") && first.contains("default-src 'none'"), "{first}");
    let set = first.lines().find_map(|line| line.strip_prefix("set-cookie: ")).unwrap();
    assert!(set.ends_with("HttpOnly; SameSite=Strict"));
    let cookie = &format!("Cookie: {}", set.split(';').next().unwrap());
    let (own, port) =
        (&format!("Origin: http://{}", server.host), &server.host["127.0.0.1:".len()..]);
    let (foreign_host, wrong_cookie) =
        (&format!("Host: site.example:{port}"), &format!("{cookie}0"));

    let refused: [(&str, &[&str]); 14] = [
        ("GET /", &[]),
        ("GET /page.js", &[]),
        ("GET /nowhere", &[]),
        ("GET /?token=", &[]),
        (&format!("GET /?token={}", &server.token[1..]), &[]),
        ("GET /key", &[wrong_cookie]),
        ("GET /key", &[cookie, foreign_host]),
        (&with_token("GET /key"), &[foreign_host]),
        ("GET /key", &[cookie, "Sec-Fetch-Site: same-site"]),
        ("POST /key/new", &[own]),
        ("POST /key/new", &[cookie]),
        ("POST /key/new", &[cookie, "Origin: null"]),
        ("POST /key/new", &[cookie, "Origin: http://127.0.0.1:1"]),
        (&with_token("POST /key/new"), &["Origin: https://site.example"]),
    ];
    for (line, headers) in refused {
        let answer = server.ask(line, headers);
        assert!(answer.starts_with("HTTP/1.1 403"), "{line} {headers:?}: {answer}");
        assert!(!answer.contains(&server.token));
    }
    assert!(desk.files("home").is_empty());

    assert!(server.ask("POST /key/new", &[cookie, own]).starts_with("HTTP/1.1 303"));
    assert!(server.ask("GET /key/backup", &[cookie]).starts_with("HTTP/1.1 405"));
    assert!(server.ask("POST /key/backup", &[cookie, own]).contains("\"seed\""));
    assert_ne!(Server::start(desk.client("ui --no-open")).token, server.token);
}

#[test]
fn a_round_that_was_joined_at_a_terminal_is_listed_and_finished_by_the_page() {
    let round = Plan::small().on(Chain::shared());
    round.part("north").arg("--no-wait").run().exits(1);
    let server = Server::start(round.by("north", "ui --no-open"));
    round.start(&["south", "west"]).into_iter().for_each(|it| drop(it.wait().ok().prints(",60,")));
    let home = server.with_token("GET /");
    assert!(home.contains("The result is ready"), "{home}");
}
