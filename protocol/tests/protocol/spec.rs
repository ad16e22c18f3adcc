//! `docs/protocol.md`, transcribed with no regard for speed. It shares only H with the library.

use core::ops::{Add, Div, Mul, Sub};

use aes::cipher::{BlockCipherEncrypt, KeyInit};
use cppdd_board::hash;
use x25519_dalek::{X25519_BASEPOINT_BYTES, x25519};

use crate::record::Record;

pub type Key = [u8; 32];

pub const P: u128 = (1 << 64) - (1 << 32) + 1;

/// A vector over the field.
#[derive(Clone, Debug, PartialEq)]
pub struct V(pub Vec<u64>);

fn inverse(a: u128) -> u128 {
    (0..64).rev().fold(1, |x, bit| x * x % P * if (P - 2) >> bit & 1 == 1 { a } else { 1 } % P)
}

impl V {
    pub fn signed(values: &[i64]) -> Self {
        Self(values.iter().map(|&x| i128::from(x).rem_euclid(P as i128) as u64).collect())
    }

    pub fn parse(bytes: &[u8]) -> Self {
        Self(bytes.as_chunks().0.iter().map(|&word| u64::from_le_bytes(word)).collect())
    }

    pub fn bytes(&self) -> Vec<u8> {
        self.0.iter().flat_map(|word| word.to_le_bytes()).collect()
    }

    /// Whether no coordinate is the same, as with noise.
    pub fn unrelated_to(&self, other: &Self) -> bool {
        self.0.iter().zip(&other.0).all(|(a, b)| a != b)
    }

    fn zip(self, other: Self, f: fn(u128, u128) -> u128) -> Self {
        assert_eq!(self.0.len(), other.0.len());
        Self(self.0.iter().zip(other.0).map(|(&a, b)| (f(a.into(), b.into()) % P) as u64).collect())
    }
}

macro_rules! operator {
    ($name:ident $method:ident $f:expr) => {
        impl $name for V {
            type Output = V;
            #[allow(clippy::suspicious_arithmetic_impl)]
            fn $method(self, other: V) -> V {
                self.zip(other, $f)
            }
        }
    };
}
operator!(Add add |a, b| a + b);
operator!(Sub sub |a, b| a + P - b);
operator!(Mul mul |a, b| a * b);
operator!(Div div |a, b| a * inverse(b));

pub fn total(vectors: impl Iterator<Item = V>) -> V {
    vectors.reduce(V::add).unwrap()
}

/// The words of the AES-256-CTR keystream.
pub fn words(key: Key) -> impl Iterator<Item = u64> {
    let cipher = aes::Aes256::new(&key.into());
    (0u128..).flat_map(move |counter| {
        let mut block = counter.to_be_bytes().into();
        cipher.encrypt_block(&mut block);
        V::parse(&block).0
    })
}

/// X, or X* where `least` is 1.
pub fn expand(key: Key, least: u64, len: usize) -> V {
    let allowed = |word: &u64| (least..P as u64).contains(word);
    let redraw = |position: u64| words(hash("redraw", &(key, position))).find(allowed).unwrap();
    let element = |(position, word)| if allowed(&word) { word } else { redraw(position) };
    V((0..).zip(words(key)).take(len).map(element).collect())
}

pub fn framed(kind: u8, body: &[u8]) -> Vec<u8> {
    [b"cppdd\0\x01", &[kind][..], body].concat()
}

/// The formulas of one round.
pub struct Spec {
    pub ctx: Key,
    pub v: Key,
    pub values: usize,
    pub dealer: bool,
}

impl Spec {
    pub fn of(record: &Record) -> Self {
        let (ctx, v) = (record.ctx.array(), record.viewing_key.array());
        Self { ctx, v, values: record.values, dealer: record.setup == "dealer" }
    }

    fn x(&self, key: Key) -> V {
        expand(key, 0, self.values)
    }

    pub fn scale(&self) -> V {
        V(expand(hash("scale", &(self.ctx, self.v)), 1, 1).0.repeat(self.values))
    }

    pub fn offset(&self) -> V {
        self.x(hash("offset", &(self.ctx, self.v)))
    }

    /// θᵢ, as an index into + − × ÷.
    pub fn operation(&self, i: u32, seed: Key) -> u8 {
        if self.dealer { hash("op", &(self.ctx, i, seed))[0] % 4 } else { 1 }
    }

    pub fn key(&self, i: u32, seed: Key) -> V {
        let least = u64::from(self.operation(i, seed) >= 2);
        expand(hash("key", &(self.ctx, i, seed)), least, self.values)
    }

    pub fn step(&self, i: u32, seed: Key, state: V) -> V {
        let operation = [V::add, V::sub, V::mul, V::div][usize::from(self.operation(i, seed))];
        operation(state, self.key(i, seed))
    }

