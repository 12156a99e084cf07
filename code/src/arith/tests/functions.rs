use super::*;

/// Each case is `name operand.. result`, where `HUGE` is 10^400.
fn check(cases: &str) {
    let mut s = Store::new();
    for case in cases.split(';') {
        let full = case.replace("HUGE", &format!("1{}", "0".repeat(400)));
        let words: Vec<&str> = full.split_whitespace().collect();
        let [name, args @ .., expected] = &words[..] else { panic!("bad case {case}") };
        assert_eq!(s.show(name, args), *expected, "{case}");
    }
}

#[test]
fn division_truncates_and_mod_follows_the_dividend() {
    check("// -7 2 -3; // 7 -2 -3; mod -7 2 -1; mod 7 -2 1; rem -7 2 -1; / 6 3 2.0; / 1 -2 -0.5");
}

#[test]
fn undefined_and_infinite_results_have_no_value() {
    check(
        "// 1 0 NoValue; mod 1 0 NoValue; mod 1 0.5 NoValue; / 1 0 NoValue; / 0.0 0.0 NoValue;
         / HUGE 0 NoValue; / HUGE 0.0 NoValue; / HUGE 3 NoValue; sqrt -1 NoValue; log 0 NoValue;
         * 1e300 1e300 NoValue; float HUGE NoValue; + HUGE 1.0 NoValue; ^ 0 -1 NoValue;
         pow 10 400 NoValue; integer inf NoValue; round NaN NoValue; min NaN 1 NoValue",
    );
}

#[test]
fn integer_functions_truncate_floats() {
    check(r"// 7.9 2.9 3; mod -7.9 2 -1; /\ 7.5 2.5 2; << 1.5 3.5 8; \ 1.5 -2; gcd 12.5 -18 6");
    check("integer -2.7 -2; truncate 1e20 100000000000000000000; round -2.5 -3; ceiling 2.1 3");
}

#[test]
fn a_float_operand_makes_a_float() {
    check(
        "+ 1 2.0 3.0; - 1.5 2.0 -0.5; min 1 2.0 1.0; max 1 2.0 2.0; min HUGE 1.0 1.0; ^ 2.0 3 8.0;
         abs -1.5 1.5; sign -1.5 -1.0; sign 0.0 0.0; - 1.5 -1.5",
    );
}

#[test]
fn the_float_functions_give_floats_for_integers() {
    check("floor 2.5 2.0; ceil 2.5 3.0; floor 2 2.0; fabs -2 2.0; pow 2 3 8.0; float 1 1.0");
    let mut s = Store::new();
    let mut near = |name: &str, args: &[&str], expected: f64| {
        assert!((s.show(name, args).parse::<f64>().unwrap() - expected).abs() < 1e-3, "{name}");
    };
    near("atan2", &["1", "2"], 0.4636);
    near("acosh", &["2"], 1.3170);
    let names = "sqrt exp log log10 sin cos tan asin acos atan sinh cosh tanh asinh atanh";
    let values = [
        0.7746, 1.8221, -0.5108, -0.2218, 0.5646, 0.8253, 0.6841, 0.6435, 0.9273, 0.5404, 0.6367,
        1.1855, 0.5370, 0.5688, 0.6935,
    ];
    names.split(' ').zip(values).for_each(|(name, value)| near(name, &["0.6"], value));
}

#[test]
fn a_quotient_of_huge_operands_is_right() {
    check(
        "/ HUGE0 HUGE 10.0; / -HUGE HUGE0 -0.1; / 1 HUGE 0.0; / 0 HUGE 0.0; / HUGE 1e300 1e100;
         / 9007199254740993 3 3002399751580331.0",
    );
}

#[test]
fn shifts_reverse_and_take_any_count() {
    check("<< 8 -2 2; >> 8 -2 32; >> -5 1 -3; >> -5 HUGE -1; << 5 -HUGE 0; << 0 HUGE 0");
}

#[test]
fn powers_of_integers_are_exact() {
    check(
        "^ 0 0 1; ** 2 64 18446744073709551616; ^ 10 400 HUGE; ^ -1 HUGE1 -1; ^ -1 HUGE 1;
         ^ 0 HUGE 0; ^ 2 -1 0.5; ^ -1 -HUGE1 -1.0; ^ 2 -1074 5e-324; ^ -2 -HUGE1 -0.0",
    );
}

#[test]
fn a_result_beyond_the_limit_is_refused() {
    check(
        "<< 1 1000000000000 TooLarge; >> 1 -HUGE TooLarge; ^ 2 HUGE TooLarge;
         ^ 3 42400000 TooLarge; ^ HUGE 1000000 TooLarge",
    );
    let mut s = Store::new();
    let max = MAX_INTEGER_BITS as i64;
    let greatest = s.apply("<<", &[int(1), int(max - 1)]).unwrap();
    assert_eq!(s.apply("<<", &[int(1), int(max)]), Err(Fault::TooLarge));
    assert_eq!(s.apply("*", &[greatest, greatest]), Err(Fault::TooLarge));
    assert_eq!(s.apply("+", &[greatest, greatest]), Err(Fault::TooLarge));
    assert_eq!(s.apply("*", &[greatest, int(0)]), Ok(int(0)));
}

#[test]
fn the_heap_limit_bounds_a_result_to_the_bit() {
    let mut s = Store::with_limit(1000);
    for (name, a, fits) in [("<<", 1, 7999), ("^", 2, 7999), ("^", 3, 5047)] {
        assert!(s.apply(name, &[int(a), int(fits)]).is_ok());
        assert_eq!(s.apply(name, &[int(a), int(fits + 1)]), Err(Fault::TooLarge));
    }
}

#[test]
fn comparisons_hold_by_their_names() {
    let orders = [Some(Ordering::Less), Some(Ordering::Equal), Some(Ordering::Greater), None];
    let table = [
        ("<", [1, 0, 0, 0]),
        ("=<", [1, 1, 0, 0]),
        (">", [0, 0, 1, 0]),
        (">=", [0, 1, 1, 0]),
        ("=:=", [0, 1, 0, 0]),
        (r"=\=", [1, 0, 1, 1]),
    ];
    for (name, expected) in table {
        let comparison = Comparison::from_name(name).unwrap();
        assert_eq!(orders.map(|order| u8::from(comparison.holds(order))), expected, "{name}");
    }
    assert_eq!(Comparison::from_name("+"), None);
}
