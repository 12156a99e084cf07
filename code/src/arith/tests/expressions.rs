use super::*;

#[test]
fn an_unbound_operand_wins_over_every_other_fault() {
    let mut s = Store::new();
    let faulty = [
        (s.term("//", &[int(1), int(0)]), Fault::NoValue),
        (s.term("pi", &[]), Fault::NoValue),
        (s.term("<<", &[int(1), int(1 << 40)]), Fault::TooLarge),
    ];
    for (left, fault) in faulty {
        let (x, y) = (s.var(), s.var());
        let right = s.term("*", &[x, y]);
        let term = s.term("+", &[left, right]);
        for var in [x, y] {
            assert_eq!(s.value(term), Err(Fault::Wait(var)));
            s.bind(var, int(1));
        }
        assert_eq!(s.value(term), Err(fault));
    }
}

#[test]
fn the_arguments_of_an_unknown_function_are_not_awaited() {
    let mut s = Store::new();
    let x = s.var();
    for term in [s.term("f", &[x]), s.term("+", &[x, x, x]), s.m.new_list(x, int(1))] {
        assert_eq!(s.value(term), Err(Fault::NoValue));
    }
}

#[test]
fn a_list_of_one_element_denotes_it() {
    let mut s = Store::new();
    let (head, tail) = (s.var(), s.var());
    let list = s.m.new_list(head, tail);
    assert_eq!(s.value(list), Err(Fault::Wait(tail)));
    s.bind(tail, Word::NIL);
    assert_eq!(s.value(list), Err(Fault::Wait(head)));
    s.bind(head, int(97));
    assert_eq!(s.value(list), Ok(int(97)));
}

#[test]
fn a_situated_binding_counts_only_in_its_space() {
    let mut s = Store::new();
    let x = s.var();
    let term = s.term("-", &[x, int(1)]);
    let guard = s.m.new_space(Some(s.root), 1, &[]);
    assert!(s.m.tell(guard, x, int(5)).is_ok());
    assert_eq!(value(&mut s.m, guard, term), Ok(int(4)));
    assert_eq!(s.value(term), Err(Fault::Wait(x)));
}

#[test]
fn an_expression_may_be_a_million_deep() {
    let mut s = Store::new();
    let left = (0..1_000_000).fold(int(0), |term, _| s.term("-", &[term, int(1)]));
    let right = (0..1_000_000).fold(int(0), |term, _| s.term("+", &[int(1), term]));
    assert_eq!(s.value(left), Ok(int(-1_000_000)));
    assert_eq!(s.value(right), Ok(int(1_000_000)));
}

#[test]
fn a_cyclic_expression_waits_and_then_has_no_value() {
    let mut s = Store::new();
    let (x, y) = (s.var(), s.var());
    let square = s.term("*", &[x, x]);
    let term = s.term("+", &[square, y]);
    s.bind(x, term);
    assert_eq!(s.value(x), Err(Fault::Wait(y)));
    s.bind(y, int(1));
    assert_eq!(s.value(x), Err(Fault::NoValue));
}

#[test]
fn a_shared_operand_is_evaluated_once() {
    let mut s = Store::new();
    let term = (0..100).fold(int(1), |term, _| s.term("+", &[term, term]));
    assert_eq!(s.value(term).unwrap().as_big(), Some(two_to(100)));
}

#[test]
fn random_graphs_agree_with_stepwise_evaluation() {
    let (mut s, mut rng) = (Store::new(), fastrand::Rng::with_seed(5));
    for _ in 0..300 {
        let mut nodes = vec![(int(3), int(3)), (int(Word::MAX_INT), int(Word::MAX_INT))];
        for _ in 0..40 {
            let [a, b] =
                [3, 40].map(|back| nodes[rng.usize(nodes.len().saturating_sub(back)..nodes.len())]);
            let name = rng.choice(["+", "-", "#"]).unwrap();
            let (term, expected) = (s.term(name, &[a.0, b.0]), s.apply(name, &[a.1, b.1]).unwrap());
            assert_eq!(s.value(term).unwrap().as_big(), expected.as_big());
            nodes.push((term, expected));
        }
    }
}

#[test]
fn intermediate_integers_stay_off_the_heap() {
    let mut s = Store::new();
    let huge = s.term("<<", &[int(1), int(1 << 24)]);
    let term = s.term(">>", &[huge, int(1 << 24)]);
    let before = s.m.heap().stats().used_bytes;
    assert_eq!(s.value(term), Ok(int(1)));
    assert_eq!(s.m.heap().stats().used_bytes, before);
}

#[test]
fn only_the_results_alive_together_count_towards_the_limit() {
    let mut s = Store::with_limit(1000);
    let large: Vec<Word> = (0..100).map(|_| s.term("<<", &[int(1), int(7000)])).collect();
    let left = large.iter().fold(int(0), |sum, &term| s.term("+", &[sum, term]));
    let right = large.iter().fold(int(0), |sum, &term| s.term("+", &[term, sum]));
    assert_eq!(s.value(left).unwrap().as_big(), Some(two_to(7000) * 100));
    assert_eq!(s.value(right), Err(Fault::TooLarge));
}
