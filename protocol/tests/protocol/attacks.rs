//! Attempts to read what should be hidden. Each attack is also run with the one secret that it
//! lacks, and must then succeed: so its failure is not that of a broken attack.

use cppdd_protocol::blob::Kind;
use cppdd_protocol::{Defect, Error, Party, dealer, dealerless};
use x25519_dalek::x25519;

use crate::record::{
    DEALER_SHARE, DEALER_SUM, DEALERLESS_SHARE, DEALERLESS_SUM, RELAY_SHARE, RELAY_SUM, Record,
    inputs, secret_key,
};
use crate::spec::{self, Key, Spec, V, total};

const MEMBERS: u32 = 4;

fn play(options: crate::record::Options) -> Record {
    Record::play(options, &inputs(MEMBERS.into(), 6), 11)
}

fn input(record: &Record, i: u32) -> V {
    V::signed(&record.members[i as usize].input)
}

fn body(blob: &[u8]) -> V {
    V::parse(&blob[8..])
}

/// The round as a coalition of everyone but the `honest` knows it.
fn without_secrets_of(record: &Record, honest: &[u32]) -> Record {
    let mut known = record.clone();
    known.dealer_secret_key.0.clear();
    for &i in honest {
        let m = &mut known.members[i as usize];
        (m.input, m.secret_key, m.mask_seed) = Default::default();
    }
    known
}

/// What a coalition might try for a missing key: each 32-byte value that it has, and zero.
fn guesses(known: &Record) -> Vec<Key> {
    let fields = known.members.iter().flat_map(|m| {
        [&m.secret_key, &m.mask_seed, &m.key, &m.lock_key, &m.checksum, &m.opening, &m.packet]
    });
    let fields = fields.chain([&known.ctx, &known.viewing_key]);
    fields.flat_map(|field| field.0.as_chunks().0).copied().chain([[0; 32]]).collect()
}

/// Each member in turn withholds its step, and `attack` has to read its input from all the rest.
fn assert_needs_the_step(record: &Record, attack: impl Fn(&Spec, &Record, u32, &[Key]) -> V) {
    for target in 0..MEMBERS {
        let mut known = without_secrets_of(record, &[target]);
        known.members[target as usize].opening.0.clear();
        // Later members of a relay have their seeds, but no state to apply them to.
        known.members[target as usize..].iter_mut().for_each(|m| m.opening.0.truncate(32));
        let attempt = |seed: Key| {
            let seed = |i| if i == target { seed } else { known.members[i as usize].seed() };
            attack(&Spec::of(&known), &known, target, &(0..MEMBERS).map(seed).collect::<Vec<_>>())
        };
        for guess in guesses(&known) {
            assert!(attempt(guess).unrelated_to(&input(record, target)));
        }
        assert_eq!(attempt(record.members[target as usize].seed()), input(record, target));
    }
}

fn others(target: u32) -> impl Iterator<Item = u32> {
    (0..MEMBERS).filter(move |&j| j != target)
}

/// rᵢ of a dealer's round: the shared mask, or M − R less the coalition's masks.
fn dealt_mask(spec: &Spec, known: &Record, target: u32) -> V {
    if known.output == "share" {
        return spec.mask(target, spec.shared_mask_seed(target));
    }
    let mask = |j| spec.mask(j, known.members[j as usize].mask_seed.array());
    spec.bundle(known).1 - spec.offset() - total(others(target).map(mask))
}

/// xᵢ from a dealerless blob, with each pair mask from the other end, or else from `own_key`.
fn strip_masks(spec: &Spec, known: &Record, i: u32, seed: Key, own_key: Key) -> V {
    let own = &known.members[i as usize];
    let agreed = |j: u32| match &known.members[j as usize] {
        other if other.secret_key.0.is_empty() => x25519(own_key, other.key.array()),
        other => x25519(other.secret_key.array(), own.key.array()),
    };
    let masks = spec.pair_masks(i, MEMBERS, agreed) + spec.key(i, seed);
    (body(&own.contribution.0) - masks) / spec.scale()
}

/// xᵢ from a dealerless share, with the lock secrets of `seeds`.
fn open_share(spec: &Spec, known: &Record, i: u32, seeds: &[Key]) -> V {
    let own = &known.members[i as usize];
    let agree = |(j, &seed)| x25519(spec.lock_secret(j, seed), own.key.array());
    body(&own.contribution.0) - spec.share_mask(i, &(0..).zip(seeds).map(agree).collect::<Vec<_>>())
}

