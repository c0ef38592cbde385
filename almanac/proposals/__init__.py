"""The bank's one plan: today's trades, and the funding and placements that follow them."""
