% solutions: 92
include "globals.mzn";
int: n = 8;
array[1..n] of var 1..n: row;
constraint all_different(row) :: domain;
constraint all_different(i in 1..n)(row[i] + i);
constraint all_different(i in 1..n)(row[i] - i);
solve :: int_search(row, first_fail, indomain_median) satisfy;
