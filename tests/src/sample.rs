//! Made-up data whose result is known, with blobs of any length.

use cppdd_board::{Balance, Event};

use crate::{COORDINATOR, Plan, Round, Tool, data};

/// A deposit of ten tokens.
pub const DEPOSIT: Balance = 10_000_000_000_000;

const NAMES: [&str; 5] = ["north", "south", "west", "east", "centre"];

/// A tensor for each member, to be summed or shared.
pub struct Sample {
    /// The round that takes them.
    pub plan: Plan,
    is_share: bool,
    sum: Vec<i64>,
}

impl Sample {
    /// Up to five members with `values` random values each. `options` are for [`Plan::with`].
    pub fn new(options: &str, members: usize, values: usize, seed: u64) -> Self {
        let payload = format!("[tensor]\nshape = [{values}]\ndtype = \"int16\"");
        let (mut plan, mut sum) = (Plan::new(&payload).with(options), vec![0; values]);
        for (stream, name) in (seed.wrapping_mul(8)..).zip(&NAMES[..members]) {
            let bytes = data::noise(stream, 2 * values);
            for (sum, value) in sum.iter_mut().zip(bytes.as_chunks().0) {
                *sum += i64::from(i16::from_le_bytes(*value));
            }
            let file = data::npy("<i2", &format!("({values},)"), &bytes);
            plan = plan.member(&format!("{name}.npy"), file);
        }
        Self { plan, is_share: options.contains("output=share"), sum }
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
        let (desk, out) = (&self.plan.desk, self.out(name));
        if !self.is_share {
            return assert!(data::integers(&desk.read(&out)) == self.sum, "{name} has a wrong sum");
        }
        for owner in self.plan.names() {
            let files = desk.files(&format!("{out}/{owner}"));
            let found: Vec<_> = files.iter().map(|file| std::fs::read(file).unwrap()).collect();
            assert!(found == [desk.read(self.plan.file(owner))], "{name} has {owner}'s file wrong");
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
