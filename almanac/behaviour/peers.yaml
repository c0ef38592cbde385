# How US community banks price, fitted by `make validation` to a panel of their call reports.
# docs/validation.md has the method.
loans:
  intercept_pct: 2.75
  beta_pct: 81.8
  speeds_pct: [11.52, 11.52]
  turnover_pct: 12.16
  own_weight_pct: 79.43
time_deposits:
  intercept_pct: 0.0
  beta_pct: 92.28
  speeds_pct: [22.02, 22.02]
  turnover_pct: 6.42
  own_weight_pct: 43.96
savings:
  intercept_pct: 0.13
  beta_pct: 19.15
  speeds_pct: [19.65, 31.41]
cash:
  beta_pct: 85.25
  speeds_pct: [48.95, 48.95]
