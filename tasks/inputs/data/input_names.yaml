# The headings and codes that are recognised without a source entry. Case, accents, punctuation and
# the order of words are ignored, and so is a unit. A name that ends in ~ is vague, and gives way to
# any other. Among labels and dates, earlier names win; between two figures only the words decide.
# A source entry's `columns` and `codes` override all of this.

abbreviations:
  {acc: account, acct: account, adv: advance, amnt: amount, amort: amortization, amt: amount,
   amortisation: amortization, amortised: amortized, avail: available, avg: average, bal: balance,
   bk: book, ccy: currency, cd: code, cert: certificate, chg: change, cpn: coupon, cur: current,
   curr: current, desc: description, descr: description, dt: date, eff: effective, fmv: fair value,
   freq: frequency, idx: index, installment: instalment, int: interest, mat: maturity, max: maximum,
   min: minimum, mkt: market, nbr: number, "no": number, nr: number, num: number, nxt: next,
   orig: original, pay: payment, pmt: payment, prev: previous, prin: principal, prod: product,
   pymt: payment, rt: rate, sec: security, tran: transaction, trans: transaction, trx: transaction,
   tx: transaction, txn: transaction, typ: type, upb: unpaid principal balance, val: value,
   yld: yield}

words:
  # Of two figures, one marked like this is the one wanted.
  present: current outstanding closing ending unpaid remaining disbursed funded
  # And one marked like this is never taken for the plain one.
  another_figure: original origination initial opening beginning previous prior last average foreign
    maximum minimum limit teaser introductory escrow overdue past accrued budget ytd mtd fcy
    equivalent sanctioned approved requested
  # Beside a column of currencies, an amount marked like this is not in the row's own.
  converted: lcy local base reporting functional equivalent equiv
  scales: thousand thousands million millions billion billions lakh lakhs lac lacs crore crores
    cents paise pence kobo x1000 mm mn mio mln mrd bn tsd 000 000s
  currencies: aed ars aud bdt bgn brl cad chf clp cny czk dkk egp eur gbp ghs hkd huf idr ils inr isk
    jpy kes krw lkr mxn myr ngn nok npr nzd php pkr pln ron rsd rub rwf sar sek sgd thb twd tzs uah
    ugx usd vnd xaf xof zar zmw
  # What an Indian exchange calls a series is the part of the market, and no security.
  market_segments: eq be bl bt bz gb gs il iv rr sm st

