"""The score: how far installs of replan end from the best known values, family by family."""
