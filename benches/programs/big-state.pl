% big-state.akl, as a Prolog programmer would write it.
main(N,K,R) :- findall(x,(cells(N,L),flips(K,_,L)),Xs), length(Xs,R).
cells(0,[]) :- !.
cells(N,[cell(N,_)|T]) :- M is N-1, cells(M,T).
flips(0,[],[_|_]) :- !.
flips(K,[B|T],L) :- flip(B), J is K-1, flips(J,T,L).
flip(0).
flip(1).