headings:
  transactions:
    account_id: &account [account number, account, a/c no, iban, kontonummer, konto]
    date: [booking date, posting date, post date, posted date, book date, transaction date,
      entry date, posted, posted on, booked, booked on, completed date, timestamp, datetime,
      value date, effective date, buchungstag, buchungsdatum, datum, fecha]
    amount: [transaction amount, signed amount, net amount, betrag, bedrag, importe, montant]
    debit: &debit [debits, debit amount, dr amount, withdrawal, withdrawals, withdrawal amount,
      paid out, money out, out, dr, soll]
    credit: &credit [credits, credit amount, cr amount, deposit, deposits, deposit amount,
      paid in, money in, in, cr, haben]
    direction: [dr cr, debit credit, debit or credit, d c, dc flag, dr cr flag, dr cr ind,
      dr cr indicator, debit credit indicator, soll haben, af bij, sign, type, transaction type,
      entry type]
    id: [transaction id, transaction number, entry id]
    category: [transaction category]
    balance: [running balance, balance after, closing balance, ledger balance, account balance,
      saldo]
    currency: &currency [ccy, cur, curr, curr code, currency code, iso currency, wahrung, devise,
      moneda]
    product: [product name, product type, account type, product code]
    branch: &branch [branch code, branch id, branch number, branch name, filiale]
    time: [transaction time, posting time, booking time, time of day]
    fee: [fees, fee amount]
    state: [status, transaction status]
  loans:
    id: [loan id, loan number, contract id, contract number, note number]
    account_id: *account
    date: [origination date, original date, issue date, issue d, issue month, disbursement date,
      disbursal date, drawdown date, start date, granted, date granted, loan date, open date]
    amount: [amount~, loan amount, original amount, original loan amount, original principal,
      original balance, original upb, amount granted, disbursed amount, funded amount, principal~]
    term_months: [term, loan term, original term, original loan term, duration, tenor, tenure,
      months~]
    term_unit: [term type, term frequency]
    instalment: &instalment [instalment amount, monthly payment, monthly instalment, p&i,
      p&i payment, p&i amount, principal and interest, emi, emi amount, scheduled payment,
      regular payment, payment amount~, payments~, payment~]
    rate_pct: [interest rate, annual rate, annual interest rate, nominal rate, note rate,
      coupon rate, coupon, zinssatz, rate~, original interest rate~]
    rate_per: &rate_per [rate period, interest rate period]
    balance: [principal balance, outstanding balance, outstanding principal, outstanding amount,
      outstanding, loan balance, upb, current amount, current principal, remaining balance]
    status: [loan status]
    currency: *currency
    product: [product name, product type, loan type]
    as_of: &as_of [as of date, as at, as at date, reporting date, report date, snapshot date,
      position date, balance date, extract date, valuation date]
    branch: *branch
  positions:
    as_of: *as_of
    id: [contract id, contract number, contract, position id, deal id, deal number, trade id,
      loan id, loan number, note number, certificate number, advance number, account id,
      account number, reference, ref, isin, cusip, account~]
    side: [asset liability, asset or liability, a l, balance sheet side, bs side]
    product: [product name, product type, product description, type description, product code,
      instrument type, instrument, security type, loan type, account type]
    balance: [principal balance, outstanding balance, outstanding principal, outstanding amount,
      outstanding, loan balance, ledger balance, account balance, closing balance, ending balance,
      remaining balance, upb, saldo, notional~, principal~, nominal~, amount~]
    book_value: [carrying amount, carrying value, amortized cost]
    par: [par value, par amount, face, face value, face amount, nominal value, nominal amount]
    direction: [dr cr, debit credit, d c]
    currency: *currency
    rate_pct: [interest rate, annual rate, annual interest rate, nominal rate, note rate,
      coupon rate, coupon, zinssatz, rate~]
    rate_per: *rate_per
    start_date: [origination date, original date, issue date, open date, opening date,
      disbursement date, value date, settle date, settlement date, start, opened]
    maturity_date: [maturity, matures, matures on, final maturity, end date~, expiry date~]
    term_months: [term, original term, contract term, tenor, tenure]
    term_unit: [term type, term code, tenor unit]
    amortization: [amortization type, repayment type]
    amortization_months: [amortization period, amortization term]
    payment_months: [payment frequency, repayment frequency, coupon frequency,
      interest payment frequency, frequency~]
    day_count: [day count convention, day count basis, day basis, accrual basis]
    instalment: *instalment
    next_payment_date: [next due date, next payment due]
    balloon: [balloon amount, balloon payment]
    rate_type: [interest type, interest rate type, fixed floating, fixed or floating, fixed variable]
    index: [rate index, index name, index code, reference index]
    next_reset_date: [next reset, reset date, next repricing date, repricing date, next rate change,
      next rate change date, rate change date]
    reset_months: [reset frequency, repricing frequency, rate change frequency]
    spread_pct: [spread, margin]
    floor_pct: [floor, rate floor, life floor, lifetime floor, minimum rate]
    cap_pct: [ceiling, rate ceiling, life ceiling, lifetime ceiling, life cap, lifetime cap,
      lifetime rate cap, maximum rate, cap~, rate cap~]
    periodic_cap_pct: [periodic cap, periodic rate cap, period cap, adjustment cap, annual cap,
      cap~, rate cap~]
    first_cap_pct: [first cap, initial cap, initial rate cap, first adjustment cap]
    next_rate_pct: [next rate]
    status: [loan status]
    fair_value: [market value]
    book_yield_pct: [book yield, purchase yield]
    accounting: [asc 320, fas 115, afs htm, accounting category, accounting class]
    pledged: [pledged flag, pledge flag, is pledged]
    undrawn: [undrawn amount, undrawn balance, available credit, unused commitment, unused amount,
      unfunded commitment, unfunded amount]
    call_date: [next call date, next call, first call date]
    call_price: [next call price]
    put_date: [next put date, next put, first put date]
    interest_method: [interest calculation method]
    compounding_months: [compounding, compounding frequency, compound frequency, compounding period]
    step_date: [next step date, step up date]
    step_rate_pct: [step coupon, step rate, step up coupon, step up rate, next step coupon]
    loan_rate_pct: [wac, gross wac]
    calendar: [holiday calendar]
  ledger:
    as_of: [as of date, as at, as at date, reporting date, report date, balance date, period end,
      date]
    account: [gl account, gl account number, gl number, gl code, gl, account number, account code,
      ledger account, account id, code, number, konto, kontonummer]
    name: [account name, account description, account title, gl description, gl name,
      gl account name, description, title, particulars, bezeichnung]
    side: [account type, account class, type, class, category]
    balance: [closing balance, ending balance, net balance, ytd balance, year to date balance, saldo, amount~]
    debit: [debits, debit balance, debit amount, closing debit, ending debit, dr, soll, ytd debit,
      year to date debit, period debit~, debit movement~, mtd debit~, month debit~]
    credit: [credits, credit balance, credit amount, closing credit, ending credit, cr, haben,
      ytd credit, year to date credit, period credit~, credit movement~, mtd credit~, month credit~]
    opening: [opening balance, beginning balance, balance brought forward, brought forward,
      balance b/f, anfangssaldo]
    opening_debit: [beginning debit, opening debit balance]
    opening_credit: [beginning credit, opening credit balance]
    direction: [dr cr, debit credit, d c]
    currency: *currency
    branch: *branch
  schedules:
    id: [contract id, contract number, loan id, loan number, note number, cusip, isin]
    date: [payment date, due date]
    principal: [principal due, principal payment, principal amount]
    interest: [interest due, interest payment, interest amount]
  curves:
    date: &day [as of, as of date, curve date, observation date, time period, effective date,
      valid from, day, datum, platna od]
    currency: *currency
    tenor_months: [tenor, term, maturity, data type fm, months~, years~, days~, key~, series~]
    rate_pct: [yield, zero rate, spot rate, par rate, par yield, interest rate, obs value, rate~,
      value~]
    quote: [quote type]
  index_rates:
    date: *day
    index: [index name, rate index, benchmark]
    rate_pct: [rate, value, obs value, fixing]
    currency: *currency
  rate_paths:
    scenario: [scenario name, scenario id, path, path name]
    date: [quarter, month, period, projection date, forecast date, effective date, as of date]
    currency: *currency
    tenor_months: [tenor, term, maturity, months~, years~, days~]
    index: [index name, rate index, benchmark]
    rate_pct: [yield, zero rate, spot rate, par rate, par yield, interest rate, rate~, value~]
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
    credit: [c, cr, crdt, in, inflow, incoming, "+", haben, h, prijem, bij, credits]
    debit: [d, dr, db, dbit, out, outflow, outgoing, "-", soll, s, vydaj, vyber, af, debits, debet]
  state:
    posted: [completed, complete, booked, cleared, settled, processed, executed, success, successful]
    pending: [authorised, authorized, on hold]
    void: [reverted, cancelled, canceled, declined, failed, rejected, voided]
  period:
    days: [day, daily, day(s)]
    weeks: [week, weekly, wk, wks, week(s)]
    months: [month, monthly, mth, mths, mo, mos, month(s), per month]
    years: [year, yearly, yr, yrs, annual, annually, year(s), per year, per annum]
  ledger_side:
    asset: [a, assets, aktiva, bank, receivable]
    liability: [l, liab, liabilities, passiva, payable]
    equity: [capital, q]
    income: [i, r, revenue, revenues, sales]
    expense: [x, expenses, overhead, overheads, costs, cost of sales, cost of goods sold]
    off_balance: [off balance sheet, memo, memorandum]
  category:
    deposit: [deposits]
    withdrawal: [withdrawals, withdraw, withdrawal in cash, cash withdrawal]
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
    ACT/360: [actual/360, a/360, 365/360, french]
    ACT/365F: [act/365, actual/365, a/365, a/365f, act/365 fixed, actual/365 fixed,
      365/365, english]
    ACT/ACT: [actual/actual, a/a, act/act isda, actual/actual isda]
    30/360: [30/360 us, 30u/360, 30/360 bond basis, bond basis, 30/360 isda, 30a/360, 360/360]
    30E/360: [30/360 european, eurobond basis, 30/360 icma, 30/360 isma, 30e/360 icma]
  floating_day_count: *day_count
  near_day_count:
    30E/360: [30e/360 isda, 30/360 german, german]
    ACT/ACT: [act/act icma, actual/actual icma, act/act isma, actual/actual isma, icma, isma,
      act/act bond, act/act afb]
  accounting:
    afs: [available for sale, fvoci, fvtoci]
    htm: [held to maturity, amortised cost, amortized cost]
    trading: [hft, held for trading, fvtpl, fvpl]
  interest_method:
    declining: [declining balance, reducing, reducing balance, diminishing, simple, simple interest]
    flat: [flat rate, add on]
  payment_days:
    "1": [daily]
    "7": [weekly, w]
    "14": [bi weekly, fortnightly, two weekly, every two weeks, bw]
    "28": [four weekly]
  twice_a_month:
    semi monthly: [half monthly, twice a month, twice monthly, sm]
  compounding_months:
    0M: [daily, d, continuous]
    none: [simple, at maturity, "no"]
  reset_months:
    1M: [daily, d, weekly, overnight, immediate]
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
    "6": [half yearly, semi annual, semi annually, sa]
    "12": [yearly, annual, annually]

