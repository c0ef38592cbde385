# A synthetic bank of six contracts. docs/library.md measures it with no workspace.
bank: Synthetic small bank
currency: EUR
products:
  government_bond: {liquidity_category: level_1}
  mortgage: {liquidity_category: mortgage}
  savings: {liquidity_category: retail_stable}
  term_deposit: {liquidity_category: corporate}
