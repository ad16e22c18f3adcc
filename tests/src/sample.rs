//! Made-up data whose result is known, with blobs of any length.

use cppdd_board::{Balance, Event};

use crate::{COORDINATOR, Plan, Round, Tool, data};

/// A deposit of ten tokens.
pub const DEPOSIT: Balance = 10_000_000_000_000;

const NAMES: [&str; 6] = ["north", "south", "west", "east", "centre", "coast"];

/// A tensor for each member, to be summed or shared.
pub struct Sample {
    /// The round that takes them.
    pub plan: Plan,
    is_share: bool,
    values: usize,
    seed: u64,
}

impl Sample {
    /// Up to six members with `values` random values each. `options` are for [`Plan::with`].
    pub fn new(options: &str, members: usize, values: usize, seed: u64) -> Self {
        let payload = format!("[tensor]\nshape = [{values}]\ndtype = \"int16\"");
        let plan = NAMES[..members].iter().fold(Plan::new(&payload).with(options), |plan, name| {
            plan.member(&format!("{name}.npy"), "")
        });
        let mut sample = Self { plan, is_share: options.contains("output=share"), values, seed };
        sample.draw(seed);
        sample
    }

    /// Gives every member new values.
    pub fn draw(&mut self, seed: u64) {
        self.seed = seed;
        for name in self.plan.names() {
            let file = data::npy("<i2", &format!("({},)", self.values), &self.bytes(name));
            self.plan.desk.write(self.plan.file(name), file);
        }
    }

    fn bytes(&self, name: &str) -> Vec<u8> {
        let position = NAMES.iter().position(|it| *it == name).unwrap() as u64;
        data::noise(self.seed.wrapping_mul(8) + position, 2 * self.values)
    }

    /// The file or folder for a party's result.
    pub fn out(&self, name: &str) -> String {
        format!("{name}-result{}", if self.is_share { "" } else { ".npy" })
    }

    /// [`Round::part`], with the result going to [`Self::out`].
    pub fn part(&self, round: &Round, name: &str) -> Tool {
        match name {
            COORDINATOR => round.part(name),
            _ => round.part(name).arg("--out").arg(self.out(name)),
        }
    }

    /// Asserts that a member has written the exact result.
    #[track_caller]
    pub fn assert_result(&self, name: &str) {
        self.assert_result_of(name, &self.plan.names());
    }

    /// Asserts that a member has written the exact result over just the `included`.
    #[track_caller]
    pub fn assert_result_of(&self, name: &str, included: &[&str]) {
        let (desk, out) = (&self.plan.desk, self.out(name));
        if !self.is_share {
            let mut sums = vec![0; self.values];
            for bytes in included.iter().map(|owner| self.bytes(owner)) {
                for (sum, value) in sums.iter_mut().zip(bytes.as_chunks().0) {
                    *sum += i64::from(i16::from_le_bytes(*value));
                }
            }
            return assert!(data::integers(&desk.read(&out)) == sums, "{name} has a wrong sum");
        }
        for owner in self.plan.names() {
            let files = desk.files(&format!("{out}/{owner}"));
            let found: Vec<_> = files.iter().map(|file| std::fs::read(file).unwrap()).collect();
            let due = included.contains(&owner).then(|| desk.read(self.plan.file(owner)));
            assert!(found == due.as_slice(), "{name} has {owner}'s file wrong");
        }
    }
}

impl Round {
    /// What the board has paid each member, in the roster's order.
    pub fn paid(&self) -> Vec<Balance> {
        let mut paid = vec![0; self.names().len()];
        for (_, event) in self.view().replay().events() {
            if let Event::Withdrawn { member, amount } = event {
                paid[*member as usize] += amount;
            }
        }
        paid
    }

    /// Whether a member's state holds its input, or an agreement for `resume`.
    pub fn remembers(&self, name: &str) -> bool {
        let files = self.desk.files(&format!("{name}.state"));
        files.iter().any(|file| file.ends_with("agreement.json") || file.ends_with("input"))
    }

    /// The secrets that a party keeps for running rounds, in hexadecimal.
    pub fn stored_secrets(&self, name: &str) -> Vec<String> {
        self.stored(name, &["/secrets", "/key"])
    }

    /// The secrets that a member keeps for a while, in case an abort that it was shown is false.
    pub fn secrets_set_aside(&self, name: &str) -> Vec<String> {
        self.stored(name, &["/set_aside/secrets"])
    }

    fn stored(&self, name: &str, fields: &[&str]) -> Vec<String> {
        let files = self.desk.files(&format!("{name}.state")).into_iter();
        let records = files.filter(|file| file.extension().is_some_and(|kind| kind == "json"));
        let secret = |file| {
            let record: serde_json::Value =
                serde_json::from_slice(&std::fs::read(file).ok()?).ok()?;
            fields.iter().find_map(|field| record.pointer(field)?.as_str()).map(String::from)
        };
        records.filter_map(secret).collect()
    }
}
