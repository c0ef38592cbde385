# Upper bucket edges, each included, with an open bucket after the last.
standard: [1D, 14D, 28D, 3M, 6M, 1Y, 3Y, 5Y, 7Y, 10Y]
# BCBS 368, from 2018.
basel: [1D, 1M, 3M, 6M, 9M, 12M, 18M, 2Y, 3Y, 4Y, 5Y, 6Y, 7Y, 8Y, 9Y, 10Y, 15Y, 20Y]
# Reserve Bank of India, statement of structural liquidity, from 2007.
rbi_2007: [1D, 7D, 14D, 28D, 3M, 6M, 1Y, 3Y, 5Y]
# Its later layout. Unconfirmed.
rbi_current: [1D, 7D, 14D, 30D, 2M, 3M, 6M, 1Y, 3Y, 5Y]
