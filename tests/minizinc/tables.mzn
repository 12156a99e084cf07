% solutions: 17
include "globals.mzn";
array[1..4, 1..2] of int: moves = [| 1, 2 | 2, 3 | 2, 1 | 3, 3 |];
array[1..5] of var 1..3: path;
array[1..2, 1..2] of var bool: flag;
constraint forall(i in 1..4)(table([path[i], path[i + 1]], moves));
constraint table(flag[1, ..], [| true, false | false, true |]);
constraint lex_lesseq(flag[1, ..], flag[2, ..]);
constraint flag[2, 2] <-> max(path) - min(path) = 2;
