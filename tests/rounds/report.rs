//! The HTML report, as Chromium shows it. With `CPPDD_REPORTS` set, the pages are kept there.

use std::{env, fs, os::unix::fs::MetadataExt, path::Path, sync::Arc};

use cppdd_audit::Audit;
use cppdd_board::{Action, Join, Party, Phase, Slot, join_message};
use cppdd_ledger::{Call, LocalBoard, Signer, blob_hash};
use cppdd_protocol::{SecretKey, Vector, member};
use cppdd_round::{Silent, os_rng};
use cppdd_tests::{COORDINATOR, Desk, Plan, Round, Tool, block_on, data, repository};
use serde_json::Value;

use crate::{
    audit::{export, record_on, release, tamper},
    ecosystem::program,
};

const HOSTILE: &str = "</title><script>document.title='ran'</script><img src=//x onerror=x()>&amp;";

/// Shows each page on a phone and on a desktop, and reports what the browser made of it.
const PROBE: &str = r##"<!doctype html><body><script>
const names = location.hash.slice(1).split(",");
const look = (name, width) => new Promise((done) => {
  const frame = Object.assign(document.createElement("iframe"), { src: name + ".html", width });
  frame.onload = () => {
    const page = frame.contentDocument, root = page.documentElement;
    const all = (selector) => [...page.querySelectorAll(selector)];
    const texts = (selector) => all(selector).map((it) => it.innerText.replace(/\s+/g, " ").trim());
    done({
      overflow: root.scrollWidth - root.clientWidth,
      active: all("script, link, iframe, object, [onerror], [src]:not([src^='data:'])").length,
      images: all("img").map((image) => [image.naturalWidth, image.naturalHeight]),
      bars: all("svg.meter path").map((bar) => Math.round(bar.getBBox().width)),
      top: texts("main > :first-child")[0], title: texts("h1")[0], abort: texts("#abort")[0],
      result: texts("#result tbody tr"), members: texts("#members tbody tr"),
    });
  };
  document.body.append(frame);
});
Promise.all(names.map((name) => Promise.all([look(name, 360), look(name, 1100)]))).then((seen) => {
  document.body.textContent = encodeURIComponent(JSON.stringify(seen));
});
</script>"##;

/// A folder of reports, and a browser to look at them with.
struct Gallery {
    desk: Desk,
    names: Vec<&'static str>,
}

impl Gallery {
    fn new() -> Self {
        Self { desk: Desk::new(), names: Vec::new() }
    }

    /// Adds the report on a round's board, and checks the audit's exit status.
    fn add(&mut self, name: &'static str, round: &Round, is_invited: bool, status: u8) {
        let record = record_on(round.board.clone(), round, is_invited);
        let audit = block_on(Audit::run(&record, None, &Silent)).unwrap();
        self.hang(name, audit.report().as_bytes());
        assert_eq!(audit.conclude().map_or_else(|error| error.exit_status(), |()| 0), status);
    }

    /// Has the binary write the report on a transcript.
    fn add_file(&mut self, name: &'static str, transcript: &Path) {
        self.desk.audit("report --out page.html --force --transcript").arg(transcript).run().ok();
        self.hang(name, &self.desk.read("page.html"));
    }

    fn hang(&mut self, name: &'static str, page: &[u8]) {
        self.desk.write(&format!("{name}.html"), page);
        self.names.push(name);
        if let Some(folder) = env::var_os("CPPDD_REPORTS") {
            fs::write(Path::new(&folder).join(format!("{name}.html")), page).unwrap();
        }
    }

    fn chromium(&self) -> Option<Tool> {
        let is_root = fs::metadata(self.desk.root()).unwrap().uid() == 0;
        let tool = Tool::new(program(&["chromium", "chromium-browser", "google-chrome"])?)
            .args("--headless --disable-gpu --disable-quic --no-first-run --disable-sync")
            .args("--disable-background-networking --disable-component-update")
            .args(if is_root { "--no-sandbox" } else { "" });
        Some(tool.args("--user-data-dir=profile").dir(self.desk.root()))
    }

