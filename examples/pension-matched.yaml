# A synthetic pension fund that buys its matching portfolio and then steers by market cover.
# For `almanac pension`. See docs/methods/pension.md for every key.
name: Example Matched Fund
currency: EUR

matching:
  benefits: [                   # paid at the end of years 1 to 25
    8000000, 8300000, 8600000, 8800000, 9000000, 9100000, 9100000, 9000000, 8800000,
    8500000, 8100000, 7700000, 7200000, 6600000, 6000000, 5400000, 4800000, 4200000,
    3600000, 3000000, 2500000, 2000000, 1500000, 1100000, 700000,
  ]
  rate_pct: 3.25                # today; bonds without a price are valued at it
  bonds:
    - {name: 1y bill, maturity_years: 1}
    - {name: 3y 3%, maturity_years: 3, coupon_pct: 3.0}
    - {name: 5y 3%, maturity_years: 5, coupon_pct: 3.0}
    - {name: 7y 3.25%, maturity_years: 7, coupon_pct: 3.25}
    - {name: 10y 3.25%, maturity_years: 10, coupon_pct: 3.25}
    - {name: 13y 3.5%, maturity_years: 13, coupon_pct: 3.5}
    - {name: 16y 3.5%, maturity_years: 16, coupon_pct: 3.5}
    - {name: 20y 3.5%, maturity_years: 20, coupon_pct: 3.5}
    - {name: 25y 3.5%, maturity_years: 25, coupon_pct: 3.5}
  scenarios:
    - {name: no change}
    - {name: rates rise, possibility: 0.7, rate_pct: [3.75, 4.25, 4.75]}
    - {name: rates fall, possibility: 0.7, rate_pct: [2.75, 2.25, 1.75]}
  transaction_cost_bp: 10
  equity_pct: 10                # bought beside the bonds: the fund's buffer
  borrowing_spread_bp: 50
  borrowing_limit: 10000000

cover:
  start: matched                # these benefits, and the bonds and equities of the compromise
  fund:
    actuarial_rate_pct: 2.75
  policy:
    discount: market
  economy:
    equity_return: {mean_pct: 7, volatility_pct: 18}
    rate_volatility_bp: 80
  years: 20
