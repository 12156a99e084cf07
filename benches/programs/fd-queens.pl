:- use_module(library(clpfd)).
main(N, R) :- aggregate_all(count, queens(N, _), R).
queens(N, Qs) :- length(Qs, N), Qs ins 1..N, safe(Qs), labeling([ff], Qs).
safe([]).
safe([Q|Qs]) :- spares(Qs, Q, 1), safe(Qs).
spares([], _, _).
spares([Y|Ys], Q, D) :- Q #\= Y, Q #\= Y + D, Q #\= Y - D, E is D + 1, spares(Ys, Q, E).
