"""Workers on Kafka against the single daemon in the same run; docs/cluster.md has the method."""

# Importing it makes the tests' `support` package available.
import benchmarks.speed  # noqa: F401
