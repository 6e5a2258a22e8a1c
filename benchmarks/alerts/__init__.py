"""Alerts scored on clones of numenta/NAB and waico/SKAB, beside two baselines."""
