-- The twenty functions with the most callers.
SELECT callee, count(*) AS callers
FROM xrefs
GROUP BY callee
ORDER BY callers DESC, callee
LIMIT 20;
