# How a credit union's call report (NCUA form 5300) becomes pooled positions and income.
# call_report.yaml explains the layout. The file AcctDesc.txt of the download explains each account.
source: NCUA 5300 call report, as revised in March 2022
applies_from: 2022-03-31
unit: dollars

required: [ACCT_010, ACCT_014, ACCT_018, ACCT_025B, ACCT_115, ACCT_350, ACCT_997, ACCT_LI0069,
  ACCT_AS0009, ACCT_AS0013, ACCT_NV0083, ACCT_703A, ACCT_RL0002, ACCT_906C]
assets: ACCT_010
liabilities_and_equity: ACCT_014
average_assets: ACCT_010_mean

sums:
  - - ACCT_010
    - >-
      ACCT_AS0009 + ACCT_AS0013 + ACCT_AS0017 + ACCT_003 + ACCT_025B - ACCT_719 - ACCT_AS0048
      + ACCT_798A + ACCT_007 + ACCT_008 + ACCT_794 + ACCT_AS0036
  - [ACCT_AS0009, ACCT_730A + ACCT_730B + ACCT_AS0007 + ACCT_AS0008]
  - [ACCT_AS0013, ACCT_AS0055 + ACCT_AS0061 + ACCT_AS0067 + ACCT_AS0073 - ACCT_AS0041]
  - [ACCT_AS0036, ACCT_009A + ACCT_009B + ACCT_009C + ACCT_009D2 + ACCT_AS0032 + ACCT_779]
  - [ACCT_AS0007, ACCT_NV0111 + ACCT_NV0112 + ACCT_NV0113 + ACCT_NV0114 + ACCT_NV0115]
  - [ACCT_AS0067, ACCT_AS0062 + ACCT_AS0063 + ACCT_AS0064 + ACCT_AS0065 + ACCT_AS0066]
  - [ACCT_AS0073, ACCT_AS0068 + ACCT_AS0069 + ACCT_AS0070 + ACCT_AS0071 + ACCT_AS0072]
  - - ACCT_NV0081
    - >-
      ACCT_NV0001 + ACCT_NV0013 + ACCT_NV0017 + ACCT_NV0025 + ACCT_NV0029 + ACCT_NV0037
      + ACCT_NV0041 + ACCT_NV0045 + ACCT_NV0053 + ACCT_NV0057 + ACCT_NV0061 + ACCT_NV0069
      + ACCT_NV0073 + ACCT_NV0077
  - - ACCT_801
    - >-
      ACCT_NV0002 + ACCT_NV0014 + ACCT_NV0018 + ACCT_NV0026 + ACCT_NV0030 + ACCT_NV0038
      + ACCT_NV0042 + ACCT_NV0046 + ACCT_NV0054 + ACCT_NV0058 + ACCT_NV0062 + ACCT_NV0070
      + ACCT_NV0074 + ACCT_NV0078
  - - ACCT_NV0083
    - >-
      ACCT_NV0003 + ACCT_NV0015 + ACCT_NV0019 + ACCT_NV0027 + ACCT_NV0031 + ACCT_NV0039
      + ACCT_NV0043 + ACCT_NV0047 + ACCT_NV0055 + ACCT_NV0059 + ACCT_NV0063 + ACCT_NV0071
      + ACCT_NV0075 + ACCT_NV0079
  - - ACCT_NV0084
    - >-
      ACCT_NV0004 + ACCT_NV0016 + ACCT_NV0020 + ACCT_NV0028 + ACCT_NV0032 + ACCT_NV0040
      + ACCT_NV0044 + ACCT_NV0048 + ACCT_NV0056 + ACCT_NV0060 + ACCT_NV0064 + ACCT_NV0072
      + ACCT_NV0076 + ACCT_NV0080
  - - ACCT_025B
    - >-
      ACCT_396 + ACCT_397A + ACCT_698A + ACCT_397 + ACCT_385 + ACCT_370 + ACCT_002 + ACCT_698C
      + ACCT_703A + ACCT_386A + ACCT_386B + ACCT_718A5 + ACCT_400P
  - [ACCT_703A, ACCT_RL0002 + ACCT_RL0005 + ACCT_RL0008 + ACCT_RL0011 + ACCT_RL0014]
  - [ACCT_386A, ACCT_RL0019 + ACCT_RL0022 + ACCT_RL0025 + ACCT_RL0028]
  - [ACCT_386B, ACCT_RL0033 + ACCT_RL0036 + ACCT_RL0039 + ACCT_RL0042]
  - [ACCT_018, ACCT_902 + ACCT_657 + ACCT_911 + ACCT_908C + ACCT_906C + ACCT_630 + ACCT_880]
  - [ACCT_908C, ACCT_908A + ACCT_908B1 + ACCT_908B2]
  - [ACCT_906C, ACCT_906A + ACCT_906B1 + ACCT_906B2]
  - [ACCT_880, ACCT_880A + ACCT_880B1 + ACCT_880B2]
  - [ACCT_860C, ACCT_860A + ACCT_860B1 + ACCT_860B2]
  - [ACCT_867C, ACCT_867A + ACCT_867B1 + ACCT_867B2]
  - [ACCT_LI0069, ACCT_018 + ACCT_860C + ACCT_825 + ACCT_820A + ACCT_LI0003]
  - [ACCT_115, ACCT_110 - ACCT_119 + ACCT_120 + ACCT_IS0005]
  - [ACCT_350, ACCT_380 + ACCT_381 + ACCT_340]
  - [ACCT_661A, ACCT_115 - ACCT_350 - ACCT_300 - ACCT_IS0017 + ACCT_117 - ACCT_671]
  - [ACCT_816A, ACCT_814K + ACCT_816T]

