"""The filters of one connection: asks for them, and again for those that are refused."""

import time
from collections.abc import Sequence

from paho.mqtt.client import Client
from paho.mqtt.reasoncodes import ReasonCode

# AWS IoT takes no more in one packet.
_FILTERS_AT_ONCE = 8
_RETRY_SECONDS = (1.0, 60.0)


class Subscriptions:
    def __init__(self, client: Client) -> None:
        # The broker's latest answer for each filter.
        self.answers: dict[str, ReasonCode] = {}
        # Changes whenever an answer does.
        self.revision = 0
        self._client = client
        self._asked: dict[int | None, Sequence[str]] = {}
        self._insisted: dict[str, int] = {}
        self._delay = _RETRY_SECONDS[0]
        self._retry_at: float | None = None
        client.on_subscribe = self._on_subscribe

    @property
    def settled(self) -> bool:
        return not self._asked

    def ask(self, filters: Sequence[str], qos: int, *, insist: bool = True) -> None:
        if insist:
            self._insisted |= dict.fromkeys(filters, qos)
        for start in range(0, len(filters), _FILTERS_AT_ONCE):
            some = filters[start : start + _FILTERS_AT_ONCE]
            _, number = self._client.subscribe([(each, qos) for each in some])
            self._asked[number] = some

    def ask_again(self) -> None:
        """Access rules get mended while we stay connected."""
        if self._retry_at and time.monotonic() >= self._retry_at:
            self._retry_at, self._delay = None, min(2 * self._delay, _RETRY_SECONDS[1])
            for name in self._refused():
                self.ask([name], self._insisted[name])

    def _refused(self) -> list[str]:
        return [name for name, code in self.answers.items() if code.is_failure and name in self._insisted]

    def _on_subscribe(
        self, _client: object, _data: object, number: int, codes: list[ReasonCode], _: object
    ) -> None:
        names = self._asked.pop(number, ())
        if len(codes) < len(names):
            raise ConnectionError("the broker's SUBACK leaves filters unanswered")
        for name, code in zip(names, codes, strict=False):
            self.revision += name not in self.answers or self.answers[name].value != code.value
            self.answers[name] = code
        if self._refused():
            self._retry_at = time.monotonic() + self._delay
