# Supervisory rules on interest-rate risk in the banking book. A run takes the latest edition of
# its rule set that applies on its date. To use your own, copy this file and name the copy in
# rate_risk.rules_file.
basel:
  - &basel_2016
    name: Basel 2016
    source: BCBS 368, Interest rate risk in the banking book (April 2016)
    applies_from: 2018-01-01
    sizes_bp: &sizes_2016 # parallel, short, long
      ARS: [400, 500, 300]
      AUD: [300, 450, 200]
      BRL: [400, 500, 300]
      CAD: [200, 300, 150]
      CHF: [100, 150, 100]
      CNY: [250, 300, 150]
      EUR: [200, 250, 100]
      GBP: [250, 300, 150]
      HKD: [200, 250, 100]
      IDR: [400, 500, 350]
      INR: [400, 500, 300]
      JPY: [100, 100, 100]
      KRW: [300, 400, 200]
      MXN: [400, 500, 300]
      RUB: [400, 500, 300]
      SAR: [200, 300, 150]
      SEK: [200, 300, 150]
      SGD: [150, 200, 100]
      TRY: [400, 500, 300]
      USD: [200, 300, 150]
      ZAR: [400, 500, 300]
    shapes:
      parallel_up: {parallel: 1, prepayment_multiplier: 0.8, redemption_multiplier: 1.2}
      parallel_down: {parallel: -1, prepayment_multiplier: 1.2, redemption_multiplier: 0.8}
      steepener: {short: -0.65, long: 0.9, prepayment_multiplier: 0.8, redemption_multiplier: 0.8}
      flattener: {short: 0.8, long: -0.6, prepayment_multiplier: 1.2, redemption_multiplier: 1.2}
      short_up: {short: 1, prepayment_multiplier: 0.8, redemption_multiplier: 1.2}
      short_down: {short: -1, prepayment_multiplier: 1.2, redemption_multiplier: 0.8}
    decay_years: 4
    gain_weight_pct: 0
    eve_limit_pct: 15
    deposit_caps:
      retail_transactional: {core_share_pct: 90, average_life_years: 5}
      retail_other: {core_share_pct: 70, average_life_years: 4.5}
      wholesale: {core_share_pct: 50, average_life_years: 4}
    buckets:
      edges: [1D, 1M, 3M, 6M, 9M, 12M, 18M, 2Y, 3Y, 4Y, 5Y, 6Y, 7Y, 8Y, 9Y, 10Y, 15Y, 20Y]
    midpoints_years: [0.0028, 0.0417, 0.1667, 0.375, 0.625, 0.875, 1.25, 1.75, 2.5, 3.5, 4.5, 5.5,
                      6.5, 7.5, 8.5, 9.5, 12.5, 17.5, 25]
  - &basel_2026
    <<: *basel_2016
    name: Basel 2026
    source: BCBS 368, with the shock sizes of BCBS 578
    applies_from: 2026-01-01
    sizes_bp:
      <<: *sizes_2016
      AUD: [350, 425, 300]
      CAD: [200, 275, 175]
      CHF: [175, 250, 200]
      CNY: [225, 300, 150]
      EUR: [225, 350, 200]
      GBP: [275, 425, 250]
      HKD: [225, 375, 200]
      IDR: [400, 500, 300]
      INR: [325, 475, 225]
      KRW: [225, 350, 225]
      MXN: [400, 500, 200]
      SAR: [275, 375, 250]
      SEK: [275, 425, 200]
      SGD: [175, 250, 225]
      USD: [200, 300, 225]
      ZAR: [325, 500, 300]
swiss:
  # Unconfirmed: the size reproduces one bank's published figure, but the text was not seen.
  - <<: *basel_2016
    name: Switzerland
    source: BCBS 368, with FINMA's parallel shock for the franc (unconfirmed)
    sizes_bp:
      <<: *sizes_2016
      CHF: [150, 150, 100]
