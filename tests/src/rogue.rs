//! A member who does not use the product's client.

use cppdd_board::{Action, Join, Phase, Setup, Slot, join_message};
use cppdd_board2::Added;
use cppdd_ledger::{Signer, blob_hash};
use cppdd_protocol::{Vector, dealerless, member, proved};
use cppdd_round::{View, os_rng};

use crate::{Round, block_on};

/// A member played by hand, which can contribute what no client would. Each of its moves first
/// waits for its phase.
pub struct Rogue<'a> {
    round: &'a Round,
    signer: Signer,
    index: u32,
    secrets: Option<dealerless::Secrets>,
}

impl<'a> Rogue<'a> {
    /// Joins as the member with this name.
    pub fn join(round: &'a Round, name: &str) -> Self {
        Self::join_with(round, name, |_| {})
    }

    /// Joins with keys that `alter` has changed.
    pub fn join_with(round: &'a Round, name: &str, alter: impl FnOnce(&mut Join)) -> Self {
        let (context, terms) = (round.invitation.context(), round.invitation.terms());
        let (signer, index) = (round.signer(name), terms.position_of(name).unwrap());
        let secrets = (terms.options.setup == Setup::Dealerless)
            .then(|| dealerless::keygen(context, index, &mut os_rng()).unwrap());
        let mut join = match secrets.as_ref().map(|secrets| secrets.join_keys(context)) {
            None => Join::Dealer { key: [9; 32] },
            Some(dealerless::JoinKeys { exchange: key, lock, checksum }) => match lock {
                None => Join::Sum { key, checksum },
                Some(lock) => Join::Share { key, checksum, lock },
            },
        };
        alter(&mut join);
        let signature = signer.sign(&join_message(context.ctx(), index, &join));
        let call = round.view().call(Action::Join { join, signature });
        block_on(round.board.submit(&signer, &[call])).unwrap();
        Self { round, signer, index, secrets }
    }

    /// The blob for any values, valid or not.
    pub fn blob(&self, values: Vec<i64>) -> Vec<u8> {
        self.contribution(values).blob
    }

    /// The same, with the body that it names in a sliced round.
    pub fn contribution(&self, values: Vec<i64>) -> dealerless::Contribution {
        let view = self.await_phase(Phase::Contributing);
        let (context, values) = (view.invitation().context(), Vector::from_signed(values).unwrap());
        let blob = match (&self.secrets, view.invitation().terms().dealer_key) {
            (Some(secrets), _) => {
                let mut joins = view.reader().joins().unwrap();
                joins[self.index as usize] = secrets.join_keys(context);
                match context.is_proved() {
                    true => proved::contribute(context, secrets, &joins, values, &mut os_rng())
                        .map(Into::into),
                    false => {
                        dealerless::contribute(context, secrets, &joins, values, &mut os_rng())
                    }
                }
            }
            (None, key) => {
                member::seal_input(context, self.index, &key.unwrap(), &values, &mut os_rng())
                    .map(Into::into)
            }
        };
        blob.unwrap()
    }

    /// Contributes any bytes.
    pub fn contribute(&self, blob: Vec<u8>) {
        let view = self.await_phase(Phase::Contributing);
        let last = view.call(Action::Contribute { blob: blob_hash(&blob) });
        let put = view.shelf().put(view.replay(), Slot::Input(self.index), blob);
        let calls = [block_on(put).unwrap(), vec![last]].concat();
        block_on(self.round.board.submit(&self.signer, &calls)).unwrap();
    }

    /// Posts any bytes as the sum of its slice.
    pub fn post_sum(&self, sum: Vec<u8>) {
        let mut view = self.await_phase(Phase::Confirming);
        let sum = block_on(view.blob_store().put_beside(sum)).unwrap();
        block_on(view.post(&self.signer, &[Added::SumSlice { sum }])).unwrap();
    }

    /// The secret that it ought to reveal in blame.
    pub fn secret(&self) -> [u8; 32] {
        *proved::reveal(self.secrets.as_ref().unwrap())
    }

    /// Reveals any secret, whether or not the masks add up.
    pub fn reveal(&self, secret: [u8; 32]) {
        let reveal = [Added::Reveal { secret }];
        block_on(self.round.board.post(&self.signer, self.round.invitation.round(), &reveal))
            .unwrap();
    }

    /// The same member on a fork of its board.
    pub fn on<'b>(&self, round: &'b Round) -> Rogue<'b> {
        Rogue {
            round,
            signer: self.signer.clone(),
            index: self.index,
            secrets: self.secrets.clone(),
        }
    }

    /// Confirms and steps in a dealerless round.
    pub fn finish(&self) {
        self.confirm();
        self.step();
    }

    /// Confirms, whatever the blobs hold.
    pub fn confirm(&self) {
        let signature = self.signer.sign(&self.await_phase(Phase::Confirming).round().transcript.0);
        self.round.send(&self.signer, Action::Confirm { signature }).unwrap();
    }

    /// Steps in a dealerless round.
    pub fn step(&self) {
        self.await_phase(Phase::Releasing);
        let opening = self.secrets.as_ref().unwrap().opening().to_vec();
        self.round.send(&self.signer, Action::Step { opening }).unwrap();
    }

    fn await_phase(&self, phase: Phase) -> View {
        self.round.wait_until(|view| view.phase() == phase)
    }
}
