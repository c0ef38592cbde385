# What each sheet of the Excel pack holds, in the order of its index.
For the board:
  headlines: Every headline figure, and how far the defaults could move it
  limits: Each figure that has a limit, with its amber and red levels and its status
  policy_grid: Income and market value in each scenario, with the board's limits
  ncua_test: The NCUA's test of net economic value, with shares at its prescribed prices
  changes: Why value, income and the gaps moved since the earlier run, by cause
  sensitivities: Each assumption's range, and each limited figure at both ends of it
  what_if: Each headline as published and as it would be
  suppositions: The settings that the what-if changed, and its trades by product
Balance sheet:
  balance_sheet: Assets, liabilities and equity by product
  off_balance_sheet: Swaps and undrawn commitments by product
  tie_out: Ledger accounts against the contracts that explain them
  ledger_income: Income and costs of the year so far, and at that pace for a full year
  securities_value: Securities at book and at market value, with unrealised gains and losses
  flow_table: Past inflows and outflows, by days since the first record
Interest-rate risk:
  rate_scenarios: Each scenario of rates, with its size
  market_value: The market value of equity, and its ratio to assets, in each scenario
  market_value_by_product: Each product's part of market value in each scenario
  nii: Net interest income (NII) of the next twelve months under each shock
  nii_by_product: Each product's part of that income
  repricing_gap: Assets less liabilities, by when their rates reset
  duration_gap: The duration of assets against that of liabilities, and of equity
  durations: Each product's duration, convexity and gain from a rise of 1 bp
  market_durations: The same, on market value
  key_rates: The gain from a rise of 1 bp at each term of the curve
  eve: The economic value of equity (EVE), at risk-free rates, under each shock
  eve_by_product: Each product's part of EVE under each shock
  eve_estimates: The change in EVE beside what duration and convexity predict
  option_values: What each product's options are worth in each scenario
  behaviour: The prepayment, withdrawal and deposit behaviour applied to each product
  yield_curves: Zero rates by term
  market_spreads: What market value adds to the curve, for contracts that have no price
  price_checks: Reported prices beside the model's
Earnings:
  earnings: Interest income, expense and net income, by plan, scenario and year
  earnings_statement: The projected income statement, balance sheet and ratios, month by month
  earnings_by_month: Projected balances and interest, by product and month
  earnings_at_risk: The range of income over many random paths of rates
  new_business: Today's rate on what replaces each product
  deposit_pricing: How the rate of each deposit without a maturity follows the market
  transfer_prices: Each product's margin over its funds transfer price
Liquidity:
  liquidity_position: Liquid assets on hand, unused lines, and uninsured and large deposits
  liquid_assets_on_hand: Cash and securities that could be used today, at market value
  borrowing_lines: Each borrowing line, what is drawn, and the collateral that the rest would take
  sources_and_uses: Sources of cash against uses under stress, added up from today
  stress_cover: How far the sources cover the uses in each stress, before and after the lines
  liquidity_gap: Cash in less cash out by date, as expected and by contract
  survival: How many days the bank's liquidity lasts in each stress
  survival_paths: Outflows, cash and saleable assets in each stress, day by day
  deposit_behaviour: What the accounts' history shows of how deposits behave
  deposit_retention: The share of each deposit that is still there after each month
  liquidity_ratios: Basel's liquidity coverage (LCR) and stable funding (NSFR) ratios
  liquidity_lines: What each product adds to those two ratios
Supervisory tables:
  outlier_tests: The loss of value and of income under each shock, against the supervisor's threshold
  eve_standardised: EVE with cash flows slotted into the standardised time buckets
  irrbb1: Basel's table IRRBB1, of losses of value and income at this date and the one before
  deposit_slotting: Where the EU's simplified method puts deposits without a maturity
  rbi_statement: The Reserve Bank of India's statement of structural liquidity
Proposals:
  proposal_advice: Whether to trade, what it would gain, and how sure that is
  proposal_trades: The proposed trades, and what each adds to a year's interest
  proposals: The return and the risk of the plan that each method finds
  proposal_lines: Each line of the balance sheet, today and in each plan
  proposal_years: Each year's income, and its gain over making no trade today
  proposal_limits: The limits on the plan, and what easing one would earn
  proposal_capacities: How much of each market or line the plan may use
  proposal_ranges: The range of each uncertain input that the plan allows for
  proposal_ends: The plan's return and limits at the ends of those ranges
  proposal_payoff: What each aim achieves when it is put first
  proposal_frontier: The best return at each level of risk
  proposal_proof: What the plan promised, beside what its contracts give when measured in full
Funding plan:
  funding_plan: Each deal that borrows or places cash, and its interest
  funding_gap: The cash that each period is likely to need or free, with its range
  funding_cash: Each period's cash with those deals, at the low end of that range
  funding_safety: What the best plan earns at each level of safety
Forecasts:
  forecasts: The forecast of each series, with its range
  forecast_history: The latest periods of each series, as the models saw them
  forecast_scores: How well each model forecast the past, and which was chosen
  forecast_outturns: Each earlier forecast whose date has come, beside what happened
  forecast_track_record: Those outturns summed up by series
  nowcasts: Each model's estimate of each day's close
  nowcast_scores: The errors of those estimates
Stress:
  stress_scenarios: Where the bank ends in each scenario of stress
  stress_paths: Each scenario month by month
  reverse_stress: How severe each stress must be to break the bank
  stress_sweeps: Where the bank ends as one parameter at a time is changed
  stress_sweep_paths: Each of those changes month by month
  stress_classes: The parameters that the model ran on
Operational risk:
  operational_risk: The range of yearly loss at each level of confidence asked for
  oprisk_membership: The same, at twenty steps of confidence
  oprisk_ranking: Loss scenarios by size, and whether each could exceed the appetite
  risk_scores: Each scenario's score and level of risk
  risk_rules: The rules behind each score
  risk_matrix: The score at each pair of the first two inputs
Other institutions and the past:
  screen: Each institution's size, income, value and worst loss, from its filing
  peers: The bank's percentile among institutions of its size
  backtest: Income as simulated from an earlier date, beside the accounts that followed
  backtest_scores: The errors of the backtest over all institutions
Pension fund:
  pension_matching: The chosen portfolio, between the best for each objective alone
  pension_trades: The bonds to buy and sell
  pension_years: The chosen portfolio at the end of each year of each scenario
  cover_summary: Cover, premiums and benefit cuts on average over all paths
  cover_percentiles: Their percentiles, year by year
  cover_rules: The share of paths that miss each funding rule, and that recover
What the figures rest on:
  assumptions: Each default that stands in for missing data, and the setting that changes it
  data_quality: Every warning and note about the files
  rule_set: The rule set in force, and what chose it
  loads: Each file that was loaded, with its rows and its status
  stages: Which parts of the run were done, skipped or failed, and why
  about: The run's id, code version, units and the hash of each input
