"""The games themselves: their disorder, their rules, and the loops that play their steps."""
