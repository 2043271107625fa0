"""Why: an item is out, a change was forced, or there is no plan."""