# Publishers' codes for the points of a curve: FRED's, the ECB's and the Bank of England's.
series:
  - {pattern: '^D?GS(?P<months>\d+)MO?$', says: &treasury {currency: USD, quote: par}}
  - {pattern: '^D?GS(?P<years>\d+)$', says: *treasury}
  - pattern: '(^|\.)SR_(?=\d)((?P<years>\d+)Y)?((?P<months>\d+)M)?\)?$'
    says: {currency: EUR, quote: zero}
  - pattern: '(^|\.)PY_(?=\d)((?P<years>\d+)Y)?((?P<months>\d+)M)?\)?$'
    says: {currency: EUR, quote: par_annual}
  - {pattern: '\bIU[DMQ]SNPY$', says: {tenor_months: 5Y, currency: GBP, quote: par}}
  - {pattern: '\bIU[DMQ]MNPY$', says: {tenor_months: 10Y, currency: GBP, quote: par}}
  - {pattern: '\bIU[DMQ]LNPY$', says: {tenor_months: 20Y, currency: GBP, quote: par}}
  - {pattern: '\bIU[DMQ]SNZC$', says: {tenor_months: 5Y, currency: GBP, quote: zero}}
  - {pattern: '\bIU[DMQ]MNZC$', says: {tenor_months: 10Y, currency: GBP, quote: zero}}
  - {pattern: '\bIU[DMQ]LNZC$', says: {tenor_months: 20Y, currency: GBP, quote: zero}}
  - {pattern: '\bIUDBEDR$', says: {currency: GBP, quote: policy}}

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
  - title: a scenario of the Federal Reserve
    headings: [Scenario Name, Date, 3-month Treasury rate, 10-year Treasury yield]
    entry:
      kind: rate_paths
      constants: {currency: USD, quote: par}
      rate_unit: percent
      codes:
        tenor_months:
          {3-month Treasury rate: 3M, 5-year Treasury yield: 5Y, 10-year Treasury yield: 10Y}
        index: {Mortgage rate: mortgage, Prime rate: prime}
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