amounts:
  uninsured_deposits: ACCT_068A
  loan_income: ACCT_110 - ACCT_119
  loans: ACCT_025B + ACCT_003 - ACCT_DL0145 - ACCT_DL0146
  accruing: coalesce(1 - least((ACCT_DL0145 + ACCT_DL0146) / nullif(ACCT_025B, 0), 1), 1)
  invested: >-
    ACCT_730B + ACCT_AS0007 + ACCT_AS0008 + ACCT_NV0081 + ACCT_NV0083 + ACCT_AS0055 + ACCT_AS0061
    + ACCT_AS0017

  # Each kind of loan has a stated rate, in basis points. Together they are scaled to the income.
  first_mortgages_stated: ACCT_703A * ACCT_563A
  home_equity_loans_stated: ACCT_386A * ACCT_562A + ACCT_386B * ACCT_562B
  vehicle_loans_stated: ACCT_385 * ACCT_523 + ACCT_370 * ACCT_524 + ACCT_002 * ACCT_565
  credit_cards_stated: ACCT_396 * ACCT_521
  other_consumer_loans_stated: >-
    ACCT_397 * ACCT_522 + ACCT_397A * ACCT_522A + ACCT_698A * ACCT_595A + ACCT_698C * ACCT_595B
  commercial_loans_stated: ACCT_718A5 * ACCT_525 + ACCT_400P * ACCT_526
  stated_loan_rate: >-
    (first_mortgages_stated + home_equity_loans_stated + vehicle_loans_stated
    + credit_cards_stated + other_consumer_loans_stated + commercial_loans_stated) / ACCT_025B

  # The form gives all dividends as one item. The weights share it out, with certificates as 1.
  # Certificates get at most 70% of the yield on loans, or the average dividend if that is more.
  dividends: ACCT_380 + ACCT_381
  term_weight: ACCT_908C + 0.75 * ACCT_906C + 1.1 * ACCT_880
  demand_weight: 0.03 * ACCT_902 + 0.1 * ACCT_657 + 0.55 * ACCT_911 + 0.4 * ACCT_630
  highest_term_ratio: >-
    greatest(0.7 * loan_income / nullif(loans, 0) * ACCT_018 / nullif(dividends, 0), 1)
  term_ratio: least(ACCT_018 / (term_weight + demand_weight), highest_term_ratio)
  demand_ratio: greatest(ACCT_018 - term_ratio * term_weight, 0) / demand_weight

