"""A long run with broker restarts and stream churn; docs/performance.md has the method."""

# Importing it makes the tests' `support` package importable.
import benchmarks.speed  # noqa: F401
