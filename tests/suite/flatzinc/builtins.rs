//! Each built-in has just the solutions that trying every value finds.

use std::collections::BTreeSet;

use super::solutions;

/// `x`, `y` and `z` are integers in `-3..3`, and `p`, `q` and `r` are Booleans.
struct Values {
    x: i64,
    y: i64,
    z: i64,
    p: bool,
    q: bool,
    r: bool,
}

type Meaning = fn(&Values) -> bool;

fn power(base: i64, exponent: i64) -> Option<i64> {
    let power = base.pow(exponent.unsigned_abs() as u32);
    if exponent < 0 { 1i64.checked_div(power) } else { Some(power) }
}

fn at<T: Copy>(items: &[T], index: i64) -> Option<T> {
    items.get(usize::try_from(index - 1).ok()?).copied()
}

/// Those that have a `_reif` form.
const REIFIABLE: &[(&str, Meaning)] = &[
    ("int_eq(x, y)", |v| v.x == v.y),
    ("int_eq(x, 2)", |v| v.x == 2),
    ("int_ne(x, y)", |v| v.x != v.y),
    ("int_le(x, y)", |v| v.x <= v.y),
    ("int_lt(x, y)", |v| v.x < v.y),
    ("int_lin_eq([2, -3, 1], [x, y, z], 1)", |v| 2 * v.x - 3 * v.y + v.z == 1),
    ("int_lin_ne([2, -3, 1], [x, y, z], 1)", |v| 2 * v.x - 3 * v.y + v.z != 1),
    ("int_lin_le([2, -3, 1], [x, y, 2], 1)", |v| 2 * v.x - 3 * v.y + 2 <= 1),
    ("set_in(x, {-2, 0, 1})", |v| [-2, 0, 1].contains(&v.x)),
    ("bool_eq(p, q)", |v| v.p == v.q),
    ("bool_le(p, q)", |v| v.p <= v.q),
    ("bool_lt(p, q)", |v| !v.p && v.q),
    ("bool_clause([p, false], [q])", |v| v.p || !v.q),
];

