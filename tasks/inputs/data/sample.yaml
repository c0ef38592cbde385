# Settings of the sample bank. The bank and all its data are synthetic.
# `almanac settings` lists every key with its default.
bank: Sample Savings Bank
currency: EUR

# What the bank knows of its products that its files do not say. The run-off of the three
# kinds of account is left out, so that it is measured from the transactions.
products:
  cash: {product_class: cash}
  interbank_placement: {product_class: interbank}
  government_bond: {product_class: investment, liquidity_category: level_1, encumbered_pct: 20}
  covered_bond: {product_class: investment, liquidity_category: level_2a}
  mortgage: {product_class: loan, liquidity_category: mortgage, expected_loss_pct: 0.1}
  business_loan: {product_class: loan, liquidity_category: customer_loan, prepayment_pct: 3, expected_loss_pct: 0.7}
  consumer_loan: {liquidity_category: customer_loan, prepayment_pct: 10, expected_loss_pct: 1.8}
  overdraft: {liquidity_category: customer_loan, rate_pct: 10.5}
  premises: {product_class: other, liquidity_category: other_asset}

  demand_deposit:
    deposit_category: retail_transactional
    pass_through_pct: 10
    liquidity_category: retail_stable
  savings:
    deposit_category: retail_other
    pass_through_pct: 40
    liquidity_category: {retail_stable: 50, retail_less_stable: 50}
  business_account:
    deposit_category: wholesale
    pass_through_pct: 25
    liquidity_category: {operational: 40, corporate: 60}
  term_deposit: {product_class: deposit, liquidity_category: retail_less_stable, early_redemption_pct: 2}
  interbank_borrowing: {product_class: borrowing, liquidity_category: financial}
  overnight_borrowing: {product_class: borrowing, liquidity_category: financial}
  senior_bond: {product_class: borrowing, liquidity_category: financial}
  other_liabilities: {product_class: other, liquidity_category: other_liability}
  capital: {product_class: capital}
  undrawn_business_loan: {liquidity_category: corporate_credit_line}
  undrawn_credit_line: {product_class: commitment, liquidity_category: corporate_credit_line}

# The committee's limits. Amber is the early warning, and red a breach.
limits:
  worst_eve_loss_pct: {amber: 10, red: 15}
  worst_nii_loss_pct: {amber: 4, red: 5}
  lcr_pct: {amber: 120, red: 100}
  nsfr_pct: {amber: 110, red: 100}
  survival_days: {amber: 45, red: 30}
  leverage_ratio_pct: {amber: 6, red: 5}

rate_risk:
  rules: eu
  scenarios:
    euribor_basis: {indices_bp: {euribor: -50}}

# A year's costs and fees, for the return on equity.
optimisation:
  operating_cost: 1500000
  other_income: 330000

earnings:
  tax_pct: 25
  payout_pct: 40
  plans:
    budget: {growth_pct: {loan: 5}, deposits: forecast, cost_growth_pct: 2}

oprisk:
  appetite: 300000
