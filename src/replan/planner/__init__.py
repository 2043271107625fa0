"""A plan that lives: proposals, and the versions that accepting them makes."""
