% optimum: 7
include "globals.mzn";
array[1..6] of int: duration = [3, 2, 4, 1, 3, 2];
array[1..6] of var 0..15: start;
constraint cumulative(start, duration, [2, 1, 2, 3, 1, 2], 4);
constraint start[1] + duration[1] <= start[4];
solve minimize max(i in 1..6)(start[i] + duration[i]);
