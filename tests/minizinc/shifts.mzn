% solutions: 42
include "globals.mzn";
% Night shifts (3) come in pairs, and a day off (1) follows them.
array[1..7] of var 1..3: shift;
constraint regular(shift, 3, 3, [| 1, 1, 2 | 0, 0, 3 | 1, 0, 0 |], 1, {1, 3});
constraint global_cardinality_low_up(shift, [1, 3], [2, 2], [3, 4]);
constraint count(shift, 2) >= 1;
constraint lex_less(shift[1..3], shift[4..7]);
