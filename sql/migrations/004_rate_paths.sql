-- Named scenarios of curves and indices over time.

CREATE TABLE stored.rate_paths (
    scenario VARCHAR NOT NULL,
    date DATE NOT NULL,
    currency VARCHAR,
    tenor_months DOUBLE,                -- null for an index
    "index" VARCHAR,                    -- null for a tenor
    rate_pct DOUBLE NOT NULL,
    quote VARCHAR,
    load_id INTEGER NOT NULL,
    file VARCHAR NOT NULL,
    line BIGINT NOT NULL,
    live BOOLEAN NOT NULL DEFAULT true
);

CREATE VIEW rate_paths AS SELECT * EXCLUDE (live) FROM stored.rate_paths WHERE live;
