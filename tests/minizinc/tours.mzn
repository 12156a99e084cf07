% solutions: 18
include "globals.mzn";
array[0..4] of var 0..4: next;
array[0..4] of var 0..4: previous;
constraint circuit(next) /\ inverse(next, previous) /\ previous[0] != 2;
