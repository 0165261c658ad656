-- All that main can reach by direct and tail calls.
WITH RECURSIVE reached (function) AS (
  VALUES ('main')
  UNION
  SELECT callee FROM xrefs JOIN reached ON caller = function
)
SELECT function FROM reached ORDER BY function;
