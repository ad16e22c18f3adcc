//! Element-wise loops, compiled once for each family of vector instructions.

use multiversion::multiversion;
use multiversion::target::match_target;

use crate::field::{self, MODULUS};

/// Defines functions that pick their instructions at run time. Within them, `$mul` is the
/// quicker multiplication for those instructions.
macro_rules! kernels {
    ($mul:ident; $($(#[$doc:meta])* pub fn $name:ident $args:tt $(-> $out:ty)? $body:block)*) => {$(
        $(#[$doc])*
        #[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw", "x86_64+avx2"))]
        pub fn $name $args $(-> $out)? {
            #[allow(unused_variables, reason = "not every kernel multiplies")]
            let $mul = match_target! { "x86_64+avx2" => field::mul_by_halves, _ => field::mul, };
            $body
        }
    )*};
}

/// Independent running products in a batch inversion: enough to keep the vector units busy.
const LANES: usize = 32;

kernels! {
    mul;

    /// a += b.
    pub fn add(a: &mut [u64], b: &[u64]) {
        a.iter_mut().zip(b).for_each(|(a, &b)| *a = field::add(*a, b));
    }

    /// a += b, for b as it is encoded.
    pub fn add_encoded(a: &mut [u64], b: &[[u8; 8]]) {
        a.iter_mut().zip(b).for_each(|(a, &b)| *a = field::add(*a, u64::from_le_bytes(b)));
    }

    /// a −= b.
    pub fn sub(a: &mut [u64], b: &[u64]) {
        a.iter_mut().zip(b).for_each(|(a, &b)| *a = field::sub(*a, b));
    }

    /// a ×= b.
    pub fn multiply(a: &mut [u64], b: &[u64]) {
        a.iter_mut().zip(b).for_each(|(a, &b)| *a = mul(*a, b));
    }

    /// a ×= factor.
    pub fn scale(a: &mut [u64], factor: u64) {
        a.iter_mut().for_each(|a| *a = mul(*a, factor));
    }

    /// a ÷= b, for b without zeros, by Montgomery's trick: four products an element and one
    /// inversion in all.
    pub fn divide(a: &mut [u64], b: &[u64]) {
        // Going down each lane, multiply an element by all the divisors before its own.
        let mut products = [1; LANES];
        for (a, b) in a.chunks_mut(LANES).zip(b.chunks(LANES)) {
            for ((a, &b), product) in a.iter_mut().zip(b).zip(&mut products) {
                (*a, *product) = (mul(*a, *product), mul(*product, b));
            }
        }
        // Coming back, divide it by those and its own.
        let mut inverses = invert_lanes(products);
        for (a, b) in a.chunks_mut(LANES).zip(b.chunks(LANES)).rev() {
            for ((a, &b), inverse) in a.iter_mut().zip(b).zip(&mut inverses) {
                (*a, *inverse) = (mul(*a, *inverse), mul(*inverse, b));
            }
        }
    }

    /// Whether every encoded word is below p.
    pub fn all_elements(words: &[[u8; 8]]) -> bool {
        words.iter().fold(0, |max, &word| u64::from_le_bytes(word).max(max)) < MODULUS
    }

    /// Whether every word is at least `least` and below p.
    pub fn all_within(words: &[u64], least: u64) -> bool {
        words.iter().fold(0, |max, &word| word.wrapping_sub(least).max(max)) < MODULUS - least
    }
}

/// The same trick once more, across the lanes.
fn invert_lanes(lanes: [u64; LANES]) -> [u64; LANES] {
    let mut inverses = [1; LANES];
    let mut product = 1;
    for (before, lane) in inverses.iter_mut().zip(lanes) {
        (*before, product) = (product, field::mul(product, lane));
    }
    let mut inverse = field::invert(product);
    for (before, lane) in inverses.iter_mut().zip(lanes).rev() {
        (*before, inverse) = (field::mul(*before, inverse), field::mul(inverse, lane));
    }
    inverses
}
