"""Events: what happened, as edits to a problem's tables."""
