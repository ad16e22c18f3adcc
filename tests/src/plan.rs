//! A round that has yet to be opened.

use std::{fmt::Write, sync::Arc};

use cppdd_coordinator::Draft;
use cppdd_ledger::{Board, LocalBoard, Signer, address};
use cppdd_round::{Invitation, RoundFile, Silent, state::StateDir};

use crate::{COORDINATOR, Chain, Desk, FUNDS, INVITE, Round, Tool, block_on};

/// A round file and its members' files, on a desk.
///
/// Each party, the [`COORDINATOR`] too, has the key `NAME.key` and the state folder `NAME.state`.
#[derive(Clone)]
#[must_use]
pub struct Plan {
    /// Where the files are.
    pub desk: Arc<Desk>,
    pub(crate) files: Vec<String>,
    options: String,
    payload: String,
}

impl Plan {
    /// The result of [`Self::small`].
    pub const SMALL_RESULT: &str = "group,column,sum,count,mean,members\n,beds,60,4,15.0000,3\n";

    /// A round with no members yet. `payload` is the round file's section for it.
    pub fn new(payload: &str) -> Self {
        Self {
            desk: Arc::default(),
            files: vec![],
            options: String::new(),
            payload: payload.into(),
        }
    }

    /// A table of one column, for north, south and west.
    pub fn small() -> Self {
        Self::new("[[table.column]]\nname = \"beds\"\ndecimals = 0\nmin = -100\nmax = 5000")
            .member("north.csv", "beds\n12\n30\n")
            .member("south.csv", "beds\n25\n")
            .member("west.csv", "beds\n-7\n")
    }

    /// The same table for up to 13 members, m0, m1 and so on. Member i has 2ⁱ beds, so that a sum
    /// shows who is in it.
    pub fn numbered(members: usize) -> Self {
        let empty = Self::new(&Self::small().payload);
        (0..members)
            .fold(empty, |plan, i| plan.member(&format!("m{i}.csv"), format!("beds\n{}\n", 1 << i)))
    }

    /// The result of [`Self::numbered`] over these members.
    pub fn numbered_result(members: impl IntoIterator<Item = usize>) -> String {
        let (sum, count) =
            members.into_iter().fold((0, 0), |(sum, count), i| (sum + (1 << i), count + 1));
        let mean = f64::from(sum) / f64::from(count);
        format!("group,column,sum,count,mean,members\n,beds,{sum},{count},{mean:.4},{count}\n")
    }

    /// Adds options, written as `setup=dealer deadline=10s deposit=5`.
    pub fn with(mut self, options: &str) -> Self {
        for option in options.split_whitespace() {
            let (key, value) = option.split_once('=').unwrap();
            match key {
                "quorum" | "threshold" | "periods" | "slices" | "proofs" => {
                    writeln!(self.options, "{key} = {value}")
                }
                _ => writeln!(self.options, "{key} = {value:?}"),
            }
            .unwrap();
        }
        self
    }

    /// Changes the text of the payload's section.
    pub fn rewritten(self, from: &str, to: &str) -> Self {
        Self { payload: self.payload.replace(from, to), ..self }
    }

    /// Adds a member, which is named by its file's stem.
    pub fn member(mut self, file: &str, contents: impl AsRef<[u8]>) -> Self {
        self.desk.write(file, contents);
        self.files.push(file.into());
        self
    }

    /// Takes a member off the roster. Its files stay.
    pub fn without(mut self, name: &str) -> Self {
        self.files.retain(|file| stem(file) != name);
        self
    }

    /// The members' names, in the roster's order.
    pub fn names(&self) -> Vec<&str> {
        self.files.iter().map(|file| stem(file)).collect()
    }

    /// A member's file.
    pub fn file(&self, name: &str) -> &str {
        self.files.iter().find(|file| stem(file) == name).expect("no such member")
    }

    /// A party's key. `keygen` makes it if it is not there yet.
    pub fn signer(&self, name: &str) -> Signer {
        let key = format!("{name}.key");
        if !self.desk.path(&key).exists() {
            self.desk.client("keygen --out").arg(&key).run().ok();
        }
        Signer::from_file(&self.desk.path(&key), || unreachable!()).unwrap()
    }

    /// A party's state folder.
    pub fn state(&self, name: &str) -> StateDir {
        StateDir::new(self.desk.path(&format!("{name}.state")))
    }

    /// `cppdd-client`, or for the coordinator `cppdd-coordinator`, with a party's key and state.
    pub fn by(&self, name: &str, line: &str) -> Tool {
        let tool = if name == COORDINATOR { Desk::coordinator } else { Desk::client };
        tool(&self.desk, line).args(&format!("--key {name}.key --state-dir {name}.state"))
    }

    /// Writes `round.toml`, and every party's key.
    pub fn write(&self) {
        self.signer(COORDINATOR);
        let mut text = format!("{}\n{}\n", self.options, self.payload);
        for name in self.names() {
            let account = address(&self.signer(name).account());
            writeln!(text, "\n[[member]]\nname = {name:?}\naccount = {account:?}").unwrap();
        }
        self.desk.write("round.toml", text);
    }

    /// Writes the round file, funds the coordinator, and returns the `open` that is to follow.
    pub fn open(&self, chain: &Chain) -> Tool {
        self.write();
        chain.fund(&[self.signer(COORDINATOR).account()], FUNDS * (self.files.len() as u128 + 2));
        self.by(COORDINATOR, &format!("open round.toml --out {INVITE} {}", chain.flags()))
    }

    /// Opens the round with `cppdd-coordinator`, which gives each member [`FUNDS`]. A second round
    /// on the same desk replaces the first's invitation.
    pub fn on(self, chain: &Chain) -> Round {
        self.open(chain).args(&format!("--force --fund {FUNDS}")).run().ok();
        self.opened(chain.board(), INVITE)
    }

    /// Opens the round on a new board in this process.
    pub fn in_process(self) -> Round {
        self.on_board(Arc::new(LocalBoard::new()))
    }

    /// Opens the round from this process, and funds nobody.
    pub fn on_board(self, board: Arc<dyn Board>) -> Round {
        self.write();
        let (signer, state) = (self.signer(COORDINATOR), self.state(COORDINATOR));
        let file = RoundFile::read(&self.desk.path("round.toml")).unwrap();
        let draft = Draft::new(file, signer.account(), None).unwrap();
        let opening =
            cppdd_coordinator::open(board.clone(), vec![], &signer, draft, &state, &Silent);
        self.desk.write(INVITE, block_on(opening).unwrap().to_text());
        self.opened(board, INVITE)
    }

    /// The round that somebody else has opened from this plan, with its invitation's file.
    pub fn opened(self, board: Arc<dyn Board>, invite: &str) -> Round {
        let invitation = Arc::new(Invitation::read(&self.desk.path(invite)).unwrap());
        Round { plan: self, board, invitation, invite: invite.into() }
    }
}

fn stem(file: &str) -> &str {
    file.rsplit_once('.').map_or(file, |(stem, _)| stem)
}
