"""Tables of text, and their cells as ids, numbers and times."""
