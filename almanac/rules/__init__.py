"""What supervisors lay down: shock sizes, caps, buckets and liquidity factors."""
