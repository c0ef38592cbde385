-- The call reports behind loads of positions. Their items are kept because a quarter's rates come
-- from the difference between two filings, which may be loaded in any order.

CREATE TABLE stored.filings (
    load_id INTEGER NOT NULL,
    form VARCHAR NOT NULL,              -- ffiec or ncua
    institution VARCHAR NOT NULL,
    name VARCHAR,
    as_of DATE NOT NULL,
    months DOUBLE NOT NULL,             -- of the year, which the income covers; it is in dollars
    interest_income DOUBLE,
    interest_expense DOUBLE,
    other_income DOUBLE,
    operating_cost DOUBLE,
    credit_losses DOUBLE,
    tax DOUBLE,
    items VARCHAR NOT NULL,             -- JSON, as filed
    line BIGINT NOT NULL,
    rated BOOLEAN NOT NULL              -- whether its rates take the other filings into account
);

CREATE VIEW filings AS
SELECT filings.* EXCLUDE (rated), file
FROM stored.filings AS filings JOIN loads USING (load_id)
WHERE status = 'live'
QUALIFY load_id = max(load_id) OVER (PARTITION BY as_of);
