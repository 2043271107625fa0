"""Problems, plans, results and the checker."""