    pub fn unlock(&self, locked: V, seeds: &[Key]) -> V {
        (0..).zip(seeds).fold(locked, |state, (i, &seed)| self.step(i, seed, state))
    }

    pub fn checksum(&self, i: u32, opening: &[u8]) -> Key {
        hash("step", &(self.ctx, i, opening))
    }

    pub fn mask(&self, i: u32, mask_seed: Key) -> V {
        self.x(hash("mask", &(self.ctx, i, mask_seed)))
    }

    pub fn shared_mask_seed(&self, i: u32) -> Key {
        hash("shared mask", &(self.ctx, self.v, i))
    }

    pub fn release_key(&self, seeds: &[Key]) -> Key {
        hash("release", &(self.ctx, seeds))
    }

    pub fn seal(&self, seeds: &[Key], i: u32) -> V {
        self.x(hash("seal", &(self.release_key(seeds), i)))
    }

    /// rᵢ of a dealerless sum, from whatever `agreed` gives as DH(bᵢ, Bⱼ).
    pub fn pair_masks(&self, i: u32, members: u32, agreed: impl Fn(u32) -> Key) -> V {
        let start = if i == 0 { self.offset() } else { V(vec![0; self.values]) };
        (0..members).filter(|&j| j != i).fold(start, |sum, j| {
            let mask = self.x(hash("pair", &(self.ctx, i.min(j), i.max(j), agreed(j))));
            if j > i { sum + mask } else { sum - mask }
        })
    }

    pub fn lock_secret(&self, i: u32, seed: Key) -> Key {
        hash("lock", &(self.ctx, i, seed))
    }

    pub fn share_mask(&self, i: u32, agreed: &[Key]) -> V {
        self.x(hash("share", &(self.ctx, self.v, i, agreed)))
    }

    /// L₀ and M.
    pub fn bundle(&self, record: &Record) -> (V, V) {
        let (locked, rest) = record.bundle.0[8..].split_at(8 * self.values);
        (V::parse(locked), V::parse(&rest[..8 * self.values]))
    }
}

pub fn seeds(record: &Record) -> Vec<Key> {
    record.members.iter().map(|m| m.seed()).collect()
}

/// Recomputes every public byte of an honest round from its secrets, envelopes aside.
pub fn assert_conforms(record: &Record) {
    let spec = Spec::of(record);
    for (i, m) in (0..).zip(&record.members) {
        assert_eq!(m.key.0, x25519(m.secret_key.array(), X25519_BASEPOINT_BYTES));
        assert_eq!(m.checksum.0, spec.checksum(i, &m.opening.0));
    }
    if spec.dealer { conforms_with_dealer(&spec, record) } else { conforms_without(&spec, record) }
}

fn conforms_without(spec: &Spec, record: &Record) {
    let members = &record.members;
    for (i, m) in (0..).zip(members) {
        let (x, b) = (V::signed(&m.input), m.secret_key.array());
        let masked = if record.output == "sum" {
            let agreed = |j| x25519(b, members[j as usize].key.array());
            spec.scale() * x
                + spec.pair_masks(i, members.len() as u32, agreed)
                + spec.key(i, m.seed())
        } else {
            assert_eq!(m.lock_key.0, x25519(spec.lock_secret(i, m.seed()), X25519_BASEPOINT_BYTES));
            let agreed: Vec<_> = members.iter().map(|j| x25519(b, j.lock_key.array())).collect();
            x + spec.share_mask(i, &agreed)
        };
        assert_eq!(m.contribution.0, framed(1, &masked.bytes()));
        assert_eq!(m.opening.0.len(), 32);
    }
}

fn conforms_with_dealer(spec: &Spec, record: &Record) {
    let seeds = seeds(record);
    let (locked, _) = spec.bundle(record);
    let (mut state, mut masks, mut sum) = (locked.clone(), spec.offset(), V(vec![0; spec.values]));
    let mut names = Vec::new();
    for (i, m) in (0..).zip(&record.members) {
        if record.output == "share" {
            assert_eq!(m.mask_seed.0, spec.shared_mask_seed(i));
        }
        let mask = spec.mask(i, m.mask_seed.array());
        let obfuscated = spec.scale() * V::signed(&m.input) + mask.clone();
        assert_eq!(m.sealed.0, framed(3, &(obfuscated.clone() + spec.seal(&seeds, i)).bytes()));
        names.extend(blake3::hash(&m.sealed.0).as_bytes());
        (masks, sum, state) = (masks + mask, sum + obfuscated, spec.step(i, m.seed(), state));
        let posted = if record.release == "relay" { state.bytes() } else { Vec::new() };
        assert_eq!(m.opening.0[32..], posted);
    }
    assert_eq!(state, sum);
    let data_checksum = hash("data", &(spec.release_key(&seeds), &sum.0)).to_vec();
    let body = [locked.bytes(), masks.bytes(), data_checksum, names].concat();
    assert_eq!(record.bundle.0, framed(4, &body));
}