eu:
  # Unconfirmed: whether the EU has since adopted the sizes of BCBS 578.
  - &eu
    <<: *basel_2016
    name: EU 2024
    source: Commission Delegated Regulation (EU) 2024/856
    applies_from: 2024-05-14
    sizes_bp:
      <<: *sizes_2016
      BGN: [250, 350, 150]
      CZK: [200, 250, 100]
      DKK: [200, 250, 150]
      HUF: [300, 450, 200]
      PLN: [250, 350, 150]
      RON: [350, 500, 250]
    floor: {start_bp: -150, yearly_rise_bp: 3}
    gain_weight_pct: 50
    nii_limit_pct: 5
    limits:
      worst_eve_loss_pct: {amber: 12, red: 15}
      worst_nii_loss_pct: {amber: 4, red: 5}
      lcr_pct: {amber: 110, red: 100}
      nsfr_pct: {amber: 105, red: 100}
      leverage_ratio_pct: {amber: 4, red: 3}
eu_simplified:
  # The core is 30% larger where short rates fall, and 30% smaller where they rise. Each share is
  # Basel's cap over 1.3, so that the larger core is the cap.
  - <<: *eu
    name: EU 2024, simplified
    source: Commission Delegated Regulations (EU) 2024/856 and 2024/857, Article 25
    shapes:
      parallel_up:
        {parallel: 1, prepayment_multiplier: 0.8, redemption_multiplier: 1.2, core_multiplier: 0.7}
      parallel_down:
        {parallel: -1, prepayment_multiplier: 1.2, redemption_multiplier: 0.8, core_multiplier: 1.3}
      steepener:
        {short: -0.65, long: 0.9, prepayment_multiplier: 0.8, redemption_multiplier: 0.8,
         core_multiplier: 1.3}
      flattener:
        {short: 0.8, long: -0.6, prepayment_multiplier: 1.2, redemption_multiplier: 1.2,
         core_multiplier: 0.7}
      short_up:
        {short: 1, prepayment_multiplier: 0.8, redemption_multiplier: 1.2, core_multiplier: 0.7}
      short_down:
        {short: -1, prepayment_multiplier: 1.2, redemption_multiplier: 0.8, core_multiplier: 1.3}
    deposit_slotting:
      retail_transactional: {core_share_pct: 69.23077, months: 60}
      retail_other: {core_share_pct: 53.84615, months: 54}
      wholesale: {core_share_pct: 38.46154, months: 48}
    sections: [basel_tests, irrbb1, deposit_slotting]
us:
  # Unconfirmed: from secondary sources. Basel's six scenarios stay in the tables, with no limit.
  # The limit is that of prompt corrective action: well, and adequately, capitalised.
  - <<: [&us {
        name: US interagency,
        source: "Interagency advisory on interest rate risk of 2010, and its FAQ of 2012 (unconfirmed)",
        steps_bp: [100, 200, 300, 400],
        base: unchanged,
        limits: {leverage_ratio_pct: {amber: 5, red: 4}},
        labels: {
          market_value: Market value of equity (EVE),
          worst_market_value_change: Worst change in market value in Basel's six shocks,
        },
        sections: [],
      }, *basel_2016]
  - <<: [*us, *basel_2026]
ncua:
  # Unconfirmed, but for the net worth categories of 12 CFR 702.102. The test's limits are the
  # edges of its classes of risk: amber is moderate, and red is high.
  - <<: [&ncua {
        name: NCUA,
        source: "NCUA's supervisory test of net economic value, and the advisory of 2010 (unconfirmed)",
        limits: {
          leverage_ratio_pct: {amber: 7, red: 6},
          ncua_nev_ratio_pct: {amber: 7, red: 4},
          ncua_nev_loss_pct: {amber: 40, red: 65},
        },
        labels: {
          total_deposits: Shares and deposits,
          capital: Net worth,
          leverage_ratio_pct: Net worth ratio,
          worst_eve_loss_pct: Worst loss of value over net worth,
          worst_nii_loss_pct: Worst loss of income over net worth,
          proposed_worst_eve_loss_pct: Proposed worst loss of value over net worth,
          market_value: Net economic value (NEV),
          market_value_ratio_pct: NEV ratio,
          worst_market_value_change: Worst change in NEV in Basel's six shocks,
        },
        sections: [ncua_test],
      }, *us, *basel_2016]
  - <<: [*ncua, *us, *basel_2026]
