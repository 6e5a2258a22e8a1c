"""The methods that run in Python. Each is imported when a stream first needs it."""

# Each method's module and class.
CLASSES = {
    "direct": ("direct", "Direct"),
    "apes": ("apes", "Apes"),
    "apms": ("apms", "Apms"),
    "gm11": ("gm11", "GreyModel"),
    "3clsp": ("cumulative_line", "CumulativeLine"),
    "4lsp": ("line", "Line"),
    "ipa": ("ipa", "GreyHybrid"),
    "ipa-momentum": ("ipa_momentum", "MomentumHybrid"),
    "nar": ("nar", "Nar"),
    "hurst-nar": ("hurst_nar", "HurstNar"),
    "naive": ("naive", "Naive"),
    "ma": ("moving_average", "MovingAverage"),
    "ses": ("ses", "SimpleSmoothing"),
    "holt-winters": ("holt_winters", "HoltWinters"),
    "arima": ("arima", "Arima"),
}
