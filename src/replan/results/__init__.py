"""The public results: the records of `model`, with the ways to print, draw and write them."""
