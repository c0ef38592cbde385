-- A figure and its change by scenario, for each currency and in total.
SELECT scenario, shown_as AS currency, sum(value) AS value, sum(change) AS change
FROM changes
GROUP BY position, scenario, shown_as
ORDER BY shown_as, position
