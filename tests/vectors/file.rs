//! A transcript's text, as `docs/transcript.md` says. The auditor would not export a false one.

use cppdd_board::{Action, Hash, Host as _, Phase, Slot, hash};
use cppdd_board2::{self as board2, Added, successor_terms};
use cppdd_ledger::{address, released_code_hashes};
use cppdd_protocol::blob;
use serde_json::json;

use crate::play::{Log, PLACE, Play};

impl Play {
    pub fn to_text(&self) -> String {
        let is_plain = self.log.entries.iter().all(|entry| entry.action.base().is_some());
        let version = if is_plain { 1 } else { 2 };
        let code_hash = released_code_hashes()[self.version.unwrap_or(version) - 1];

        let (mut logs, mut blobs, mut checksums) = (Vec::new(), Vec::new(), Vec::new());
        let mut parent = [0; 32];
        for (index, log) in self.earlier.iter().chain([&self.log]).enumerate() {
            let (context, is_last) = (self.context(log, &parent), index == self.earlier.len());
            let (text, head) = log_text(log, context);
            let mut listed = Vec::<(Slot, Hash, Option<String>)>::new();
            for (&slot, bytes) in log.blobs.iter().filter(|_| self.holds_blobs(log, is_last)) {
                let (hash, bytes) = (blob::name(bytes), hex::encode(bytes));
                let round =
                    if is_last { String::new() } else { format!(r#""round":{},"#, log.number) };
                let name = format!(r#""slot":{},"hash":"{}""#, json!(slot), hex::encode(hash));
                blobs.push(format!(r#"{{{round}{name},"missing":null,"bytes":["{bytes}"]}}"#));
                listed.push((slot, hash, None));
            }
            checksums.push(hash("transcript file", &(head, code_hash, self.shows_terms, listed)));
            logs.push(text);
            parent = context;
        }
        let checksum = checksums.into_iter().reduce(|a, b| hash("transcript sequence", &(a, b)));

        let own = logs.pop().unwrap();
        let earlier: Vec<_> = logs.iter().map(|log| format!("{{{log}}}")).collect();
        let fields = [
            Some(format!(r#""format":"cppdd-transcript","version":{version}"#)),
            Some(field("genesis", PLACE.genesis)),
            Some(format!(r#""contract":"{}""#, address(&PLACE.contract))),
            Some(field("code_hash", code_hash)),
            Some(match self.shows_terms {
                true => field("terms", self.draft.to_bytes()),
                false => r#""terms":null"#.into(),
            }),
            (!is_plain).then(|| format!(r#""earlier":{}"#, lines(&earlier))),
            Some(own),
            Some(format!(r#""blobs":{}"#, lines(&blobs))),
            checksum.map(|checksum| field("checksum", checksum)),
        ];
        format!("{{{}}}\n", fields.into_iter().flatten().collect::<Vec<_>>().join(",\n"))
    }

    /// A log's ctx, whether or not the board would have opened it.
    fn context(&self, log: &Log, parent: &Hash) -> Hash {
        let terms = match &log.entries[0].action {
            board2::Action::Base(Action::Open { params })
            | board2::Action::Added(Added::OpenWith { params, .. }) => params.terms,
            board2::Action::Added(Added::Follow { roster, .. }) => successor_terms(parent, roster),
            _ => self.draft.params().terms,
        };
        PLACE.context(log.number, &terms)
    }

    fn holds_blobs(&self, log: &Log, is_last: bool) -> bool {
        let phase = self.board.records().round(log.number).map(|round| round.phase);
        let is_needed = is_last || phase == Some(Phase::Released);
        self.draft.store.is_none() || (self.shows_terms && is_needed)
    }
}

/// A log's fields, and its head.
fn log_text(log: &Log, context: Hash) -> (String, Hash) {
    let (mut head, mut entries) = (context, Vec::new());
    for (position, entry) in log.entries.iter().enumerate() {
        head = hash("entry", &(head, entry));
        let entry = serde_json::to_string(entry).unwrap();
        entries
            .push(format!(r#"{{"position":{position},"entry":{entry},{}}}"#, field("head", head)));
    }
    let fields = [
        format!(r#""round":{},"entries":{}"#, log.number, entries.len()),
        field("context", context),
        field("head", head),
        format!(r#""log":{}"#, lines(&entries)),
    ];
    (fields.join(",\n"), head)
}

fn field(name: &str, bytes: impl AsRef<[u8]>) -> String {
    format!(r#""{name}":"{}""#, hex::encode(bytes))
}

/// A JSON array with an item on each line.
pub fn lines(items: &[String]) -> String {
    if items.is_empty() { "[]".into() } else { format!("[\n{}\n]", items.join(",\n")) }
}
