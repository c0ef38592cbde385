# Liquidity factors by category. To use your own, copy this file and set liquidity.rules_file.
#
# funding_pct  stable funding given or needed: undated, under 6 months, 6 to 12, a year or more
# flow_pct     the 30-day run-off, drawdown or inflow rate
# on_demand    a balance with no maturity can be called
# saleable     a run can sell it although it is no liquid asset
source: Basel III liquidity coverage ratio and net stable funding ratio
applies_from: 2019-01-01

asset:
  cash: {level: level_1, funding_pct: [0, 0, 0, 0]}
  level_1: {level: level_1, funding_pct: [5, 5, 5, 5]}
  level_2a: {level: level_2a, haircut_pct: 15, funding_pct: [15, 15, 15, 15]}
  level_2b_mortgage: {level: level_2b, haircut_pct: 25, funding_pct: [50, 50, 50, 50]}
  level_2b: {level: level_2b, haircut_pct: 50, funding_pct: [50, 50, 50, 50]}
  other_security: {flow_pct: 100, saleable: true, funding_pct: [85, 85, 85, 85]} # unconfirmed
  financial_loan: {flow_pct: 100, funding_pct: [100, 15, 50, 100]}
  mortgage: {flow_pct: 50, funding_pct: [65, 50, 50, 65]}
  customer_loan: {flow_pct: 50, funding_pct: [85, 50, 50, 85]}
  other_asset: {funding_pct: [100, 100, 100, 100]}

liability:
  retail_stable: {flow_pct: 5, on_demand: true, funding_pct: [95, 95, 95, 100]}
  retail_less_stable: {flow_pct: 10, on_demand: true, funding_pct: [90, 90, 90, 100]}
  operational_insured: {flow_pct: 5, on_demand: true, funding_pct: [50, 50, 50, 100]}
  operational: {flow_pct: 25, on_demand: true, funding_pct: [50, 50, 50, 100]}
  corporate_insured: {flow_pct: 20, on_demand: true, funding_pct: [50, 50, 50, 100]}
  corporate: {flow_pct: 40, on_demand: true, funding_pct: [50, 50, 50, 100]}
  financial: {flow_pct: 100, on_demand: true, funding_pct: [0, 0, 50, 100]}
  other_liability: {flow_pct: 100, funding_pct: [0, 0, 50, 100]}
  capital: {flow_pct: 100, funding_pct: [100, 0, 50, 100]}

off_balance:
  retail_line: {flow_pct: 5, on_demand: true, funding_pct: [5, 5, 5, 5]}
  corporate_credit_line: {flow_pct: 10, on_demand: true, funding_pct: [5, 5, 5, 5]}
  corporate_liquidity_line: {flow_pct: 30, on_demand: true, funding_pct: [5, 5, 5, 5]}
  bank_line: {flow_pct: 40, on_demand: true, funding_pct: [5, 5, 5, 5]}
  financial_line: {flow_pct: 100, on_demand: true, funding_pct: [5, 5, 5, 5]} # unconfirmed

rbi:
  source: Reserve Bank of India, statement of structural liquidity
  applies_from: 2008-01-01 # unconfirmed
  tolerance_pct: [5, 10, 15, 20]
  volatile_pct: {savings: 10, current: 15} # unconfirmed
  core_days: 730 # in the bucket of 1 to 3 years; unconfirmed
