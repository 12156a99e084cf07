% solutions: 2
include "globals.mzn";
array[0..3] of var 0..3: times;
constraint global_cardinality_closed(array1d(times), [i | i in 0..3], array1d(times));
