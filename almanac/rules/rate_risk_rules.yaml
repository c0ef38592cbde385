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
  - <<: *basel_2016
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
eu:
  # Unconfirmed: whether the EU has since adopted the sizes of BCBS 578.
  - <<: *basel_2016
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
