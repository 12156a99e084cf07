include "fzn_disjunctive.mzn";

% The propagator lets a task of duration 0 lie anywhere, so such tasks are kept out of the others here.
predicate fzn_disjunctive_strict(array[int] of var int: s, array[int] of var int: d) =
  fzn_disjunctive(s, d) /\
  forall(i, j in index_set(s) where i != j /\ lb(d[i]) <= 0)(
    s[i] <= s[j] \/ s[i] >= s[j] + d[j]
  );
