# The headings and codes that are recognised without a source entry. Case, accents, spaces and
# punctuation are ignored, and so is a unit in brackets. A column's own name always matches first;
# after it, earlier headings win. A source entry's `columns` and `codes` override all of this.

headings:
  transactions:
    account_id: &account [account no, account number, account num, account nr, acct id, acct no,
      acct number, acct num, acc no, acc id, a/c no, account, acct, iban, kontonummer, konto]
    date: [booking date, posting date, post date, posted date, book date, transaction date,
      txn date, trans date, tran date, trx date, entry date, posted, posted on, booked,
      booked on, timestamp, datetime, value date, buchungstag, buchungsdatum, datum, fecha]
    amount: [transaction amount, txn amount, trans amount, tran amount, signed amount, amt,
      txn amt, tran amt, net amount, betrag, importe, montant]
    debit: [debits, debit amount, debit amt, dr amount, withdrawal, withdrawals,
      withdrawal amount, withdrawal amt, paid out, money out, out, dr, soll]
    credit: [credits, credit amount, credit amt, cr amount, deposit, deposits, deposit amount,
      deposit amt, paid in, money in, in, cr, haben]
    direction: [dr cr, cr dr, debit credit, credit debit, debit or credit, d c, c d, dc flag,
      dr cr flag, dr cr ind, dr cr indicator, debit credit indicator, credit debit indicator,
      soll haben, sign, type, transaction type, txn type, trans type, tran type, entry type]
    id: [transaction id, trans id, txn id, tran id, trx id, tx id, transaction no, txn no,
      transaction number, entry id]
    category: [transaction category]
    balance: [running balance, balance after, closing balance, ledger balance, account balance,
      bal, saldo]
    currency: &currency [ccy, cur, curr, currency code, iso currency, wahrung, devise, moneda]
    product: [product name, product type, account type, product code]
  loans:
    id: [loan id, loan no, loan number, contract id, contract no, contract number]
    account_id: *account
    date: [origination date, issue date, issue d, issue month, disbursement date, disbursal date,
      drawdown date, start date, granted, date granted, loan date, open date]
    amount: [loan amount, loan amnt, original amount, original principal, original balance,
      amount granted, disbursed amount, funded amount, principal]
    term_months: [term in months, duration months, tenor months, tenure months, months, term,
      loan term, original term, duration, tenor, tenure, term years]
    instalment: &instalment [installment, monthly payment, monthly instalment, monthly installment,
      payment amount, payments, payment, emi]
    rate_pct: &rate [interest rate pct, interest rate, int rate, rate percent, annual rate, rate,
      nominal rate, current rate, coupon pct, coupon rate, coupon, zinssatz]
    balance: &balance [current balance, outstanding balance, principal balance,
      outstanding principal, principal outstanding, outstanding amount, outstanding]
    status: [loan status]
    currency: *currency
    product: [product name, product type, loan type]
    as_of: &as_of [as of date, as at, as at date, reporting date, report date, snapshot date,
      position date, balance date, extract date, valuation date]
  positions:
    as_of: [as of date, as at, as at date, reporting date, report date, snapshot date,
      position date, balance date, extract date, valuation date]
    id: [contract id, contract no, contract number, contract, position id, deal id, deal no,
      deal number, trade id, loan id, account id, account no, account number, reference, ref,
      isin, cusip]
    side: [asset liability, asset or liability, a l, balance sheet side, bs side]
    product: [product name, product type, product code, instrument type, instrument]
    balance: [current balance, outstanding balance, principal balance, outstanding principal,
      principal outstanding, outstanding amount, outstanding, book value, carrying amount,
      notional, principal, nominal, amount, saldo]
    currency: *currency
    rate_pct: *rate
    start_date: [origination date, issue date, open date, opening date, value date, start, opened]
    maturity_date: [maturity, matures, matures on, mat date, final maturity, end date, expiry date]
    amortization: [amortisation, amortization type, amortisation type, repayment type]
    payment_months: [payment frequency, payment freq, coupon frequency, frequency]
    day_count: [day count convention, day count basis, day basis, accrual basis]
    instalment: *instalment
    rate_type: [interest type, interest rate type, fixed floating, fixed or floating, fixed variable]
    next_reset_date: [next reset, reset date, next repricing date, repricing date]
    reset_months: [reset frequency, repricing frequency]
    spread_pct: [spread, margin pct, margin, spread bp, spread bps]
    floor_pct: [floor, rate floor]
    cap_pct: [cap, rate cap]
    status: [loan status]
    fair_value: [market value]
  curves:
    date: &day [as of, as of date, curve date, observation date, time period, effective date,
      valid from, day, datum, platna od]
    currency: *currency
    tenor_months: [tenor, term, maturity, months, tenor years, maturity years, years]
    rate_pct: [rate, yield pct, yield, zero rate, spot rate, par rate, par yield, interest rate]
    quote: [quote type]
  fx_rates:
    date: *day
    base: [base currency, base ccy, from, from currency]
    currency: [quote currency, quote ccy, quote, to, to currency, ccy, currency code, code]
    pair: [currency pair]
    rate: [fx rate, exchange rate, spot rate, spot, mid]
    units: [unit, per]
  prices:
    series: [symbol, ticker]
    date: *day
    close: [closing price, close price, close last, last, price, adj close]

