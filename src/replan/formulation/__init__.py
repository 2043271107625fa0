"""A problem as the solver sees it: columns, rows and goals in whole units."""
