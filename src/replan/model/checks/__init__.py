"""Each kind's own rules, as the checker applies them to the rows of a plan and their options (-1 for none)."""
