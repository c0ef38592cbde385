# A synthetic bank that expects the curve to flatten, for `almanac optimize examples/rate-view.yaml`.
# Short yields rise most, and deposit rates follow only part of the way.
currency: USD

lines:
  - {name: reserves, side: asset, class: cash, min: 25_000_000, rate_pct: 3.6}
  - {name: notes_2y, side: asset, class: investment, rate_pct: 3.9, term_months: 24, shift_bp: 70}
  - {name: notes_7y, side: asset, class: investment, rate_pct: 4.3, term_months: 84, shift_bp: 20}
  # Five-year loans whose rate is set every quarter: they are rate-sensitive, but not current.
  - {name: floating_5y, side: asset, class: loan, rate_pct: 6.1, term_months: 60,
     reprices_in_months: 3, expected_loss_pct: 0.8, max: 200_000_000}
  - {name: fixed_5y, side: asset, class: loan, rate_pct: 6.3, term_months: 60, shift_bp: 35,
     expected_loss_pct: 0.5, max: 220_000_000}
  - {name: premises, side: asset, class: other, amount: 10_000_000}

  # No interest and no term, so it never reprices.
  - {name: checking, side: liability, class: deposit, amount: 60_000_000}
  # On demand, but the bank changes the rate only twice a year.
  - {name: savings, side: liability, class: deposit, rate_pct: 1.4, reprices_in_months: 6,
     shift_bp: 30, max: 180_000_000}
  - {name: certificates_1y, side: liability, class: deposit, rate_pct: 3.5, term_months: 12,
     shift_bp: 80, max: 150_000_000}
  - {name: certificates_3y, side: liability, class: deposit, rate_pct: 3.7, term_months: 36,
     shift_bp: 50, max: 90_000_000}
  - {name: advances_3y, side: liability, class: borrowing, rate_pct: 4.2, term_months: 36,
     shift_bp: 55, max: 120_000_000}
  - {name: capital, side: equity, class: capital, amount: 45_000_000}

other_income: 2_000_000
operating_cost: 11_000_000

# This shift is for the lines that have none of their own.
risk: {measure: rate_view, shift_bp: 100}

current_within_months: 12
limits:
  leverage_ratio: {min: 0.09}
  loans_to_deposits: {max: 0.95}
  repricing_gap_ratio: {min: 0.9, max: 1.2}
