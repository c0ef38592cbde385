# How a US bank's call report becomes pooled positions and income. To change it, copy this file and
# name the copy in the setting book.call_report_items.
#
# An amount is arithmetic, as in SQL, on item codes and on the amounts and products defined above
# it. `X_mean` is the mean of X in this filing and the quarter before's. Forms 041 and 051 have no
# consolidated items, so RCFD stands for RCON there, and RCFA for RCOA.
#
# A filing that lacks a `required` item is refused. Any other missing item takes its stand-in, else
# its estimate, else 0. That 0 draws a warning, unless one of the `sums` holds without the item.
#
#   balance           the pool's amount; `share: [a, b]` takes a / b of it
#   rate              [income for the year to date, the quarter's average balance]
#   other_rates       tried in turn where that gives 0, or over `highest_rate_pct` (40)
#   relative_rate     multiplies the rate, where pools share one item of income; 1 if undefined or 0
#   at_short_rate     it earns the day's short rate, and the other pools with its `rate` the rest
#   terms             the table of `terms` that spreads it over time; none means no maturity
#   expected          another item that should be close to the balance; if not, the user is warned
#   fair_value        as reported. Here a product's name stands for its fair value
#   held_to_maturity  the part of the balance that is; `pledged_share` is a fraction of it
source: FFIEC 031, 041 and 051, schedules RC, RC-B, RC-C, RC-E, RC-K, RC-L, RC-M, RC-N, RC-O, RC-R, RI and RI-A
applies_from: 2018-03-31

required: [RCFD2170, RCFD2948, RCFD3210, RCON2200, RCON6636, RCFDB528, RIAD4107, RIAD4073,
  RCFD1772, RCFDA570, RCON6648, RCON3360, RCFA8274]
assets: RCFD2170
liabilities_and_equity: RCFD2948 + RCFD3210 + RCFD3000
average_assets: RCFD3368

# What another form, or the form of another date, has in place of an item.
stand_ins:
  RCFDJ458: RCFDPV10 + RCFDPV11  # From December 2024.
  RIADJJ33: RIAD4230  # Before 2019.
  RCFDJJ34: RCFD1754
  RCFD2143: RCFD3163 + RCFD0426  # These nine before June 2018.
  RCFDHT50: RCFD1289 + RCFD1294
  RCFDHT51: RCFD1290 + RCFD1295
  RCFDHT52: RCFD1291 + RCFD1297
  RCFDHT53: RCFD1293 + RCFD1298
  RCFDHT58: RCFDG336 + RCFDG340 + RCFDG344
  RCFDHT59: RCFDG337 + RCFDG341 + RCFDG345
  RCFDHT60: RCFDG338 + RCFDG342 + RCFDG346
  RCFDHT61: RCFDG339 + RCFDG343 + RCFDG347
  RCFDA510: "0"  # Equities were among the securities for sale until 2020.
  RCFDA511: "0"
  RCFD3355: RCFD3190_mean  # Banks of under $100m give no average.
  RCFDJ456: 0 * RCFD3815  # Only large card lenders split their lines.
  RCFD8725: 0 * RCFD3814  # On form 051, only banks with derivatives give it.
  RCFN3360: 0 * RCON3360  # Only banks with foreign offices give these two.
  RCFNA245: "0"
  RIAD9106: "0"
  RCON2365: "0"  # Only the share of wholesale funding rests on it, and says if it is missing.
  RCFD3368: RCFD2170
  # Banks of under $1bn give no estimate of uninsured deposits. $250,000 an account is insured.
  RCON5597: RCONF051 + RCONF047 - 250 * (RCONF052 + RCONF048)

estimates:
  RCON5597:
    amount: RCON2200 * coalesce(RCONJ474 / nullif(RCON6648 + RCONJ473 + RCONJ474, 0), 1)
    warning: >-
      lacks the uninsured deposits of schedule RC-O. Their share is taken to be that of time deposits
      over $250,000, or all if there are none, so the LCR, the NSFR and the caps on core deposits are
      rough. Load that schedule too.

