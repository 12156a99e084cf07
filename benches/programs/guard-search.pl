% guard-search.akl, as a Prolog programmer would write it.
main(N,R) :- loop(N,0,R).
loop(0,A,A) :- !.
loop(N,A,R) :- K is N mod 2, (path(K,9) -> H=1 ; H=0), B is A+H, M is N-1, loop(M,B,R).
path(X, Y) :- arc(X, Y).
path(X, Y) :- arc(X, Z), path(Z, Y).
arc(0, 2). arc(0, 3). arc(2, 4). arc(3, 4). arc(3, 5). arc(5, 9). arc(1, 6). arc(1, 7). arc(6, 8). arc(7, 8).
