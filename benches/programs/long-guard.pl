% The shape of long-guard.akl in SWI-Prolog: one test on N variables, told one at a time.
% when/2 waits until the equation is decided, and dif/2 until it is entailed or cannot hold.
by_when(N, R) :- lists(N, Xs, As), when(?=(Xs, As), verdict(Xs, As, R)), feed(Xs).
by_dif(N, R) :- lists(N, Xs, As), dif(Xs, As), ( feed(Xs) -> R = disentailed ; R = entailed ).

lists(N, Xs, As) :- length(Xs, N), length(As, N), feed(As).
verdict(Xs, As, R) :- ( Xs == As -> R = entailed ; R = disentailed ).
feed([]).
feed([a|T]) :- feed(T).
