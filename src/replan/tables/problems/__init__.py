"""Tables to problems and plans."""