income:
  interest_income: ACCT_115
  interest_expense: ACCT_350
  other_income: ACCT_117
  operating_cost: ACCT_671
  credit_losses: ACCT_300 + ACCT_IS0017

# The form gives no maturities for loans. Their months here are round figures of our own.
terms:
  bank_certificates:
    buckets:
      - [ACCT_NV0111, 0, 12]
      - [ACCT_NV0112, 12, 36]
      - [ACCT_NV0113, 36, 60]
      - [ACCT_NV0114, 60, 120]
      - [ACCT_NV0115, 120, 180]
  securities:  # Those that amortise are reported by average life, so prepayment is already in.
    buckets:
      - [ACCT_AS0062 + ACCT_AS0068, 0, 12]
      - [ACCT_AS0063 + ACCT_AS0069, 12, 36]
      - [ACCT_AS0064 + ACCT_AS0070, 36, 60]
      - [ACCT_AS0065 + ACCT_AS0071, 60, 120]
      - [ACCT_AS0066 + ACCT_AS0072, 120, 180]
  first_mortgages:
    amortization: annuity
    payment_months: 1
    floating_months: 300
    maturing: ["0", "1"]
    buckets:
      - [ACCT_RL0014, 0, 12]
      - [ACCT_RL0011, 12, 48, 300]
      - [ACCT_RL0008, 24, 96, 300]
      - [ACCT_RL0005 + ACCT_003, 60, 180]
      - [ACCT_RL0002, 240, 360]
  home_equity_loans:
    amortization: annuity
    payment_months: 1
    floating_months: 180
    maturing: ["0", "1"]
    buckets:
      - [ACCT_RL0028 + ACCT_RL0042, 0, 3]
      - [ACCT_RL0022 + ACCT_RL0036, 0, 12]
      - [ACCT_RL0019 + ACCT_RL0025 + ACCT_RL0033 + ACCT_RL0039, 48, 180]
  vehicle_loans:
    amortization: annuity
    payment_months: 1
    buckets: [[ACCT_385 + ACCT_002, 24, 84], [ACCT_370, 18, 72]]
  credit_cards:
    amortization: annuity
    payment_months: 1
    buckets: [["1", 12, 60]]
  other_consumer_loans:
    amortization: annuity
    payment_months: 1
    buckets: [[ACCT_397A, 1, 12], [ACCT_397, 12, 60], [ACCT_698A + ACCT_698C, 24, 120]]
  commercial_loans:
    amortization: annuity
    payment_months: 1
    buckets:
      - [ACCT_400P, 12, 72]
      - [ACCT_CM0099, 3, 60, 240]
      - [ACCT_718A5 - ACCT_CM0099, 60, 120, 240]
  share_certificates:
    buckets: [[ACCT_908A, 0, 12], [ACCT_908B1, 12, 36], [ACCT_908B2, 36, 60]]
  ira_shares:
    buckets: [[ACCT_906A, 0, 12], [ACCT_906B1, 12, 36], [ACCT_906B2, 36, 60]]
  nonmember_deposits:
    buckets: [[ACCT_880A, 0, 12], [ACCT_880B1, 12, 36], [ACCT_880B2, 36, 60]]
  borrowings:
    buckets:
      - [ACCT_860A - ACCT_867A, 0, 12]
      - [ACCT_860B1 - ACCT_867B1, 12, 36]
      - [ACCT_860B2 - ACCT_867B2, 36, 84]
  subordinated_debt:
    buckets: [[ACCT_867A, 0, 12], [ACCT_867B1, 12, 36], [ACCT_867B2, 36, 120]]

