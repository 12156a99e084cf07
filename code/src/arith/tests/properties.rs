use fastrand::Rng;
use num_traits::{FromPrimitive, Signed, ToPrimitive, Zero};

use super::*;

/// An integer near a size at which some representation changes.
fn edge(rng: &mut Rng) -> BigInt {
    let bits = rng.choice([0, 1, 30, 31, 32, 53, 59, 60, 61, 62, 63, 64, 65, 128]).unwrap();
    let magnitude = match rng.u8(..4) {
        0 => BigInt::from(rng.u128(..)) % two_to(bits),
        _ => two_to(bits) + rng.i32(-2..=2),
    };
    if rng.bool() { -magnitude } else { magnitude }
}

#[test]
fn integer_functions_agree_with_big_integers() {
    let (mut s, mut rng) = (Store::new(), Rng::with_seed(1));
    for _ in 0..10_000 {
        let (a, b, n) = (edge(&mut rng), edge(&mut rng), rng.u32(..70));
        let (x, y) = (s.m.new_big(&a), s.m.new_big(&b));
        let mut check = |name: &str, args: &[Word], expected: BigInt| {
            let result = s.apply(name, args).unwrap();
            let immediate = expected.to_i64().and_then(Word::try_small);
            assert_eq!(result.is(Tag::Int), immediate.is_some());
            assert_eq!(result.as_big(), Some(expected), "{name} of {a}, {b}, {n}");
        };
        check("+", &[x, y], &a + &b);
        check("-", &[x, y], &a - &b);
        check("*", &[x, y], &a * &b);
        check(r"/\", &[x, y], &a & &b);
        check(r"\/", &[x, y], &a | &b);
        check("#", &[x, y], &a ^ &b);
        check("min", &[x, y], (&a).min(&b).clone());
        check("max", &[x, y], (&a).max(&b).clone());
        if !b.is_zero() {
            check("//", &[x, y], &a / &b);
            check("mod", &[x, y], &a % &b);
        }
        let count = i64::from(n);
        check("<<", &[x, int(count)], &a << n);
        check(">>", &[x, int(count)], &a >> n);
        check("<<", &[x, int(-count)], &a >> n);
        check(">>", &[x, int(-count)], &a << n);
        check("^", &[x, int(count % 5)], a.pow(n % 5));
        check("-", &[x], -&a);
        check(r"\", &[x], !&a);
        check("abs", &[x], a.abs());
        check("sign", &[x], a.signum());
        assert_eq!(compare(x, y), Some(a.cmp(&b)));
    }
}

#[test]
fn the_gcd_of_coprime_multiples_is_their_factor() {
    let (mut s, mut rng) = (Store::new(), Rng::with_seed(2));
    for _ in 0..2000 {
        let (factor, n) = (edge(&mut rng), edge(&mut rng));
        let args = [&factor * &n, &factor * (n + 1)].map(|operand| s.m.new_big(&operand));
        assert_eq!(s.apply("gcd", &args).unwrap().as_big(), Some(factor.abs()));
    }
}

#[test]
fn integers_and_floats_compare_exactly() {
    let (mut s, mut rng) = (Store::new(), Rng::with_seed(3));
    for _ in 0..10_000 {
        let a = edge(&mut rng);
        let b = a.to_f64().unwrap() + f64::from(rng.i8(-2..=2)) / 2.0;
        let expected = (&a * 2u8).cmp(&BigInt::from_f64(b * 2.0).unwrap());
        let (x, y) = (s.m.new_big(&a), s.m.new_float(b));
        assert_eq!(compare(x, y), Some(expected), "{a}, {b}");
        assert_eq!(compare(y, x), Some(expected.reverse()));
    }
    let huge = s.m.new_big(&two_to(2000));
    let against = [f64::MAX, f64::INFINITY, f64::NAN].map(|b| compare(huge, s.m.new_float(b)));
    assert_eq!(against, [Some(Ordering::Greater), Some(Ordering::Less), None]);
}

/// Scaled by a common factor, two floats become huge integers whose quotient the hardware knows.
#[test]
fn quotients_round_as_the_hardware_does() {
    let (mut s, mut rng) = (Store::new(), Rng::with_seed(4));
    for _ in 0..20_000 {
        let factor = edge(&mut rng).abs() + 1;
        let gap = rng.choice([0, 1022, -1022, -1074]).unwrap() + rng.i32(-55..55);
        let [(a, x), (b, y)] = [gap / 2, gap / 2 - gap].map(|exponent| {
            let digits = rng.u64(1..1 << 53) >> rng.choice([0, 50]).unwrap() | 1;
            let scaled = (BigInt::from(digits) * &factor) << (exponent + 600);
            (digits as f64 * 2f64.powi(exponent), s.m.new_big(&scaled))
        });
        let quotient = s.apply("/", &[x, y]).map(|word| word.as_float().unwrap());
        assert_eq!(quotient, float::finite(a / b), "{a:e} / {b:e}");
    }
}
