"""replan beside general solvers. Run `python -m benchmarks --help` from the project's root."""
