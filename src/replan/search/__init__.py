"""Local searches that know no kind."""