asset:
  cash_and_due_from_banks:
    balance: ACCT_730A
  # The form gives the income on cash and on all investments as one item.
  cash_at_other_institutions:
    <<: &invested
      rate: [ACCT_120 + ACCT_IS0005, invested_mean]
      other_rates: [&all [ACCT_115, ACCT_010_mean]]
      highest_rate_pct: 10
    balance: ACCT_730B + ACCT_AS0008
    at_short_rate: true
    signed: true  # An account may be overdrawn.
  certificates_at_other_institutions:
    <<: *invested
    balance: ACCT_AS0007
    terms: bank_certificates
  us_treasury_securities:
    <<: *invested
    balance: ACCT_NV0001 + ACCT_NV0003
    fair_value: ACCT_NV0002 + ACCT_NV0004
    held_to_maturity: ACCT_NV0001
    terms: securities
  us_agency_securities:
    <<: *invested
    balance: ACCT_NV0013 + ACCT_NV0015
    fair_value: ACCT_NV0014 + ACCT_NV0016
    held_to_maturity: ACCT_NV0013
    terms: securities
  other_agency_mortgage_securities:
    <<: *invested
    balance: ACCT_NV0017 + ACCT_NV0019
    fair_value: ACCT_NV0018 + ACCT_NV0020
    held_to_maturity: ACCT_NV0017
    terms: securities
  municipal_securities:
    <<: *invested
    balance: ACCT_NV0069 + ACCT_NV0071
    fair_value: ACCT_NV0070 + ACCT_NV0072
    held_to_maturity: ACCT_NV0069
    terms: securities
  private_mortgage_securities:
    <<: *invested
    balance: >-
      ACCT_NV0037 + ACCT_NV0039 + ACCT_NV0041 + ACCT_NV0043 + ACCT_NV0053 + ACCT_NV0055
      + ACCT_NV0057 + ACCT_NV0059
    fair_value: >-
      ACCT_NV0038 + ACCT_NV0040 + ACCT_NV0042 + ACCT_NV0044 + ACCT_NV0054 + ACCT_NV0056
      + ACCT_NV0058 + ACCT_NV0060
    held_to_maturity: ACCT_NV0037 + ACCT_NV0041 + ACCT_NV0053 + ACCT_NV0057
    terms: securities
  other_debt_securities:
    <<: *invested
    balance: >-
      ACCT_NV0025 + ACCT_NV0027 + ACCT_NV0029 + ACCT_NV0031 + ACCT_NV0045 + ACCT_NV0047
      + ACCT_NV0061 + ACCT_NV0063 + ACCT_NV0073 + ACCT_NV0075 + ACCT_NV0077 + ACCT_NV0079
    fair_value: >-
      ACCT_NV0026 + ACCT_NV0028 + ACCT_NV0030 + ACCT_NV0032 + ACCT_NV0046 + ACCT_NV0048
      + ACCT_NV0062 + ACCT_NV0064 + ACCT_NV0074 + ACCT_NV0076 + ACCT_NV0078 + ACCT_NV0080
    held_to_maturity: >-
      ACCT_NV0025 + ACCT_NV0029 + ACCT_NV0045 + ACCT_NV0061 + ACCT_NV0073 + ACCT_NV0077
    terms: securities
  afs_fair_value_adjustment:
    balance: ACCT_NV0084 - ACCT_NV0083
    signed: true
  equities_and_other_investments:
    <<: *invested
    balance: ACCT_AS0055 + ACCT_AS0061 + ACCT_AS0017

  residential_mortgages:
    <<: &loan
      rate: [loan_income, loans_mean]
      other_rates: [*all]
    balance: round(ACCT_703A * accruing) + ACCT_003
    relative_rate: first_mortgages_stated / ACCT_703A / stated_loan_rate
    terms: first_mortgages
  member_home_equity_loans:
    <<: *loan
    balance: round((ACCT_386A + ACCT_386B) * accruing)
    relative_rate: home_equity_loans_stated / (ACCT_386A + ACCT_386B) / stated_loan_rate
    terms: home_equity_loans
  member_vehicle_loans:
    <<: *loan
    balance: round((ACCT_385 + ACCT_370 + ACCT_002) * accruing)
    relative_rate: vehicle_loans_stated / (ACCT_385 + ACCT_370 + ACCT_002) / stated_loan_rate
    terms: vehicle_loans
  member_credit_cards:
    <<: *loan
    balance: round(ACCT_396 * accruing)
    relative_rate: credit_cards_stated / ACCT_396 / stated_loan_rate
    terms: credit_cards
  member_other_loans:
    <<: *loan
    balance: round((ACCT_397 + ACCT_397A + ACCT_698A + ACCT_698C) * accruing)
    relative_rate: >-
      coalesce(other_consumer_loans_stated / nullif(ACCT_397 + ACCT_397A + ACCT_698A + ACCT_698C,
      0) / stated_loan_rate, 1)
    terms: other_consumer_loans
  commercial_loans_and_participations:
    <<: *loan
    balance: round((ACCT_718A5 + ACCT_400P) * accruing)
    relative_rate: commercial_loans_stated / (ACCT_718A5 + ACCT_400P) / stated_loan_rate
    terms: commercial_loans
  nonaccrual_loans:
    balance: round(ACCT_025B * (1 - accruing))
    status: non_performing
  allowance_for_loan_losses:
    balance: -ACCT_719 - ACCT_AS0048 - ACCT_AS0041
    signed: true

  premises_and_real_estate:
    balance: ACCT_007 + ACCT_008 + ACCT_798A
  goodwill_and_intangibles:
    balance: ACCT_009D2 + ACCT_AS0032
    signed: true
  remaining_assets:
    balance: ACCT_010 - asset
    expected: ACCT_794 + ACCT_009A + ACCT_009B + ACCT_009C + ACCT_779
    signed: true