# The form's own totals, each with its parts.
sums:
  - - RCFD2170
    - >-
      RCFD0081 + RCFD0071 + RCFDJJ34 + RCFD1773 + RCFDJA22 + RCONB987 + RCFDB989 + RCFD5369
      + RCFDB528 - RCFD3123 + RCFD3545 + RCFD2145 + RCFD2150 + RCFD2130 + RCFD3656 + RCFD2143
      + RCFD2160
  - - RCFD2948
    - RCON2200 + RCFN2200 + RCONB993 + RCFDB995 + RCFD3548 + RCFD3190 + RCFD3200 + RCFD2930
  - [RCFD2170, RCFD2948 + RCFD3210 + RCFD3000]
  - [RCON2200, RCON6631 + RCON6636]
  - - RCFD1754
    - >-
      RCFD0211 + RCFDHT50 + RCFD8496 + RCFDG300 + RCFDG304 + RCFDHT54 + RCFDG308 + RCFDG312
      + RCFDG316 + RCFDG320 + RCFDK142 + RCFDK146 + RCFDK150 + RCFDK154 + RCFDC026 + RCFDHT58
      + RCFD1737 + RCFD1742
  - - RCFD1771
    - >-
      RCFD0213 + RCFDHT51 + RCFD8497 + RCFDG301 + RCFDG305 + RCFDHT55 + RCFDG309 + RCFDG313
      + RCFDG317 + RCFDG321 + RCFDK143 + RCFDK147 + RCFDK151 + RCFDK155 + RCFDC988 + RCFDHT59
      + RCFD1738 + RCFD1743
  - - RCFD1772
    - >-
      RCFD1286 + RCFDHT52 + RCFD8498 + RCFDG302 + RCFDG306 + RCFDHT56 + RCFDG310 + RCFDG314
      + RCFDG318 + RCFDG322 + RCFDK144 + RCFDK148 + RCFDK152 + RCFDK156 + RCFDC989 + RCFDHT60
      + RCFD1739 + RCFD1744 + RCFDA510 + RCFDMG95
  - - RCFD1773
    - >-
      RCFD1287 + RCFDHT53 + RCFD8499 + RCFDG303 + RCFDG307 + RCFDHT57 + RCFDG311 + RCFDG315
      + RCFDG319 + RCFDG323 + RCFDK145 + RCFDK149 + RCFDK153 + RCFDK157 + RCFDC027 + RCFDHT61
      + RCFD1741 + RCFD1746 + RCFDA511
  - - RCFD1754 + RCFD1773 - RCFDA511
    - >-
      RCFDA549 + RCFDA550 + RCFDA551 + RCFDA552 + RCFDA553 + RCFDA554 + RCFDA555 + RCFDA556
      + RCFDA557 + RCFDA558 + RCFDA559 + RCFDA560 + RCFDA561 + RCFDA562 + RCFD3507
  - - RCFD5369 + RCFDB528 + RCFD2123
    - >-
      RCONA564 + RCONA565 + RCONA566 + RCONA567 + RCONA568 + RCONA569 + RCFDA570 + RCFDA571
      + RCFDA572 + RCFDA573 + RCFDA574 + RCFDA575 + RCFD1403
  - [RCON6648 + RCONJ473, RCONHK07 + RCONHK08 + RCONHK09 + RCONHK10]
  - [RCONJ474, RCONHK12 + RCONHK13 + RCONHK14 + RCONHK15]
  - - RCFD3190
    - RCFDF055 + RCFDF056 + RCFDF057 + RCFDF058 + RCFDF060 + RCFDF061 + RCFDF062 + RCFDF063
  - - RIAD4107
    - RIAD4010 + RIAD4065 + RIAD4115 + RIADB488 + RIADB489 + RIAD4060 + RIAD4069 + RIAD4020 + RIAD4518
  - - RIAD4073
    - RIAD4508 + RIAD0093 + RIADHK03 + RIADHK04 + RIAD4172 + RIAD4180 + RIAD4185 + RIAD4200 + RIADGW44

amounts:
  uninsured_deposits: greatest(least(RCON5597, RCON2200), 0)
  brokered_deposits: RCON2365
  # Form 051 gives the interest on borrowings and on subordinated notes as one item.
  notes_in_borrowings: RCFD3200_mean * sign(RIADGW44)
  time_deposits: RCON6648 + RCONJ473 + RCONJ474
  savings: greatest(RCON6636 - time_deposits, 0)
  securities_pledged: RCFD0416 / (RCFD1754 + RCFD1773 + RCFDJA22)

income:
  interest_income: RIAD4107
  interest_expense: RIAD4073
  other_income: RIAD4079
  operating_cost: RIAD4093
  credit_losses: RIADJJ33
  tax: RIAD4302
dividends: RIAD4460 + RIAD4470
income_from: RIAD9106  # The date of a takeover, from which the year's income starts anew.