    /// What each page shows on a desktop, after checking that it is inert and fits both widths.
    fn look<const N: usize>(&self) -> Option<[Value; N]> {
        self.desk.write("probe.html", PROBE);
        let url =
            format!("file://{}#{}", self.desk.path("probe.html").display(), self.names.join(","));
        let browser = self.chromium()?.args("--allow-file-access-from-files --dump-dom");
        let dom = browser.arg(url).run().ok().stdout;
        let mut parts = dom.split_once("<body>").unwrap().1.split_once('<').unwrap().0.split('%');
        let mut json = parts.next().unwrap().as_bytes().to_vec();
        for part in parts {
            json.extend(hex::decode(&part[..2]).unwrap().into_iter().chain(part[2..].bytes()));
        }
        let seen: Vec<[Value; 2]> = serde_json::from_slice(&json).unwrap();
        for (name, page) in self.names.iter().zip(&seen) {
            for view in page {
                assert!(
                    view["overflow"] == 0 && view["active"] == 0,
                    "{name}: {}",
                    view["overflow"]
                );
            }
        }
        Some(std::array::from_fn(|index| seen[index][1].clone()))
    }
}

#[track_caller]
fn has(value: &Value, texts: &[&str]) {
    let shown = value.as_str().unwrap_or_else(|| panic!("{value} is no text"));
    texts.iter().for_each(|text| assert!(shown.contains(text), "no {text:?} in {shown:?}"));
}

#[test]
fn each_way_that_a_round_ends_gives_a_true_report() {
    let mut gallery = Gallery::new();
    let released = release(Plan::small().in_process());
    gallery.add("released", &released, true, 0);
    gallery.add("unread", &released, false, 0);

    let tampered = Plan::small().with("deposit=7").in_process();
    tamper(&tampered, 4);
    gallery.add("tampered", &tampered, true, 0);

    let board = LocalBoard::new();
    let late = Plan::small().on_board(Arc::new(board.clone()));
    for name in ["north", "south"] {
        board.advance(90_000);
        late.take_turn(name);
    }
    gallery.add("running", &late, true, 0);
    board.advance(3_600_000);
    late.send(&late.signer("north"), Action::Expire).unwrap();
    gallery.add("late", &late, true, 0);

    let cancelled = Plan::small().in_process();
    cancelled.send(&cancelled.signer(COORDINATOR), Action::Cancel { accused: None }).unwrap();
    gallery.add("cancelled", &cancelled, true, 0);

    let plan = Plan::small();
    let store = format!("store=file://{}", plan.desk.path("store").display());
    let failed = release(plan.with(&store).in_process());
    failed.desk.files("store").iter().for_each(|blob| fs::remove_file(blob).unwrap());
    gallery.add("failed", &failed, true, 4);

    let Some([released, unread, tampered, running, late, cancelled, failed]) = gallery.look()
    else {
        return;
    };
    has(&released["top"], &["Released, and the result is verified", "All 3 members"]);
    assert_eq!(released["result"], serde_json::json!(["beds 60 4 15.0000 3"]));
    has(&released["members"][2], &["west", "accepted"]);
    has(&unread["top"], &["did not read the result"]);
    has(&tampered["top"], &["Aborted", "the step of south was rejected 4 times"]);
    has(&tampered["abort"], &["Responsible south", "lose theirs", "The steps had begun"]);
    assert_eq!(tampered["members"][1].as_str().unwrap().matches("rejected").count(), 4);
    has(&tampered["members"][2], &["west", "no step"]);
    has(&running["top"], &["Still running", "waiting for west"]);
    has(&late["top"], &["Aborted", "In the joining phase, west missed the deadline"]);
    has(&late["members"][1], &["south", "3 min 0 s"]);
    has(&late["members"][2], &["west responsible"]);
    has(&cancelled["top"], &["Aborted", "the coordinator cancelled the round"]);
    has(&failed["top"], &["Verification failed", "Failed: blobs, result"]);
    for page in [unread, tampered, running, late, cancelled, failed] {
        assert_eq!(page["result"], serde_json::json!([]));
    }
}

