//! What honest parties post in one round.

use cppdd_board::{Join, Packet, Release, Setup};
use cppdd_protocol::{
    Context, Result, SecretKey, Vector, dealer, dealerless, member, proved, reader,
};

use crate::{draft::dealer_secret, keys::Tape};

/// Each list has an item for each member, unless the round has no such thing.
#[derive(Default)]
pub struct Script {
    pub joins: Vec<Join>,
    pub inputs: Vec<Vec<u8>>,
    pub packets: Vec<Packet>,
    pub bundle: Vec<u8>,
    pub sealed: Vec<Vec<u8>>,
    pub secrets: Vec<[u8; 32]>,
    pub openings: Vec<Vec<u8>>,
}

impl Script {
    pub fn new(context: &Context, inputs: Vec<Vector>) -> Self {
        let (mut script, rng) = (Self::default(), &mut Tape(*context.ctx()));
        match context.parameters().setup {
            Setup::Dealerless => script.mask(context, inputs, rng).unwrap(),
            Setup::Dealer => script.deal(context, inputs, rng).unwrap(),
        }
        script
    }

    fn mask(&mut self, context: &Context, inputs: Vec<Vector>, rng: &mut Tape) -> Result<()> {
        let members = (0..inputs.len() as u32).map(|i| dealerless::keygen(context, i, rng));
        let members = members.collect::<Result<Vec<_>>>()?;
        let joins: Vec<_> = members.iter().map(|secrets| secrets.join_keys(context)).collect();
        for ((secrets, keys), input) in members.iter().zip(&joins).zip(inputs) {
            let (key, checksum) = (keys.exchange, keys.checksum);
            self.joins.push(match keys.lock {
                Some(lock) => Join::Share { key, checksum, lock },
                None => Join::Sum { key, checksum },
            });
            self.inputs.push(match context.is_proved() {
                true => proved::contribute(context, secrets, &joins, input, rng)?,
                false => dealerless::contribute(context, secrets, &joins, input, rng)?.blob,
            });
            self.secrets.push(*proved::reveal(secrets));
            self.openings.push(secrets.opening().to_vec());
        }
        Ok(())
    }

    fn deal(&mut self, context: &Context, inputs: Vec<Vector>, rng: &mut Tape) -> Result<()> {
        let (mut dealer, mut keys) = (dealer::keygen(context, rng)?, Vec::new());
        let dealer_key = dealer_secret().public_key();
        for (i, input) in (0..).zip(inputs) {
            let key = SecretKey::generate(rng)?;
            self.joins.push(Join::Dealer { key: key.public_key() });
            self.inputs.push(member::seal_input(context, i, &dealer_key, &input, rng)?);
            self.sealed.push(dealer::obfuscate(context, &mut dealer, input)?);
            keys.push(key);
        }
        let public: Vec<_> = keys.iter().map(SecretKey::public_key).collect();
        let deal = dealer::list_form(context, dealer::encrypt(context, dealer)?, &public, rng)?;
        self.bundle = deal.bundle.to_bytes();

        let mut state = deal.bundle.locked().clone();
        for (i, key) in (0..).zip(&keys) {
            let (packet, checksum) = (&deal.packets[i as usize], deal.checksums[i as usize]);
            let secrets = member::open_packet(context, i, key, packet, &checksum)?;
            let opening = member::decrypt(context, &secrets, Some(&state), &checksum)?.to_vec();
            if context.parameters().release == Release::Relay {
                state = reader::relay_state(context, i, &opening)?;
            }
            self.packets.push(Packet { checksum, sealed: packet.to_vec() });
            self.openings.push(opening);
        }
        Ok(())
    }
}
