-- The change in economic value under the parallel shocks: from duration alone, from duration and
-- convexity, and from full revaluation.
SELECT
    shifts.scenario,
    shown_as AS currency,
    if(min(shift_bp) = max(shift_bp), min(shift_bp), NULL) AS shift_bp,
    sum(dv01 * shift_bp) AS duration_estimate,
    sum(dv01 * shift_bp + dv01_change * shift_bp * shift_bp / 2) AS convexity_estimate,
    any_value(eve.change) AS full_revaluation
FROM durations
JOIN shifts USING (currency)
JOIN eve ON eve.scenario = shifts.scenario AND eve.currency = shown_as
GROUP BY shifts.scenario, shown_as
ORDER BY shown_as, shifts.scenario DESC
