# How a US call report becomes pooled positions. To change it, copy this file and name the copy
# in the setting book.call_report_items.
#
# An amount is a sum or difference of item codes and of products defined above it. A code that
# the filing lacks counts as 0. Forms 041 and 051 have no consolidated items, so RCFD stands for
# RCON there, and RCFA for RCOA.
#
#   balance      the pool's amount; `share: [a, b]` takes a / b of it
#   rate         [income for the year to date, the average balance that earned it]
#   terms        the table of `terms` that spreads it over time; none means it has no maturity
#   expected     another item that should be close to the balance; if not, the user is warned
#   fair_value   as reported: shown beside the modelled value, and never used to work it out
source: FFIEC 031, 041 and 051, schedules RC, RC-B, RC-C, RC-E, RC-K, RC-L, RC-M, RC-N, RC-O, RC-R and RI
applies_from: 2018-06-30

required: [RCFD2170, RCFD2948, RCFD3210, RCON2200, RCON6636, RCFDB528, RIAD4107, RIAD4073]
assets: RCFD2170
liabilities_and_equity: RCFD2948 + RCFD3210 + RCFD3000

# Each bucket is [weight, first month, last month] to maturity or repricing.
# `maturing` is [a, b]: of what reprices within a year, a / b also matures, and the rest floats.
terms:
  securities:
    maturing: [RCFDA248, RCFDA549 + RCFDA550 + RCFDA555 + RCFDA556]
    buckets:
      - [RCFDA549, 0, 3]
      - [RCFDA550, 3, 12]
      - [RCFDA551, 12, 36]
      - [RCFDA552, 36, 60]
      - [RCFDA553, 60, 180]
      - [RCFDA554, 180, 360]
  pass_throughs:
    amortization: annuity
    payment_months: 1
    maturing: [RCFDA248, RCFDA549 + RCFDA550 + RCFDA555 + RCFDA556]
    buckets:
      - [RCFDA555, 0, 3]
      - [RCFDA556, 3, 12]
      - [RCFDA557, 12, 36]
      - [RCFDA558, 36, 60]
      - [RCFDA559, 60, 180]
      - [RCFDA560, 240, 360]  # Over 15 years: 30-year loans, few of which last ten.
  other_mortgage_securities:  # Reported by expected average life, so prepayment is already in.
    payment_months: 1
    buckets:
      - [RCFDA561, 0, 36]
      - [RCFDA562, 36, 120]
  mortgages:
    amortization: annuity
    payment_months: 1
    floating_months: 300
    maturing: [RCFDA247, RCONA564 + RCONA565 + RCFDA570 + RCFDA571]
    buckets:
      - [RCONA564, 0, 3]
      - [RCONA565, 3, 12]
      - [RCONA566, 12, 36]
      - [RCONA567, 36, 60]
      - [RCONA568, 60, 180]
      - [RCONA569, 240, 360]
  loans:
    payment_months: 1
    maturing: [RCFDA247, RCONA564 + RCONA565 + RCFDA570 + RCFDA571]
    buckets:
      - [RCFDA570, 0, 3]
      - [RCFDA571, 3, 12]
      - [RCFDA572, 12, 36]
      - [RCFDA573, 36, 60]
      - [RCFDA574, 60, 180]
      - [RCFDA575, 180, 360]
  small_time_deposits:
    maturing: [RCONHK11, RCONHK07 + RCONHK08]
    buckets: [[RCONHK07, 0, 3], [RCONHK08, 3, 12], [RCONHK09, 12, 36], [RCONHK10, 36, 60]]
  large_time_deposits:
    maturing: [RCONK222, RCONHK12 + RCONHK13]
    buckets: [[RCONHK12, 0, 3], [RCONHK13, 3, 12], [RCONHK14, 12, 36], [RCONHK15, 36, 60]]
  foreign_time_deposits:
    buckets: [[RCFNA245, 0, 12]]
  borrowings:
    maturing: [RCFD2651 + RCFDB571, RCFDF055 + RCFDF060]
    buckets:
      - [RCFDF055 + RCFDF060, 0, 12]
      - [RCFDF056 + RCFDF061, 12, 36]
      - [RCFDF057 + RCFDF062, 36, 60]
      - [RCFDF058 + RCFDF063, 60, 120]
  subordinated_debt:  # The report gives no maturities.
    buckets: [[RCFD3200, 12, 120]]

