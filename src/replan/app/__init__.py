"""`replan open`: an HTTP API on a folder of planners, and the app that uses it. Nothing here plans."""
