-- The call report that counts on $as_of, if it states the year's income.
SELECT * EXCLUDE (items) FROM filings
WHERE as_of = (SELECT max(as_of) FROM filings WHERE as_of <= $as_of)
    AND interest_income IS NOT NULL
