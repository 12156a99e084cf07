% optimum: 17
include "globals.mzn";
array[1..6] of var 0..36: mark;
constraint mark[1] = 0 /\ strictly_increasing(mark);
constraint all_different(i, j in 1..6 where i < j)(mark[j] - mark[i]);
solve :: seq_search([
    warm_start(mark, [0, 1, 3, 7, 12, 20]),
    int_search(mark, dom_w_deg, indomain_random)
  ]) :: restart_geometric(1.5, 5) minimize mark[6];