#[test]
fn a_dealerless_sum_hides_a_member_until_its_step() {
    assert_needs_the_step(&play(DEALERLESS_SUM), |spec, known, target, seeds| {
        strip_masks(spec, known, target, seeds[target as usize], [0; 32])
    });
}

#[test]
fn a_dealerless_share_hides_a_member_until_its_step() {
    assert_needs_the_step(&play(DEALERLESS_SHARE), open_share);
}

#[test]
fn a_share_stays_hidden_after_its_owners_step_while_another_is_missing() {
    let record = play(DEALERLESS_SHARE);
    let mut known = without_secrets_of(&record, &[0, 3]);
    known.members[3].opening.0.clear();
    let mut seeds = spec::seeds(&record);
    assert_eq!(open_share(&Spec::of(&known), &known, 0, &seeds), input(&record, 0));
    for guess in guesses(&known) {
        seeds[3] = guess;
        assert!(open_share(&Spec::of(&known), &known, 0, &seeds).unrelated_to(&input(&record, 0)));
    }
}

#[test]
fn a_dealers_locked_total_hides_a_member_until_its_step() {
    for options in [DEALER_SUM, DEALER_SHARE, RELAY_SUM, RELAY_SHARE] {
        assert_needs_the_step(&play(options), |spec, known, target, seeds| {
            let (locked, masks) = spec.bundle(known);
            let sum = (spec.unlock(locked, seeds) - masks + spec.offset()) / spec.scale();
            sum - total(others(target).map(|j| input(known, j)))
        });
    }
}

#[test]
fn a_dealers_sealed_vector_hides_a_member_until_its_step() {
    for options in [DEALER_SUM, DEALER_SHARE, RELAY_SUM, RELAY_SHARE] {
        assert_needs_the_step(&play(options), |spec, known, target, seeds| {
            let sealed = body(&known.members[target as usize].sealed.0);
            (sealed - spec.seal(seeds, target) - dealt_mask(spec, known, target)) / spec.scale()
        });
    }
}

#[test]
fn a_released_sum_gives_a_coalition_only_the_total_of_two_others() {
    for options in [DEALERLESS_SUM, DEALER_SUM, RELAY_SUM] {
        let record = play(options);
        let known = without_secrets_of(&record, &[1, 2]);
        let (spec, seeds) = (Spec::of(&known), spec::seeds(&known));
        let sum = V::signed(&known.read(&known.context()).unwrap()[0]);
        let both = input(&record, 1) + input(&record, 2);
        assert_eq!(sum - input(&known, 0) - input(&known, 3), both);

        // What still hides one of the two is its key bᵢ, or its mask seed mᵢ.
        for i in [1, 2] {
            let m = &record.members[i as usize];
            let attempt = |secret| match options {
                DEALERLESS_SUM => strip_masks(&spec, &known, i, m.seed(), secret),
                _ => {
                    (body(&m.sealed.0) - spec.seal(&seeds, i) - spec.mask(i, secret)) / spec.scale()
                }
            };
            let derived = [spec.lock_secret(i, m.seed()), spec.shared_mask_seed(i)];
            for guess in guesses(&known).into_iter().chain(derived) {
                assert!(attempt(guess).unrelated_to(&input(&record, i)));
            }
            let secret = if spec.dealer { &m.mask_seed } else { &m.secret_key };
            assert_eq!(attempt(secret.array()), input(&record, i));
        }
    }
}

#[test]
fn a_sealed_input_opens_only_for_its_own_member_and_round() {
    let record = play(DEALER_SUM);
    let (key, blob) = (secret_key(&record.dealer_secret_key), &record.members[0].contribution.0);
    let refusal = |member| {
        let from = Party::Member(member);
        Err(Error::Blob { kind: Kind::Input, from, defect: Defect::Undecryptable })
    };
    assert!(dealer::organize(&record.context(), &key, 0, blob).is_ok());
    assert_eq!(dealer::organize(&record.context(), &key, 1, blob), refusal(1));
    let later = Record::play(DEALER_SUM, &inputs(MEMBERS.into(), 6), 12);
    assert_eq!(dealer::organize(&later.context(), &key, 0, blob), refusal(0));
}

#[test]
fn a_false_lock_key_is_traced_to_its_member() {
    let record = play(DEALERLESS_SHARE);
    let (context, mut joins) = (record.context_with(None), record.joins());
    joins[2].lock = Some(joins[2].exchange);
    let error =
        dealerless::validate(&context, &joins, &record.seeds(&context).unwrap()).unwrap_err();
    assert_eq!(error, Error::FalseLockKey { member: 2 });
    assert_eq!(error.culprit(), Some(Party::Member(2)));
}