const OTHERS: &[(&str, Meaning)] = &[
    ("int_lin_eq([2, -3, 1], [x, y, z], 1) :: domain", |v| 2 * v.x - 3 * v.y + v.z == 1),
    ("int_plus(x, y, z)", |v| v.x + v.y == v.z),
    ("int_times(x, y, z)", |v| v.x * v.y == v.z),
    ("int_div(x, y, z)", |v| v.x.checked_div(v.y) == Some(v.z)),
    ("int_mod(x, y, z)", |v| v.x.checked_rem(v.y) == Some(v.z)),
    ("int_pow(x, y, z)", |v| power(v.x, v.y) == Some(v.z)),
    ("int_pow_fixed(x, 2, z)", |v| v.x * v.x == v.z),
    ("int_pow_fixed(x, -3, z)", |v| power(v.x, -3) == Some(v.z)),
    ("int_abs(x, y)", |v| v.x.abs() == v.y),
    ("int_max(x, y, z)", |v| v.x.max(v.y) == v.z),
    ("int_min(x, y, z)", |v| v.x.min(v.y) == v.z),
    ("array_int_maximum(z, [x, y, 0])", |v| v.x.max(v.y).max(0) == v.z),
    ("array_int_minimum(z, [x, y, 0])", |v| v.x.min(v.y).min(0) == v.z),
    ("array_int_maximum(z, [])", |_| false),
    ("array_int_element(x, [2, -1], y)", |v| at(&[2, -1], v.x) == Some(v.y)),
    ("array_int_element(x, [], y)", |_| false),
    ("array_var_int_element(x, [y, 1, x], z)", |v| at(&[v.y, 1, v.x], v.x) == Some(v.z)),
    ("array_bool_element(x, [true, false], p)", |v| at(&[true, false], v.x) == Some(v.p)),
    ("array_var_bool_element(x, [p, q], r)", |v| at(&[v.p, v.q], v.x) == Some(v.r)),
    ("bool2int(p, x)", |v| i64::from(v.p) == v.x),
    ("bool2int(true, x)", |v| v.x == 1),
    ("bool_not(p, q)", |v| v.p != v.q),
    ("bool_xor(p, q)", |v| v.p != v.q),
    ("bool_xor(p, q, r)", |v| (v.p != v.q) == v.r),
    ("bool_xor(p, p, r)", |v| !v.r),
    ("bool_and(p, q, r)", |v| (v.p && v.q) == v.r),
    ("bool_or(p, q, r)", |v| (v.p || v.q) == v.r),
    ("array_bool_and([p, q, true], r)", |v| (v.p && v.q) == v.r),
    ("array_bool_and([], r)", |v| v.r),
    ("array_bool_or([p, q], r)", |v| (v.p || v.q) == v.r),
    ("array_bool_xor([p, q, r])", |v| v.p ^ v.q ^ v.r),
    ("bool_lin_eq([2, -1], [p, q], x)", |v| 2 * i64::from(v.p) - i64::from(v.q) == v.x),
    ("bool_lin_le([2, -1], [p, q], 1)", |v| !v.p || v.q),
    ("fzn_all_different_int([x, y, z])", |v| v.x != v.y && v.y != v.z && v.x != v.z),
    ("fzn_all_different_int([x, y, 1]) :: domain", |v| v.x != v.y && v.y != 1 && v.x != 1),
    ("fzn_all_different_int([x, x])", |_| false),
    ("deepguard_table_int([x, y], [1, 2, -3, 0])", |v| [(1, 2), (-3, 0)].contains(&(v.x, v.y))),
    ("deepguard_table_int([x, y], [])", |_| false),
    ("deepguard_regular([x, y], 2, -1, [2, 0, 1, 2], 1, {2})", |v| (v.x, v.y) == (-1, 0)),
    ("deepguard_regular([], 1, 1, [1], 1, {})", |_| false),
    ("deepguard_circuit([x, y, z], -1)", |v| [(0, 1, -1), (1, -1, 0)].contains(&(v.x, v.y, v.z))),
    ("deepguard_inverse([x, y], 0, [z, 0], 2)", |v| (v.x, v.y, v.z) == (3, 2, 1)),
    ("deepguard_count([x, y], 1, z)", |v| i64::from(v.x == 1) + i64::from(v.y == 1) == v.z),
    ("fzn_global_cardinality([x, 0], [1, 1], [y, z])", |v| {
        v.y == i64::from(v.x == 1) && v.y == v.z
    }),
    ("fzn_global_cardinality_closed([x, y], [1, 2], [z, 1])", |v| {
        v.x * v.y == 2 && v.x > 0 && v.z == 1
    }),
    ("fzn_disjunctive([x, y], [2, 1])", |v| v.x + 2 <= v.y || v.y < v.x),
    ("fzn_cumulative([x, y], [1, 1], [1, 2], z)", |v| v.z >= 2 + i64::from(v.x == v.y)),
    ("fzn_lex_less_int([x, y], [z, 0])", |v| (v.x, v.y) < (v.z, 0)),
    ("fzn_lex_less_int([x], [y, z])", |v| v.x <= v.y),
    ("fzn_lex_less_int([], [])", |_| false),
    ("fzn_lex_lesseq_bool([p, q], [r])", |v| !v.p && v.r),
];

fn check(constraint: &str, holds: impl Fn(&Values) -> bool) {
    let integers = ["x", "y", "z"].map(|name| format!("var -3..3: {name} :: output_var;"));
    let booleans = ["p", "q", "r"].map(|name| format!("var bool: {name} :: output_var;"));
    let variables = integers.concat() + &booleans.concat();
    let all = (0..7 * 7 * 7 * 8).map(|code: i64| {
        let [x, y, z] = [8, 8 * 7, 8 * 7 * 7].map(|unit| code / unit % 7 - 3);
        let [p, q, r] = [1, 2, 4].map(|bit| code & bit != 0);
        Values { x, y, z, p, q, r }
    });
    let wanted = all.filter(holds).map(|Values { x, y, z, p, q, r }| {
        format!("x = {x}; y = {y}; z = {z}; p = {p}; q = {q}; r = {r};")
    });
    let wanted: BTreeSet<_> = wanted.collect();
    let model = format!("{variables} constraint {constraint}; solve satisfy;");
    let (found, _) = solutions(&model, &["-a"]);
    let distinct: BTreeSet<_> = found.iter().cloned().collect();
    assert_eq!(wanted.symmetric_difference(&distinct).next(), None, "{constraint}");
    assert_eq!(found.len(), wanted.len(), "{constraint}");
}

#[test]
fn constraints_have_their_solutions() {
    REIFIABLE.iter().chain(OTHERS).for_each(|(constraint, holds)| check(constraint, holds));
}

#[test]
fn reified_constraints_have_their_truth() {
    for (constraint, holds) in REIFIABLE {
        let reified = constraint.replace('(', "_reif(").replace(')', ", r)");
        check(&reified, |values| holds(values) == values.r);
    }
}
