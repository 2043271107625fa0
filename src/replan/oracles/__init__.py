"""The oracles that `--oracle` selects. Each states the ratio that it can prove for the problem at hand."""
