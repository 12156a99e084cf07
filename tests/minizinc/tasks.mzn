% solutions: 68
include "globals.mzn";
array[1..3] of var 0..3: start;
var 0..2: length;
constraint disjunctive_strict(start[1..2], [length, 3]);
constraint cumulative(start, [length, 3, 2], [1, 1, 2], 3);
constraint disjunctive([start[1], start[3]], [length, 2]);
