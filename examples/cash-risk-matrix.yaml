# The risk that a portfolio runs short of cash. The sets and rules are illustrative: set your own.
#   almanac oprisk examples/cash-risk.csv --matrix examples/cash-risk-matrix.yaml --scores-only
# A set is a triangle [low, peak, high] or a trapezoid [low, top from, top to, high].
inputs:
  cash_cover_pct:               # cash and sure inflows over the payments due in the next 30 days
    short: [0, 0, 80, 120]
    adequate: [80, 120, 200]
    ample: [120, 200, 400, 400]
  forecast_error_pct:           # the usual miss in the forecast of a month's payments
    steady: [0, 0, 5, 25]
    erratic: [5, 25, 60, 60]
  days_to_sell:                 # to raise another month's payments from the holdings
    quick: [0, 0, 3, 15]
    slow: [3, 15, 90, 90]
output:
  low: [0, 1, 2]
  moderate: [1, 2, 3]
  high: [2, 3, 4]
  critical: [3, 4, 5]
rules:                          # cover sets the level; erratic payments and slow sales raise it
  - {when: {cash_cover_pct: ample, forecast_error_pct: steady}, then: low}
  - {when: {cash_cover_pct: ample, forecast_error_pct: erratic, days_to_sell: quick}, then: low}
  - {when: {cash_cover_pct: ample, forecast_error_pct: erratic, days_to_sell: slow}, then: moderate}
  - {when: {cash_cover_pct: adequate, forecast_error_pct: steady, days_to_sell: quick}, then: low}
  - {when: {cash_cover_pct: adequate, forecast_error_pct: steady, days_to_sell: slow}, then: moderate}
  - {when: {cash_cover_pct: adequate, forecast_error_pct: erratic, days_to_sell: quick}, then: moderate}
  - {when: {cash_cover_pct: adequate, forecast_error_pct: erratic, days_to_sell: slow}, then: high}
  - {when: {cash_cover_pct: short, forecast_error_pct: steady, days_to_sell: quick}, then: moderate}
  - {when: {cash_cover_pct: short, forecast_error_pct: steady, days_to_sell: slow}, then: high}
  - {when: {cash_cover_pct: short, forecast_error_pct: erratic, days_to_sell: quick}, then: high}
  - {when: {cash_cover_pct: short, forecast_error_pct: erratic, days_to_sell: slow}, then: critical}
