"""Chooses between MQTT 5 and 3.1.1."""

from streamcast.broker.clients import ConnectRefusedError

# A broker that has spoken 5 and now hangs up is more likely restarting than replaced by an older one.
_HANG_UPS_TO_DOUBT = 8


class Versions:
    def __init__(self, setting: str) -> None:
        self.version5 = setting != "3.1.1"
        self._automatic = setting == "auto"
        self._five_has_worked = False
        self._hang_ups = 0

    def accepted(self) -> None:
        """Note a connection that the broker accepted, once it has ended."""
        self._five_has_worked |= self.version5
        self.version5 = self._five_has_worked
        self._hang_ups = 0

    def failed(self, error: Exception) -> bool:
        """Note a CONNECT that was sent in vain. Returns whether the next has another version."""
        refused = isinstance(error, ConnectRefusedError)
        if not self._automatic or (refused and "protocol version" not in str(error)):
            return False
        # An older broker answers MQTT 5 with a refusal, or just hangs up.
        if self.version5 and self._five_has_worked and not refused:
            self._hang_ups += 1
            if self._hang_ups % _HANG_UPS_TO_DOUBT:
                return False
        self.version5 = not self.version5
        return True
