% solutions: 48
var set of 1..4: a;
var set of 1..4: b;
var 1..4: member;
constraint card(a) = 2 /\ card(a intersect b) = 1 /\ member in b diff a;
solve :: set_search([a, b], input_order, indomain_min, complete) satisfy;
