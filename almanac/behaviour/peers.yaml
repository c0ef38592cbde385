# How US community banks price, fitted by `make validation` to a panel of their call reports.
# docs/validation.md has the method.
loans: {intercept_pct: 3.9, beta_pct: 60, speeds_pct: [15, 60], turnover_pct: 7, own_weight_pct: 73}
time_deposits: {intercept_pct: 0.1, beta_pct: 80, speeds_pct: [30, 15], turnover_pct: 6, own_weight_pct: 45}
savings: {intercept_pct: 0.15, beta_pct: 24, speeds_pct: [14, 36]}
cash: {beta_pct: 78, speeds_pct: [30, 90]}