# Each bucket is [weight, first month, last month] to maturity or repricing.
# A fourth number is the months over which it amortises, where that is longer.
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
      - [RCONA566, 12, 36, 240]  # Mostly balloons, and hybrids before their first reset.
      - [RCONA567, 36, 60, 240]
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
    other_rates: [&overnight [RIAD4115 + RIAD4020, RCFD3381 + RCFD3365], &all [RIAD4107, RCFD3368]]
    highest_rate_pct: 10
  fed_funds_sold_and_reverse_repos:
    balance: RCONB987 + RCFDB989
    rate: [RIAD4020, RCFD3365]
    other_rates: [*overnight, *all]
    highest_rate_pct: 10

  # Debt securities are at amortised cost, whether held to maturity or available for sale.
  us_treasury_securities:
    <<: &security
      pledged_share: securities_pledged
      other_rates: [[RIADB488 + RIADB489 + RIAD4060, RCFDB558 + RCFDB559 + RCFDB560], *overnight]
      highest_rate_pct: 12
    balance: RCFD0211 + RCFD1286
    fair_value: RCFD0213 + RCFD1287
    held_to_maturity: RCFD0211
    rate: [RIADB488, RCFDB558]
    terms: securities
  us_agency_securities:
    <<: *security
    balance: RCFDHT50 + RCFDHT52
    fair_value: RCFDHT51 + RCFDHT53
    held_to_maturity: RCFDHT50
    rate: [RIADB488, RCFDB558]
    terms: securities
  municipal_securities:
    <<: *security
    balance: RCFD8496 + RCFD8498
    fair_value: RCFD8497 + RCFD8499
    held_to_maturity: RCFD8496
    rate: [RIAD4060, RCFDB560]
    terms: securities
  commercial_pass_throughs:
    <<: *security
    balance: RCFDK142 + RCFDK144
    fair_value: RCFDK143 + RCFDK145
    held_to_maturity: RCFDK142
    rate: [RIADB489, RCFDB559]
    terms: securities
  other_debt_securities:
    <<: *security
    balance: >-
      RCFDC026 + RCFDC989 + RCFDHT58 + RCFDHT60 + RCFD1737 + RCFD1739 + RCFD1742 + RCFD1744
      + RCFDK146 + RCFDK148
    fair_value: >-
      RCFDC988 + RCFDC027 + RCFDHT59 + RCFDHT61 + RCFD1738 + RCFD1741 + RCFD1743 + RCFD1746
      + RCFDK147 + RCFDK149
    held_to_maturity: RCFDC026 + RCFDHT58 + RCFD1737 + RCFD1742 + RCFDK146
    rate: [RIAD4060, RCFDB560]
    terms: securities
  other_agency_mortgage_securities:
    <<: *security
    balance: RCFDG312 + RCFDG314 + RCFDG316 + RCFDG318 + RCFDK150 + RCFDK152
    fair_value: RCFDG313 + RCFDG315 + RCFDG317 + RCFDG319 + RCFDK151 + RCFDK153
    held_to_maturity: RCFDG312 + RCFDG316 + RCFDK150
    rate: [RIADB489, RCFDB559]
    terms: other_mortgage_securities
  private_mortgage_securities:
    <<: *security
    balance: RCFDG320 + RCFDG322 + RCFDK154 + RCFDK156
    fair_value: RCFDG321 + RCFDG323 + RCFDK155 + RCFDK157
    held_to_maturity: RCFDG320 + RCFDK154
    rate: [RIADB489, RCFDB559]
    terms: other_mortgage_securities
  ginnie_mae_pass_throughs:
    <<: *security
    balance: RCFDG300 + RCFDG302
    fair_value: RCFDG301 + RCFDG303
    held_to_maturity: RCFDG300
    rate: [RIADB489, RCFDB559]
    terms: pass_throughs
  private_pass_throughs:
    <<: *security
    balance: RCFDG308 + RCFDG310
    fair_value: RCFDG309 + RCFDG311
    held_to_maturity: RCFDG308
    rate: [RIADB489, RCFDB559]
    terms: pass_throughs
  residential_pass_throughs:  # The rest of the total, since the forms itemise them differently.
    <<: *security
    balance: >-
      RCFD1754 + RCFD1772 - RCFDA510 - RCFDMG95 - us_treasury_securities - us_agency_securities
      - municipal_securities - commercial_pass_throughs - other_debt_securities
      - other_agency_mortgage_securities - private_mortgage_securities - ginnie_mae_pass_throughs
      - private_pass_throughs
    fair_value: >-
      RCFD1771 + RCFD1773 - RCFDA511 - us_treasury_securities - us_agency_securities
      - municipal_securities - commercial_pass_throughs - other_debt_securities
      - other_agency_mortgage_securities - private_mortgage_securities - ginnie_mae_pass_throughs
      - private_pass_throughs
    held_to_maturity: RCFDG304 + RCFDHT54
    rate: [RIADB489, RCFDB559]
    terms: pass_throughs
  afs_fair_value_adjustment:
    balance: RCFD1773 - RCFDA511 - (RCFD1772 - RCFDA510 - RCFDMG95)
    signed: true

  residential_mortgages:
    balance: RCONA564 + RCONA565 + RCONA566 + RCONA567 + RCONA568 + RCONA569
    rate: [RIAD4435, RCON3465]
    other_rates: [&loans [RIAD4010 + RIAD4065, RCON3360 + RCFN3360 + RCFD3484], *all]
    highest_rate_pct: 20
    terms: mortgages
  nonaccrual_loans:
    balance: RCFD1403
    status: non_performing
  other_loans_and_leases:
    balance: RCFD5369 + RCFDB528 - residential_mortgages - nonaccrual_loans
    expected: RCFDA570 + RCFDA571 + RCFDA572 + RCFDA573 + RCFDA574 + RCFDA575
    rate:
      - RIAD4010 + RIAD4065 - RIAD4435
      - RCON3360 + RCFN3360 + RCFD3484 - RCON3465 - RCFD1403_mean
    other_rates: [*loans, *all]
    highest_rate_pct: 100
    terms: loans
  allowance_for_loan_losses:
    balance: RCFDJJ34 - RCFD1754 - RCFD3123  # With that on securities held to maturity.
    signed: true

  trading_assets_and_equities:
    balance: RCFD3545 + RCFDJA22 + RCFDA511
    rate: [RIAD4069, trading_assets_and_equities_mean]
  premises_and_real_estate:
    balance: RCFD2145 + RCFD2150 + RCFD3656
  goodwill_and_intangibles:
    balance: RCFD2143
  remaining_assets:
    balance: RCFD2170 - asset
    expected: RCFD2160 + RCFD2130
    rate: [RIAD4518, remaining_assets_mean]  # Mostly dividends on FHLB and Federal Reserve stock.
    signed: true

