# A made-up pension fund, for `almanac pension`. See docs/methods/pension.md for every key.
name: Example Pension Fund
currency: EUR

history:
  file: synthetic-history.csv   # random numbers, not any country's record

matching:
  benefits: [                   # paid at the end of years 1 to 15
    10000000, 10400000, 10700000, 10900000, 11000000,
    10900000, 10600000, 10100000, 9400000, 8600000,
    7700000, 6700000, 5600000, 4500000, 3400000,
  ]
  rate_pct: 3.0                 # today
  bonds:                        # prices for 100 of face value; held and available in face value
    - {name: 1y bill, maturity_years: 1, price: 97.4}
    - {name: 2y 2.5%, maturity_years: 2, coupon_pct: 2.5, price: 99.5, held: 15000000}
    - {name: 3y 2.75%, maturity_years: 3, coupon_pct: 2.75, price: 99.8}
    - {name: 5y 3%, maturity_years: 5, coupon_pct: 3.0, price: 100.3}
    - {name: 7y 3%, maturity_years: 7, coupon_pct: 3.0, price: 99.6}
    - {name: 9y 3.25%, maturity_years: 9, coupon_pct: 3.25, price: 100.6}
    - {name: 12y 3.5%, maturity_years: 12, coupon_pct: 3.5, price: 101.4, held: 5000000}
    - {name: 15y 3.5%, maturity_years: 15, coupon_pct: 3.5, price: 99.9, available: 20000000}
  scenarios:                    # the last rate of a list goes on to the end
    - {name: no change, possibility: 1.0}
    - {name: rates rise, possibility: 0.7, rate_pct: [3.5, 4.0, 4.5], prices: down}
    - {name: rates fall, possibility: 0.7, rate_pct: [2.5, 2.0, 1.5], prices: up}
    - {name: longer lives, possibility: 0.4, benefit_growth_pct: 0.3}
  # generate: {count: 100, seed: 1}   # adds scenarios drawn from the history
  price_move_pct: 2
  transaction_cost_bp: 10
  equity_pct: 10
  borrowing_spread_bp: 50
  borrowing_limit: 10000000
  target_pct: 100
  downside_pct: 5
  min_possibility: 0.5

cover:                          # pension-matched.yaml starts this from the matched portfolio
  fund:
    cover_pct: 98.5
    actuarial_rate_pct: 2.75
    market_rate_pct: 3.0        # today's; cover is also shown at this rate, as it moves
  policy:
    discount: fixed             # or market: the cover that premiums and indexation follow
    target_cover_pct: 118
    recovery_years: 15
    equity_pct: 50
    low_equity_pct: 20
  paths: 1000
  years: 30
