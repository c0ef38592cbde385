"""What boards and supervisors ask of rate risk: the policy grid, their own tests, and limits."""
