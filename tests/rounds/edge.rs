//! Relay steps computed by an edge server.

use std::{
    io::{BufRead, BufReader, Read, Write},
    net::{TcpListener, TcpStream},
    thread,
};

use cppdd_board::{Action, Phase, Verdict};
use cppdd_tests::{COORDINATOR, Chain, DeadPort, Desk, Process, Sample, block_on};

/// The context, the position and the seed, which come before the state.
const HEADER_LEN: usize = 32 + 4 + 32;

/// The real server, and its URL.
fn serve(desk: &Desk) -> (Process, String) {
    let mut server = desk.client("edge --listen 127.0.0.1:0").spawn();
    server.wait_for("\n");
    let url = server.output().stdout.trim_end().into();
    (server, url)
}

fn listen() -> (TcpListener, String) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    (listener, url)
}

#[test]
fn a_wrong_slow_or_absent_server_costs_only_local_work() {
    const VALUES: usize = 1990;
    let sample = Sample::new("setup=dealer release=relay", 4, VALUES, 4);
    let round = sample.plan.clone().on(Chain::shared());
    let (mut server, right) = serve(&round.desk);
    let ((liar, wrong), (_sluggard, slow), absent) = (listen(), listen(), DeadPort::take());

    // It returns the state unchanged, and notes where the round stood when it got the seed.
    let (board, number) = (round.board.clone(), round.invitation.round());
    let liar = thread::spawn(move || {
        let mut device = BufReader::new(liar.accept().unwrap().0);
        let (mut head, mut body) = (String::new(), vec![0; HEADER_LEN + 8 * VALUES]);
        while !head.ends_with("\r\n\r\n") && device.read_line(&mut head).unwrap() > 0 {}
        device.read_exact(&mut body).unwrap();
        let seen = block_on(board.read(number, 0)).unwrap().unwrap().round;
        let head = format!("HTTP/1.1 200 OK\r\ncontent-length: {}\r\n\r\n", 8 * VALUES);
        device.get_mut().write_all(&[head.as_bytes(), &body[HEADER_LEN..]].concat()).unwrap();
        (seen.phase, seen.progress, body[HEADER_LEN - 32..HEADER_LEN].to_vec())
    });

    let _dealer = round.part(COORDINATOR).spawn();
    let devices = [
        ("north", right, "the edge server computed the step"),
        ("south", wrong, "does not match the step checksum; stepping locally"),
        ("west", slow, "is too slow; stepping locally"),
        ("east", format!("http://{absent}"), "cannot be reached; stepping locally"),
    ]
    .map(|(name, url, note)| {
        (name, sample.part(&round, name).arg("--edge").arg(url).spawn(), note)
    });
    for (name, device, note) in devices {
        device.wait().ok().says(note);
        sample.assert_result(name);
    }

    let (view, (phase, stepped, seed)) = (round.view(), liar.join().unwrap());
    assert_eq!((phase, stepped), (Phase::Releasing, 1), "the seed left before the member's turn");
    assert!(view.replay().posts()[1].opening.as_ref().unwrap().starts_with(&seed));
    let steps =
        view.replay().log().iter().filter(|entry| matches!(entry.action, Action::Step { .. }));
    assert_eq!(steps.map(|step| step.verdict).collect::<Vec<_>>(), [Some(Verdict::Accepted); 4]);
    assert_eq!(server.output().stderr, "");
}

#[test]
fn the_server_bounds_its_requests() {
    let desk = Desk::new();
    let (_server, url) = serve(&desk);
    let connect = || TcpStream::connect(url.trim_start_matches("http://")).unwrap();
    let status = |request: &str, body: &[u8]| {
        let head =
            format!("{request} HTTP/1.1\r\nhost: edge\r\ncontent-length: {}\r\n\r\n", body.len());
        let (mut stream, mut line) = (connect(), String::new());
        stream.write_all(&[head.as_bytes(), body].concat()).unwrap();
        BufReader::new(stream).read_line(&mut line).unwrap();
        line[9..12].to_owned()
    };
    let longest = HEADER_LEN + 8 * cppdd_board::MAX_RELAY_VALUES;
    let _idle = connect();
    assert_eq!(status("POST /v1/step", &vec![0; longest + 8]), "413");
    assert_eq!(status("POST /v1/step", &[0; HEADER_LEN + 7]), "400");
    // A value outside the field.
    assert_eq!(status("POST /v1/step", &[0xff; HEADER_LEN + 8]), "400");
    assert_eq!(status("GET /", &[]), "404");
    assert_eq!(status("POST /v1/step", &vec![0; longest]), "200");
}

#[test]
fn the_server_listens_on_loopback_unless_told_otherwise() {
    // Where that port is taken, the error names the same address.
    Desk::new().client("edge").spawn().wait_for("127.0.0.1:9955");
}
