predicate deepguard_circuit(array[int] of var int: x, int: first);

% In the standard definition no node is its own successor, so there is no circuit of one.
predicate fzn_circuit(array[int] of var int: x) =
  if length(x) > 1 then deepguard_circuit(x, min(index_set(x))) else length(x) = 0 endif;