liability:
  small_time_deposits:
    balance: RCON6648 + RCONJ473
    rate: [RIADHK03, RCONHK16]
    other_rates: [&time [RIADHK03 + RIADHK04, RCONHK16 + RCONHK17], *overnight]
    highest_rate_pct: 10
    terms: small_time_deposits
  large_time_deposits:
    balance: RCONJ474
    rate: [RIADHK04, RCONHK17]
    other_rates: [*time, *overnight]
    highest_rate_pct: 10
    terms: large_time_deposits

  # The insured share of deposits counts as retail, and the uninsured share as wholesale. The
  # reported average of savings includes those that bear no interest, so it is not used.
  small_noninterest_deposits:
    balance: least(RCON6631, RCON2200 - time_deposits)
    share: [RCON2200 - uninsured_deposits, RCON2200]
  large_noninterest_deposits:
    balance: least(RCON6631, RCON2200 - time_deposits) - small_noninterest_deposits
  small_interest_bearing_deposits:
    balance: savings
    share: [RCON2200 - uninsured_deposits, RCON2200]
    rate: [RIAD4508 + RIAD0093, savings_mean]
    highest_rate_pct: 12
  large_interest_bearing_deposits:
    balance: savings - small_interest_bearing_deposits
    rate: [RIAD4508 + RIAD0093, savings_mean]
    highest_rate_pct: 12
  foreign_office_time_deposits:
    balance: RCFNA245
    rate: [RIAD4172, RCFN2200_mean]
    terms: foreign_time_deposits
  foreign_office_deposits:
    balance: RCFN2200 - foreign_office_time_deposits
    rate: [RIAD4172, RCFN2200_mean]

  fed_funds_purchased_and_repos:
    balance: RCONB993 + RCFDB995
    rate: [RIAD4180, RCFD3353]
    other_rates: [*overnight, *time]
    highest_rate_pct: 10
  other_borrowed_money:
    balance: RCFD3190
    rate: [RIAD4185 + RIADGW44, RCFD3355 + notes_in_borrowings]
    other_rates: [*overnight, *time]
    highest_rate_pct: 10
    terms: borrowings
  subordinated_notes:
    balance: RCFD3200
    rate: [RIAD4200, RCFD3200_mean]
    other_rates: [[RIAD4185 + RIAD4200 + RIADGW44, RCFD3355 + RCFD3200_mean], *all]
    highest_rate_pct: 20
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

# Said of each filing whose amount is above 0.
remarks:
  RCFDHT54 + RCFDHT56: >-
    form 051 does not tell Ginnie Mae's pass-throughs from Fannie Mae's and Freddie Mac's, so all
    count as Level 2A