#[test]
fn the_headline_shows_how_far_a_record_is_proved_and_an_accusation_with_its_evidence() {
    let mut gallery = Gallery::new();
    let released = release(Plan::small().in_process());
    gallery.add("node", &released, true, 0);
    export(&released, true);
    gallery.add_file("file", &released.desk.path("round.json"));
    let proved = repository().join("tests/formats/v3-finality-transcript/transcript.json");
    gallery.add_file("proved", &proved);

    for (name, accused) in [("rightly", 2), ("wrongly", 1)] {
        let round = Plan::small().in_process();
        round.advance_to(Phase::Contributing);
        round.take_turn("north");
        round.take_turn("south");
        round.send(&round.signer("west"), Action::Contribute { blob: [0; 32] }).unwrap();
        let accused = Some(Party::Member(accused));
        round.send(&round.signer("north"), Action::Abort { accused }).unwrap();
        gallery.add(name, &round, true, 0);
    }

    let Some([node, file, proved, rightly, wrongly]) = gallery.look() else { return };
    has(&node["top"], &["✓ Ending and times confirmed", "✗ Not proved by the validators"]);
    has(&file["top"], &["The signatures hold. The ending", "✗ Ending and times", "The file says"]);
    has(&proved["top"], &["✓ Proved by the validators", "of the chain's 4 validators finalised"]);
    let in_red = |page: &Value| {
        let rows = page["members"].as_array().unwrap().iter();
        rows.map(|row| row.as_str().unwrap().contains("responsible")).collect::<Vec<_>>()
    };
    has(&rightly["top"], &["north accused west", "The evidence bears this out"]);
    has(&wrongly["top"], &["north accused south", "The evidence is against this"]);
    assert_eq!([in_red(&rightly), in_red(&wrongly)], [[false, false, true], [true, false, false]]);
}

#[test]
fn each_kind_of_result_is_drawn_and_names_stay_text() {
    let mut gallery = Gallery::new();
    let example =
        |path: &str| fs::read_to_string(repository().join("examples").join(path)).unwrap();
    let add_site = |plan: Plan, site| plan.member(site, example(&format!("benchmark/{site}")));
    let sites = ["north.csv", "south.csv", "east.csv", "west.csv"];
    let wards = sites.into_iter().fold(Plan::new(&example("benchmark/round.toml")), add_site);
    gallery.add("table", &release(wards.in_process()), true, 0);

    let long = "W".repeat(90);
    let terms =
        format!("title = {HOSTILE:?}\n[ballot]\noptions = [{HOSTILE:?}, \"no\", \"maybe\"]");
    let vote = Plan::new(&terms).with("setup=dealer").member("A&lt;B.txt", HOSTILE);
    let vote = vote.member("O'Neil.txt", "no").member(&format!("{long}.txt"), "no");
    gallery.add("ballot", &release(vote.in_process()), true, 0);

    let ring = |radius: i32| -> Vec<u8> {
        let distance = |at: i32| (at / 28 - 14).pow(2) + (at % 28 - 14).pow(2);
        (0..28 * 28)
            .map(|at| (255 - 5 * (distance(at) - radius * radius).abs()).max(0) as u8)
            .collect()
    };
    let add_ring =
        |plan: Plan, r| plan.member(&format!("r{r}.npy"), data::npy("|u1", "(28, 28)", &ring(r)));
    let rings = [4, 9, 10].into_iter().fold(Plan::new(data::DIGIT), add_ring);
    gallery.add("matrix", &release(rings.in_process()), true, 0);

    let bids = Plan::new("[file]\nmax_size = \"1KiB\"").with("output=share");
    let bids = bids.member("north.txt", "120").member("south.txt", "95");
    gallery.add("share", &release(bids.in_process()), true, 0);

    let years: Vec<_> = (1900..2000).map(|year| year.to_string()).collect();
    let terms = format!(
        "[table]\ngroup_by = \"year\"\ngroups = {years:?}\n[[table.column]]\nname = \"net\""
    );
    let rows: String = (0..100).map(|i| format!("{},{}\n", 1900 + i, 9 * i * i - 9000)).collect();
    let add_years = |plan: Plan, site| plan.member(site, format!("year,net\n{rows}"));
    let series = sites.into_iter().fold(Plan::new(&terms), add_years);
    gallery.add("series", &release(series.in_process()), true, 0);

    let Some([table, ballot, matrix, share, series]) = gallery.look() else { return };
    assert_eq!(table["bars"].as_array().unwrap().len(), 8);
    assert_eq!(series["result"][0], "1900 -36,000.00 4 -9,000.000000 4");
    assert_eq!(ballot["title"], HOSTILE);
    has(&ballot["result"][0], &[HOSTILE, "33.3%"]);
    assert_eq!(ballot["bars"], serde_json::json!([50, 100, 0]));
    has(&ballot["members"][0], &["A&lt;B"]);
    assert_eq!(matrix["images"], serde_json::json!([[28, 28]]));
    has(&share["result"][1], &["south / south.txt", &hex::encode(blob_hash(b"95"))]);
}

