//! The prime field of p = 2⁶⁴ − 2³² + 1.
//!
//! An element is a `u64` below p. The functions select rather than branch, so that loops over
//! them compile to vector instructions.

/// p, the order of the field.
pub const MODULUS: u64 = 0xffff_ffff_0000_0001;

/// (p − 1)/2, the largest magnitude that a signed value or a sum may have.
pub const MAX_MAGNITUDE: i64 = (MODULUS / 2) as i64;

/// 2⁶⁴ mod p, which is also the mask of a word's lower half.
const EPSILON: u64 = 0xffff_ffff;

/// a − b. Also right for b = p.
#[inline(always)]
pub fn sub(a: u64, b: u64) -> u64 {
    a.wrapping_sub(b).wrapping_sub(if a < b { EPSILON } else { 0 })
}

#[inline(always)]
pub fn add(a: u64, b: u64) -> u64 {
    sub(a, MODULUS.wrapping_sub(b))
}

/// a·b by one wide multiplication: the quickest way for a single product.
#[inline(always)]
pub fn mul(a: u64, b: u64) -> u64 {
    let product = u128::from(a).wrapping_mul(u128::from(b));
    reduce(product as u64, (product >> 64) as u64)
}

/// a·b by four 32-bit multiplications, which vector units have.
#[inline(always)]
pub fn mul_by_halves(a: u64, b: u64) -> u64 {
    let (a0, a1, b0, b1) = (a & EPSILON, a >> 32, b & EPSILON, b >> 32);
    let low = a0.wrapping_mul(b0);
    let (x, y) = (a1.wrapping_mul(b0).wrapping_add(low >> 32), a0.wrapping_mul(b1));
    // x + y can need 65 bits, so its top bits are taken from the average (x + y)/2. LLVM recognises
    // the usual ways of carrying, and would turn them back into a scalar multiplication.
    let high = a1.wrapping_mul(b1).wrapping_add((x & y).wrapping_add((x ^ y) >> 1) >> 31);
    reduce((x.wrapping_add(y) << 32) | (low & EPSILON), high)
}

/// low + 2⁶⁴·high mod p, from 2⁶⁴ ≡ 2³² − 1 and 2⁹⁶ ≡ −1.
#[inline(always)]
fn reduce(low: u64, high: u64) -> u64 {
    let folded = (high << 32).wrapping_sub(high & EPSILON);
    // The first term may be p or more, but `folded` ≤ p − 2³² keeps the sum below 2p.
    add(sub(low, high >> 32), folded)
}

/// A sum of fewer than 2³⁰ words, each added or subtracted, as an element. `wrapped` is that sum modulo
/// 2⁶⁴, and `upper` is the same sum of the words' upper halves, as a signed word.
#[inline(always)]
pub fn settle(wrapped: u64, upper: u64) -> u64 {
    // The sum is lower + 2³²·upper, where both are far smaller than p.
    let lower = wrapped.wrapping_sub(upper << 32);
    let upper = from_signed(upper as i64);
    add(from_signed(lower as i64), reduce(upper << 32, upper >> 32))
}

/// 1/a, as a^(p − 2). Zero gives zero.
pub fn invert(a: u64) -> u64 {
    // With `ones_n` = a^(2ⁿ − 1), the exponent is 31 ones, a zero and 32 ones.
    let append = |x, bits: u32, tail| mul((0..bits).fold(x, |x, _| mul(x, x)), tail);
    let ones_3 = append(append(a, 1, a), 1, a);
    let ones_6 = append(ones_3, 3, ones_3);
    let ones_12 = append(ones_6, 6, ones_6);
    let ones_30 = append(append(ones_12, 12, ones_12), 6, ones_6);
    let ones_31 = append(ones_30, 1, a);
    append(append(ones_31, 32, ones_31), 1, a)
}

/// The element for a value of at most [`MAX_MAGNITUDE`].
#[inline(always)]
pub fn from_signed(value: i64) -> u64 {
    (value as u64).wrapping_add(if value < 0 { MODULUS } else { 0 })
}

/// The signed value nearest to zero that is congruent to `element` modulo p.
#[inline(always)]
pub fn to_signed(element: u64) -> i64 {
    element.wrapping_sub(if element > MODULUS / 2 { MODULUS } else { 0 }) as i64
}

#[cfg(test)]
pub(crate) mod tests {
    use super::*;

    pub const P: u128 = MODULUS as u128;

    /// Elements around every carry and borrow, and some from a linear congruence.
    pub fn edges() -> Vec<u64> {
        let centres = [0, 1 << 31, 1 << 32, 1 << 33, 1 << 48, P / 2, 1 << 63, P - (1 << 32)];
        let near = centres.into_iter().flat_map(|c| (0..5).map(move |d| (c + P + d - 2) % P));
        let spread = (1..24).map(|i| i * 0x9e37_79b9_7f4a_7c15 % P);
        near.chain(spread).map(|x| x as u64).collect()
    }

    #[test]
    fn operations_agree_with_wide_integers() {
        for a in edges() {
            for b in edges() {
                let (x, y) = (u128::from(a), u128::from(b));
                assert_eq!(u128::from(add(a, b)), (x + y) % P);
                assert_eq!(u128::from(sub(a, b)), (x + P - y) % P);
                assert_eq!(u128::from(mul(a, b)), x * y % P);
                assert_eq!(mul_by_halves(a, b), mul(a, b));
                // Any two words reduce, not only those of a product.
                assert_eq!(u128::from(reduce(!a, !b)), (u128::from(!b) << 64 | u128::from(!a)) % P);
            }
            assert_eq!(mul(a, invert(a)), u64::from(a != 0));
            assert_eq!(from_signed(to_signed(a)), a);
            assert!(to_signed(a).abs() <= MAX_MAGNITUDE);
        }
    }
}
