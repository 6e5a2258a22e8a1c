from msgspec.structs import replace

from streamcast import Alert
from streamcast.daemon.alert_metrics import sentence_metric
from streamcast.model.records import moment


def test_a_sentence_is_exported_while_its_alert_is_open_or_fresh():
    def alert(name, asset):
        return Alert("t", moment(0), name, "firing", asset, "shift", "warning", moment(0), ("t",), name)

    still_open, brief = [alert("one", "pump"), alert("two", "pump")], alert("brief", "fan")
    recent = [*still_open, alert("earlier", "fan"), brief, replace(brief, state="resolved", message="Over.")]
    fired = {("pump", "shift"): 1000, ("fan", "shift"): 1000}

    def sentences(now):
        return sorted(
            each.labels["message"] for each in sentence_metric(still_open, recent, fired, now).samples
        )

    assert (sentences(1120), sentences(2000)) == (["brief", "one", "two"], ["one", "two"])