/// A dealer round of many members, who skip a client's checks of one another to save time.
fn crowd(count: u32) -> Round {
    let mut plan =
        Plan::new("[[table.column]]\nname = \"beds\"\ndecimals = 0").with("setup=dealer");
    let mut members = Vec::new();
    for index in 0..count {
        let (signer, key) = Signer::generate().unwrap();
        plan.desk.write(&format!("Hospital {index}.key"), key.as_bytes());
        plan = plan.member(&format!("Hospital {index}.csv"), format!("beds\n{index}\n"));
        members.push((index, signer, SecretKey::generate(&mut os_rng()).unwrap()));
    }
    let board = LocalBoard::new();
    let round = plan.on_board(Arc::new(board.clone()));
    let (context, dealer) = (round.invitation.context(), round.invitation.terms().dealer_key);
    let send = |signer, action| {
        board.advance(250);
        round.send(signer, action).unwrap();
    };
    // Members do not answer in the roster's order.
    members.sort_by_key(|(index, ..)| index * 211 % count);
    for (index, signer, key) in &members {
        let join = Join::Dealer { key: key.public_key() };
        send(
            signer,
            Action::Join {
                join,
                signature: signer.sign(&join_message(context.ctx(), *index, &join)),
            },
        );
    }
    for (index, signer, _) in &members {
        let file = round.desk.path(&format!("Hospital {index}.csv"));
        let read = round.invitation.layout().read(&file, &Default::default()).unwrap();
        let input = Vector::from_signed(read.values).unwrap();
        let blob =
            member::seal_input(context, *index, &dealer.unwrap(), &input, &mut os_rng()).unwrap();
        let hash = blob_hash(&blob);
        block_on(round.board.submit(signer, &[Call::upload(1, Slot::Input(*index), 0, blob)]))
            .unwrap();
        send(signer, Action::Contribute { blob: hash });
    }
    block_on(round.play(COORDINATOR, round.board.clone(), &Silent)).unwrap();
    let view = round.view();
    for (_, signer, _) in &members {
        send(signer, Action::Confirm { signature: signer.sign(&view.round().transcript.0) });
    }
    for (index, signer, key) in &members {
        let packet = view.replay().posts()[*index as usize].packet.clone().unwrap();
        let sealed = packet.sealed.try_into().unwrap();
        let secrets = member::open_packet(context, *index, key, &sealed, &packet.checksum).unwrap();
        send(signer, Action::Step { opening: secrets.seed().as_bytes().to_vec() });
    }
    round
}

#[test]
fn five_hundred_members_fit_a_phone_and_print() {
    let mut gallery = Gallery::new();
    gallery.add("crowd", &crowd(500), true, 0);
    let Some([page]) = gallery.look() else { return };
    has(&page["top"], &["All 500 members"]);
    assert_eq!(page["result"][0], "beds 124,750 500 249.5000 500");
    has(&page["members"][499], &["Hospital 499", "accepted"]);

    gallery.chromium().unwrap().args("--print-to-pdf=crowd.pdf crowd.html").run().ok();
    let pdf = String::from_utf8_lossy(&gallery.desk.read("crowd.pdf")).into_owned();
    let pages = pdf.matches("/Type /Page\n").count();
    assert!((3..=40).contains(&pages), "{pages} pages");
}
