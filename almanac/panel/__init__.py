"""Many banks at once, and forecasts set against what followed."""
