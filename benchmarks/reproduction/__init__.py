"""Sets our figures beside those of the papers. docs/reproduction.md reads them."""
