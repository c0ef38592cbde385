"""Balance-sheet optimisation: of a problem file, and of a bank's own book each night."""
