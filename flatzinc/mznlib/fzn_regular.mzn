predicate deepguard_regular(array[int] of var int: x, int: states, int: first_symbol,
                            array[int] of int: targets, int: start, set of int: finals);

predicate fzn_regular(array[int] of var int: x, int: Q, int: S, array[int, int] of int: d,
                      int: q0, set of int: F) =
  deepguard_regular(x, Q, 1, array1d(d), q0, F);
