"""What to place and raise in each bucket of a problem whose gaps are fuzzy."""

from almanac.funding.plan import Bucket, FundingProblem, Instrument, Plan, solve_funding

__all__ = ["Bucket", "FundingProblem", "Instrument", "Plan", "solve_funding"]
