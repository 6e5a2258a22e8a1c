"""Knows the months in the main European languages."""

import unicodedata
from functools import lru_cache

# Without their accents.
_LANGUAGES = (
    "january february march april may june july august september october november december",
    "januar februar marz april mai juni juli august september oktober november dezember",
    "janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "janeiro fevereiro marco abril maio junho julho agosto setembro outubro novembro dezembro",
    "januari februari maart april mei juni juli augustus september oktober november december",
    "januari februari marts april maj juni juli augusti september oktober november desember",
    "stycznia lutego marca kwietnia maja czerwca lipca sierpnia wrzesnia pazdziernika listopada grudnia",
)
_MONTHS = {name: number for names in _LANGUAGES for number, name in enumerate(names.split(), 1)}
_MONTHS |= {"janner": 1, "maerz": 3, "mrz": 3, "mrt": 3}


@lru_cache(256)
def month_number(name: str) -> int | None:
    """From a name or its first letters, unless those begin two different months."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", name.lower()) if not unicodedata.combining(c))
    numbers = {number for month, number in _MONTHS.items() if month.startswith(plain)}
    return numbers.pop() if len(numbers) == 1 and len(plain) >= 3 else None
