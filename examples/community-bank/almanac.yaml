# A synthetic US community bank of $396m at two month ends, as its core system exports it.
bank: Prairie Community Bank (synthetic)
currency: USD

sources:
  - files: "LOAN_TRIAL_*.csv"
    columns: {product: Loan Type, status: Non Accrual}
    codes:
      product: {110: fixed_mortgage, 120: arm_mortgage, 210: cre_loan, 310: prime_line, 410: auto_loan}
      status: {Y: non_performing, N: performing}
    constants: {side: asset}
    date_format: MM/DD/YYYY
    period_unit: months
  - files: "BOND_ACCTG_*.csv"
    columns: {product: Sec Type, amortization: Sec Type, payment_months: Sec Type}
    codes:
      amortization: {MBS: annuity, "*": bullet}
      payment_months: {MBS: 1M, "*": 6M}
    constants: {side: asset}
  - {files: "CD_TRIAL_*.csv", constants: {side: liability, product: CD}}
  - {files: "DDA_SAV_TRIAL_*.csv", constants: {side: liability}}
  - {files: "FHLB_ADV_*.csv", constants: {side: liability, product: FHLB advance, payment_months: 1}}

# Deposits, securities and advances find their accounts by name, amount or class.
ledger:
  accounts: {14110: fixed_mortgage, 14120: arm_mortgage, 14210: cre_loan, 14310: prime_line, 14410: auto_loan}

book:
  tier1_capital: 41100000  # It has opted out of counting AOCI.

rate_risk: {rules: us}

# An example of a board's policy. The levels are nobody's standard.
scenario_limits:
  up_100: &first {nii_year_1_loss_pct: 5, nii_year_2_loss_pct: 10, market_value_loss_pct: 15}
  up_200: &second {nii_year_1_loss_pct: 10, nii_year_2_loss_pct: 15, market_value_loss_pct: 25}
  up_300: &third {nii_year_1_loss_pct: 15, nii_year_2_loss_pct: 20, market_value_loss_pct: 35}
  up_400: {nii_year_1_loss_pct: 20, market_value_loss_pct: {amber: 35, red: 45}, market_value_ratio_pct: 6}
  down_100: *first
  down_200: *second
  down_300: *third
limits:
  on_hand_liquidity_pct: {amber: 12, red: 10}

funding:
  instruments:
    FHLB: {kind: raise, spread_bp: 30, capacity_pct: 25, collateral: loans, haircut_pct: 30, drawn_as: [FHLB advance]}

products:
  Cash and due from banks: {rate_pct: 0}
  Interest bearing balances FRB: {rate_pct: 5.4}
  FHLB stock: {rate_pct: 8, liquidity_category: other_asset}
  Unrealized gain/loss AFS: &other {liquidity_category: other_asset}
  Allowance for credit losses: *other
  Premises and equipment: *other
  Accrued interest receivable: *other
  Bank owned life insurance: *other
  Deferred tax asset: *other
  Accrued interest and other liabilities: {liquidity_category: other_liability}
  UST: {liquidity_category: level_1}
  MBS: {liquidity_category: level_2a, renewal_rate_pct: 5.3}
  AGY CALL: {liquidity_category: level_2a}
  MUNI: {liquidity_category: level_2b, saleable_pct: 0}
  fixed_mortgage: {liquidity_category: mortgage, renewal_rate_pct: 6.75}
  arm_mortgage: {liquidity_category: mortgage, prepayment_pct: 10, renewal_rate_pct: 6.4}
  cre_loan: {liquidity_category: customer_loan, prepayment_pct: 5, renewal_rate_pct: 7.5}
  prime_line: {product_class: loan, liquidity_category: customer_loan}
  auto_loan: {liquidity_category: customer_loan, prepayment_pct: 15, renewal_rate_pct: 8.0}
  # Each row of these files stands for many accounts.
  DDA: {by_account: false, deposit_category: retail_transactional, liquidity_category: retail_stable, stable_share_pct: 90, average_life_years: 5, pass_through_pct: 0}
  NOW: {by_account: false, deposit_category: retail_transactional, liquidity_category: retail_stable, stable_share_pct: 90, average_life_years: 5, pass_through_pct: 15}
  SAV: {by_account: false, liquidity_category: retail_stable, stable_share_pct: 90, average_life_years: 6, pass_through_pct: 20}
  MMDA: {by_account: false, liquidity_category: retail_less_stable, stable_share_pct: 80, average_life_years: 3, pass_through_pct: 60}
  CD: {by_account: false, liquidity_category: retail_less_stable, renewal_rate_pct: 4.9}
  FHLB advance: {liquidity_category: financial}
