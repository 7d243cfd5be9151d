SELECT DISTINCT ON (item, line) item, line, valued_on, amount::float8
FROM solvency_figures
ORDER BY item, line, valued_on DESC
