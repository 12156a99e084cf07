% perms.akl, as a Prolog programmer would write it.
main(N,R) :- downfrom(N,L), findall(x,arrange(L,_),Xs), length(Xs,R).
downfrom(0,[]) :- !.
downfrom(N,[N|T]) :- M is N-1, downfrom(M,T).
arrange([], []).
arrange([H|T], [X|P]) :- takeout(X, [H|T], Rest), arrange(Rest, P).
takeout(X, [X|T], T).
takeout(X, [H|T], [H|U]) :- takeout(X, T, U).