liability:
  member_share_drafts:
    <<: &share
      rate: [dividends, ACCT_018_mean]
      highest_rate_pct: 12
    balance: ACCT_902
    relative_rate: 0.03 * demand_ratio
  member_regular_shares:
    <<: *share
    balance: ACCT_657
    relative_rate: 0.1 * demand_ratio
  member_money_market_shares:
    <<: *share
    balance: ACCT_911
    relative_rate: 0.55 * demand_ratio
  member_other_shares:
    <<: *share
    balance: ACCT_630
    relative_rate: 0.4 * demand_ratio
  member_certificates:
    <<: *share
    balance: ACCT_908C
    relative_rate: term_ratio
    terms: share_certificates
  member_ira_shares:
    <<: *share
    balance: ACCT_906C
    relative_rate: 0.75 * term_ratio
    terms: ira_shares
  nonmember_term_deposits:
    <<: *share
    balance: ACCT_880
    relative_rate: 1.1 * term_ratio
    terms: nonmember_deposits
  other_borrowed_money:
    <<: &borrowed
      rate: [ACCT_340, ACCT_860C_mean]
      other_rates: [[ACCT_120 + ACCT_IS0005, invested_mean], *all]
      highest_rate_pct: 10
    balance: ACCT_860C - ACCT_867C
    terms: borrowings
  subordinated_notes:
    <<: *borrowed
    balance: ACCT_867C
    terms: subordinated_debt
  remaining_liabilities:
    balance: ACCT_LI0069 - liability
    expected: ACCT_825 + ACCT_820A + ACCT_LI0003
    signed: true

equity:
  tier1_capital:  # Net worth.
    balance: ACCT_997
    signed: true
  equity_beyond_tier1:
    balance: asset - liability - tier1_capital
    signed: true

off_balance:
  unused_consumer_lines:
    balance: ACCT_816T
  unused_business_lines:
    balance: ACCT_814K

not_modelled:
  ACCT_1030: of derivatives are left out, since their terms are not reported
  ACCT_878: >-
    of assets are pledged for borrowings. The form does not say which, so all securities count as
    liquid: set encumbered_pct for those that are not

remarks:
  ACCT_025B: >-
    the form gives no maturities for loans, so each kind has usual terms, which may not be yours
  ACCT_018: >-
    the form gives one figure for all dividends and one for all investment income. Dividends are
    shared out by fixed weights, and cash on deposit earns the day's short rate as far as that
    income allows
