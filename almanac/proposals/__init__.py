"""Trades that would improve a measured bank: what it could do, the choice, and its proof."""
