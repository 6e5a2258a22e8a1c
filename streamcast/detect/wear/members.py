"""A machine as the review takes it."""

from dataclasses import dataclass

from streamcast.compiler.jit import Table
from streamcast.detect.wear.diary import find_days, read_hours
from streamcast.detect.wear.terms import Lagged, lagged, without_codes


@dataclass(frozen=True)
class Members:
    """Its sensors and outside inputs in the order of their names, so that no other order matters."""

    slots: Table
    name_hashes: Table
    is_input: Table
    is_mode: Table
    profiles: Table  # an outside input's is not `watched`
    # By sister and member, the slot of the corresponding sensor, or NOBODY.
    sisters: Table

    def read(
        self, sensors: Table, numbers: Table, slots: Table | None = None, sifted: bool = False
    ) -> tuple[Table, Lagged]:
        """These days' places in each diary, and their hours. `slots` may be a sister's."""
        diaries, slots = sensors["wear"]["diary"], self.slots if slots is None else slots
        places = find_days(diaries, slots, numbers)
        hours = read_hours(diaries, slots, places)
        return places, lagged(without_codes(hours) if sifted else hours, numbers, self.is_mode)
