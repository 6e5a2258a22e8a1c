"""Sets our figures beside those of the papers. docs/other-methods.md reads them."""
