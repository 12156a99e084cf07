include "fzn_regular.mzn";

% S indexes d, so it is a range.
predicate fzn_regular_set(array[int] of var int: x, int: Q, set of int: S,
                          array[int, int] of int: d, int: q0, set of int: F) =
  deepguard_regular(x, Q, min(S), array1d(d), q0, F);
