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
            let $mul = match_target! {
                "x86_64+avx512f" | "x86_64+avx2" => field::mul_by_halves,
                _ => field::mul,
            };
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

    /// a += b × c.
    pub fn add_product(a: &mut [u64], b: &[u64], c: &[u64]) {
        a.iter_mut().zip(b).zip(c).for_each(|((a, &b), &c)| *a = field::add(*a, mul(b, c)));
    }

    /// a −= b × c.
    pub fn sub_product(a: &mut [u64], b: &[u64], c: &[u64]) {
        a.iter_mut().zip(b).zip(c).for_each(|((a, &b), &c)| *a = field::sub(*a, mul(b, c)));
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
        // Going back up, multiply each element by the inverse of the product of those divisors and
        // its own, which leaves it divided by its own alone.
        let mut inverses = invert_lanes(products);
        for (a, b) in a.chunks_mut(LANES).zip(b.chunks(LANES)).rev() {
            for ((a, &b), inverse) in a.iter_mut().zip(b).zip(&mut inverses) {
                (*a, *inverse) = (mul(*a, *inverse), mul(*inverse, b));
            }
        }
    }

    /// Turns the two columns of a `Tally` into elements, in `wrapped`.
    pub fn settle(wrapped: &mut [u64], upper: &[u64]) {
        wrapped.iter_mut().zip(upper).for_each(|(sum, &upper)| *sum = field::settle(*sum, upper));
    }

    /// Whether every encoded word is below p.
    pub fn all_elements(words: &[[u8; 8]]) -> bool {
        words.iter().fold(0, |max, &word| u64::from_le_bytes(word).max(max)) < MODULUS
    }

    /// Whether every word, read as signed, has a magnitude that the field can hold.
    pub fn all_centred(words: &[u64]) -> bool {
        words.iter().fold(0, |max, &word| word.wrapping_add(MODULUS / 2).max(max)) < MODULUS
    }

    /// Turns signed words into elements.
    pub fn from_signed(words: &mut [u64]) {
        words.iter_mut().for_each(|word| *word = field::from_signed(word.cast_signed()));
    }

    /// Turns elements into signed words.
    pub fn to_signed(words: &mut [u64]) {
        words.iter_mut().for_each(|word| *word = field::to_signed(*word).cast_unsigned());
    }
}

/// Inverts every lane's product with a single field inversion, again by Montgomery's trick.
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::field::tests::edges;

    /// Every pair of edge values, in two columns.
    fn pairs() -> (Vec<u64>, Vec<u64>) {
        edges().into_iter().flat_map(|a| edges().into_iter().map(move |b| (a, b))).unzip()
    }

    fn check(kernel: impl Fn(&mut [u64], &[u64]), plain: impl Fn(u64, u64) -> u64, b: &[u64]) {
        let (a, _) = pairs();
        for len in (0..70).chain([a.len()]) {
            let mut fast = a[..len].to_vec();
            kernel(&mut fast, &b[..len]);
            assert!(fast.into_iter().eq((0..len).map(|i| plain(a[i], b[i]))), "length {len}");
        }
    }

    #[test]
    fn kernels_agree_with_scalar_arithmetic() {
        let (_, b) = pairs();
        let encode = |b: &[u64]| b.iter().map(|b| b.to_le_bytes()).collect::<Vec<_>>();
        check(add, field::add, &b);
        check(|a, b| add_encoded(a, &encode(b)), field::add, &b);
        check(sub, field::sub, &b);
        check(multiply, field::mul, &b);
        check(|a, b| add_product(a, b, b), |a, b| field::add(a, field::mul(b, b)), &b);
        check(|a, b| sub_product(a, b, b), |a, b| field::sub(a, field::mul(b, b)), &b);
        check(|a, _| to_signed(a), |a, _| field::to_signed(a).cast_unsigned(), &b);
        for factor in edges() {
            check(|a, _| scale(a, factor), |a, _| field::mul(a, factor), &b);
        }
        let divisors: Vec<_> = b.iter().map(|&b| b.max(1)).collect();
        check(divide, |a, b| field::mul(a, field::invert(b)), &divisors);
    }

    #[test]
    fn a_word_out_of_range_is_found_in_any_place() {
        for at in 0..70 {
            for word in [0, 1, MODULUS - 1, MODULUS, u64::MAX] {
                let mut words = [5; 70];
                words[at] = word;
                assert_eq!(all_elements(&words.map(u64::to_le_bytes)), word < MODULUS);
                assert_eq!(
                    all_centred(&words.map(|w| w.wrapping_sub(MODULUS / 2))),
                    word < MODULUS
                );
            }
        }
    }
}