asset:
  cash_and_due_from_banks:
    balance: RCFD0081
  interest_bearing_balances:
    balance: RCFD0071
    rate: [RIAD4115, RCFD3381]
  fed_funds_sold_and_reverse_repos:
    balance: RCONB987 + RCFDB989
    rate: [RIAD4020, RCFD3365]

  # Debt securities are at amortised cost, whether held to maturity or available for sale.
  us_treasury_securities:
    balance: RCFD0211 + RCFD1286
    rate: [RIADB488, RCFDB558]
    terms: securities
    fair_value: RCFD0213 + RCFD1287
  us_agency_securities:
    balance: RCFDHT50 + RCFDHT52
    rate: [RIADB488, RCFDB558]
    terms: securities
    fair_value: RCFDHT51 + RCFDHT53
  municipal_securities:
    balance: RCFD8496 + RCFD8498
    rate: [RIAD4060, RCFDB560]
    terms: securities
    fair_value: RCFD8497 + RCFD8499
  commercial_pass_throughs:
    balance: RCFDK142 + RCFDK144 + RCFDK146 + RCFDK148
    rate: [RIADB489, RCFDB559]
    terms: securities
    fair_value: RCFDK143 + RCFDK145 + RCFDK147 + RCFDK149
  other_debt_securities:
    balance: RCFDC026 + RCFDC988 + RCFDHT58 + RCFDHT60 + RCFD1737 + RCFD1739 + RCFD1742 + RCFD1744
    rate: [RIAD4060, RCFDB560]
    terms: securities
    fair_value: RCFDC027 + RCFDC989 + RCFDHT59 + RCFDHT61 + RCFD1738 + RCFD1741 + RCFD1743 + RCFD1746
  other_agency_mortgage_securities:
    balance: RCFDG312 + RCFDG314 + RCFDG316 + RCFDG318 + RCFDK150 + RCFDK152
    rate: [RIADB489, RCFDB559]
    terms: other_mortgage_securities
    fair_value: RCFDG313 + RCFDG315 + RCFDG317 + RCFDG319 + RCFDK151 + RCFDK153
  private_mortgage_securities:
    balance: RCFDG320 + RCFDG322 + RCFDK154 + RCFDK156
    rate: [RIADB489, RCFDB559]
    terms: other_mortgage_securities
    fair_value: RCFDG321 + RCFDG323 + RCFDK155 + RCFDK157
  residential_pass_throughs:  # The rest of the total, since the forms itemise them differently.
    balance: >-
      RCFD1754 + RCFD1772 - us_treasury_securities - us_agency_securities - municipal_securities
      - commercial_pass_throughs - other_debt_securities - other_agency_mortgage_securities
      - private_mortgage_securities
    expected: RCFDA555 + RCFDA556 + RCFDA557 + RCFDA558 + RCFDA559 + RCFDA560
    rate: [RIADB489, RCFDB559]
    terms: pass_throughs
    fair_value: >-
      RCFD1771 + RCFD1773 - us_treasury_securities - us_agency_securities - municipal_securities
      - commercial_pass_throughs - other_debt_securities - other_agency_mortgage_securities
      - private_mortgage_securities
  afs_fair_value_adjustment:
    balance: RCFD1773 - RCFD1772
    signed: true

  residential_mortgages:
    balance: RCONA564 + RCONA565 + RCONA566 + RCONA567 + RCONA568 + RCONA569
    rate: [RIAD4435, RCON3465]
    terms: mortgages
  nonaccrual_loans:
    balance: RCFD1403
    status: non_performing
  other_loans_and_leases:
    balance: RCFD5369 + RCFDB528 - residential_mortgages - nonaccrual_loans
    expected: RCFDA570 + RCFDA571 + RCFDA572 + RCFDA573 + RCFDA574 + RCFDA575
    rate: [RIAD4010 + RIAD4065 - RIAD4435, RCON3360 + RCFN3360 + RCFD3484 - RCON3465]
    terms: loans
  allowance_for_loan_losses:
    balance: "-RCFD3123"
    signed: true

  trading_assets_and_equities:
    balance: RCFD3545 + RCFDJA22
  premises_and_real_estate:
    balance: RCFD2145 + RCFD2150 + RCFD3656
  goodwill_and_intangibles:
    balance: RCFD2143
  remaining_assets:
    balance: RCFD2170 - asset
    expected: RCFD2160 + RCFD2130
    signed: true

