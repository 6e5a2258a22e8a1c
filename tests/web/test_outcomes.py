"""How an alert ended is read from its saved sentence, so the released sentences must stay readable."""

import pytest
from msgspec.structs import replace

from streamcast import load_config
from streamcast.alerts.lifecycle import TRANSITIONS, ended_by
from streamcast.engine.engine import Engine
from streamcast.history.alert_log import LoggedAlert
from streamcast.model.actions import Answer
from streamcast.model.records import Alert, moment
from streamcast.model.skips import Skips
from streamcast.web.alert_views import alert_row

FIRING = Alert("m/x", moment(60), "id", "firing", "m", "shift", "warning", moment(0), ("m/x",), "It rose.")
ACCEPTED = "m/x has not come back after 2 days; its present state now counts as normal."


def ended(reason, message):
    return replace(FIRING, state="resolved", reason=reason, message=message)


@pytest.mark.parametrize(
    ("reason", "message", "verdict", "outcome"),
    [
        ("recovered", "m/x is back to normal after 2 days.", None, "recovered"),
        ("rebaselined", ACCEPTED, None, "accepted"),
        ("rebaselined", ACCEPTED, "fault", "closed"),
        ("rebaselined", "What m/x did has been called normal.", "normal", "accepted"),
        ("rebaselined", "What m/x did has been called normal.", None, "closed"),
        ("rebaselined", "m/x is being learned anew.", "fault", "relearned"),
        ("rebaselined", "m/x is no longer watched as it was.", None, "closed"),
    ],
)
def test_an_alert_saved_by_a_release_has_its_outcome(reason, message, verdict, outcome):
    fleet = Engine(load_config({}), {"alert"}, Skips()).fleet
    logged = LoggedAlert(FIRING, ended(reason, message), Answer(verdict=verdict))
    assert alert_row(fleet, logged).outcome == outcome


def test_no_name_makes_one_ending_pass_for_another():
    endings = {finding: each for (_, finding), each in TRANSITIONS.items() if each.step == "resolve"}
    for finding, ending in endings.items():
        for name in (each.message for each in endings.values()):
            assert (
                ended_by(ended(ending.reason, ending.message.format(stream=name, lasted="1 day"))) is finding
            )
