"""The dashboards' source, a file each.

Queries about machines aggregate `instance` away, so that a line carries on when an asset moves to
another daemon, and join on `job` and `instance`, so that two daemons may know one stream for a while.
"""