liability:
  small_time_deposits:
    balance: RCON6648 + RCONJ473
    rate: [RIADHK03, RCONHK16]
    terms: small_time_deposits
  large_time_deposits:
    balance: RCONJ474
    rate: [RIADHK04, RCONHK17]
    terms: large_time_deposits

  # Accounts of up to $250,000, the insured limit, count as retail, and larger ones as wholesale.
  # The reported average of savings includes those that bear no interest, so the rate is taken
  # over the closing balance.
  small_noninterest_deposits:
    balance: RCON6631
    share: [RCONF049 + RCONF045, RCONF049 + RCONF045 + RCONF051 + RCONF047]
  large_noninterest_deposits:
    balance: RCON6631 - small_noninterest_deposits
  small_interest_bearing_deposits:
    balance: RCON2200 - RCON6631 - small_time_deposits - large_time_deposits
    share: [RCONF049 + RCONF045, RCONF049 + RCONF045 + RCONF051 + RCONF047]
    rate: [RIAD4508 + RIAD0093, RCON6636 - small_time_deposits - large_time_deposits]
  large_interest_bearing_deposits:
    balance: >-
      RCON2200 - RCON6631 - small_time_deposits - large_time_deposits
      - small_interest_bearing_deposits
    rate: [RIAD4508 + RIAD0093, RCON6636 - small_time_deposits - large_time_deposits]
  foreign_office_time_deposits:
    balance: RCFNA245
    rate: [RIAD4172, RCFN3404]
    terms: foreign_time_deposits
  foreign_office_deposits:
    balance: RCFN2200 - foreign_office_time_deposits
    rate: [RIAD4172, RCFN2200]

  fed_funds_purchased_and_repos:
    balance: RCONB993 + RCFDB995
    rate: [RIAD4180, RCFD3353]
  other_borrowed_money:
    balance: RCFD3190
    rate: [RIAD4185, RCFD3355]
    terms: borrowings
  subordinated_notes:
    balance: RCFD3200
    rate: [RIAD4200, RCFD3200]
    terms: subordinated_debt
  remaining_liabilities:
    balance: RCFD2948 - liability
    expected: RCFD2930 + RCFD3548
    signed: true

equity:
  tier1_capital:
    balance: RCFA8274
    signed: true
  equity_beyond_tier1:
    balance: asset - liability - tier1_capital
    signed: true

off_balance:
  unused_consumer_lines:
    balance: RCFD3814 + RCFD3815 - RCFDJ456
  unused_lines_to_financials:
    balance: RCFDJ458
  unused_business_lines:
    balance: RCFDJ456 + RCFDF164 + RCFDF165 + RCFD6550 + RCFDJ457 + RCFDJ459

# Amounts that the pools leave out. The user is told of each that is not 0.
not_modelled:
  RCFD8725: of interest-rate derivatives outside trading are left out, since their terms are not reported
  RCFD0416: of securities are pledged but count as liquid; set encumbered_pct for the part that is in use