codes:
  direction:
    credit: [c, cr, crdt, in, inflow, incoming, "+", haben, h, prijem]
    debit: [d, dr, db, dbit, out, outflow, outgoing, "-", soll, s, vydaj, vyber]
  category:
    deposit: [deposits]
    withdrawal: [withdrawals, withdraw]
    interest: [interest credited, interest paid, interest payment]
    fee: [fees, charge, charges, service charge, bank charge]
    loan_repayment: [loan payment, loan instalment, loan installment]
  side:
    asset: [a, assets, aktiva]
    liability: [l, liab, liabilities, passiva]
    equity: [e, capital]
    off_balance: [off balance sheet, obs]
  status:
    performing: [current, active, open, standard, in grace period]
    past_due: [overdue, late, arrears, in arrears, delinquent, late (16-30 days), late (31-120 days)]
    non_performing: [npl, npa, default, defaulted, non accrual, impaired]
    closed: [repaid, paid, fully paid, paid off, matured, settled, charged off, written off]
  amortization:
    bullet: [interest only, at maturity]
    annuity: [level payment, french, emi]
    linear: [straight line, equal principal]
    none: [non maturity, on demand]
  rate_type:
    fixed: [fix, fixed rate]
    floating: [float, floating rate, variable, variable rate, var, adjustable]
  day_count: &day_count
    ACT/360: [actual/360, a/360]
    ACT/365F: [act/365, actual/365, a/365, a/365f, act/365 fixed, actual/365 fixed]
    ACT/ACT: [actual/actual, a/a, act/act isda]
    30/360: [30/360 us, 30u/360]
  floating_day_count: *day_count
  swap_direction:
    pay_fixed: [payer]
    receive_fixed: [receiver]
  quote:
    zero: [spot]
  boolean:
    "true": ["yes", "y", t, "1"]
    "false": ["no", "n", f, "0"]
  months:
    "0": [at maturity, overnight, o/n, "on"]
    "1": [monthly, m]
    "3": [quarterly, q]
    "6": [half yearly, semi annual, semi annually]
    "12": [yearly, annual, annually]

# Published layouts, known by their headings. Each stands for a source entry.
layouts:
  - title: transactions of the Czech PKDD'99 data set
    headings: [account_id, date, type, operation, amount, balance, k_symbol]
    entry:
      kind: transactions
      columns: {category: k_symbol}
      constants: {currency: CZK}
      codes:
        category:
          {UROK: interest, SANKC. UROK: interest, SLUZBY: fee, UVER: loan_repayment,
           interest_pmt: interest, "*": null}
  - title: loans of the Czech PKDD'99 data set
    headings: [loan_id, account_id, date, amount, duration, payments, status]
    entry:
      kind: loans
      constants: {currency: CZK, as_of: 1998-12-31}
      codes:
        status: {A: closed, B: non_performing, C: performing, D: past_due}
  - title: US Treasury par yields
    headings: [Date, 3 Mo, 6 Mo, 1 Yr, 2 Yr, 3 Yr, 5 Yr, 7 Yr, 10 Yr]
    entry:
      kind: curves
      constants: {currency: USD, quote: par}
      rate_unit: percent
  - title: the Czech National Bank's discount rate
    headings: [PLATNA_OD, CNB_DISKONTNI_SAZBA_V_%]
    entry:
      kind: curves
      columns: {rate_pct: CNB_DISKONTNI_SAZBA_V_%}
      constants: {currency: CZK}
  - title: the ECB's euro reference rates
    headings: [Date, USD, JPY, BGN, CZK, DKK, GBP, HUF, PLN, RON, SEK, CHF]
    entry:
      kind: fx_rates
      constants: {base: EUR}
      decimal: "."
