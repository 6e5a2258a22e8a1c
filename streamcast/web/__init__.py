"""The HTTP interface: metrics, the JSON API, the page and the report."""
