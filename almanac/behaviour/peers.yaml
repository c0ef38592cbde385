# How US community banks price, fitted by `make validation` to a panel of their call reports.
# docs/validation.md has the method.
loans:
  intercept_pct: 3.6
  beta_pct: 67.77
  speeds_pct: [15.06, 99.0]
  turnover_pct: 5.25
  own_weight_pct: 69.47
time_deposits:
  intercept_pct: 0.0
  beta_pct: 85.89
  speeds_pct: [27.42, 17.77]
  turnover_pct: 5.61
  own_weight_pct: 41.22
savings:
  intercept_pct: 0.15
  beta_pct: 29.25
  speeds_pct: [21.52, 29.75]
cash:
  beta_pct: 78.64
  speeds_pct: [40.17, 99.0]
