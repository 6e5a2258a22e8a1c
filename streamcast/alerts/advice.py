"""What to check for each kind of alert."""

from streamcast.model.records import Alert

_BY_KIND = {
    "spike": "Look for a knock, a blockage or a switching event at that moment, and for a loose connection.",
    "shift": (
        "Ask what changed at that time: a setpoint, a valve, the product or a replaced part. "
        "If nothing did, compare the sensor with a hand-held reading."
    ),
    "drift": (
        "A slow change suggests wear, fouling, a leak or poor lubrication. "
        "Inspect the machine at the next stop, and check the sensor's calibration."
    ),
    "relation": (
        "The sensor no longer agrees with the rest of the machine. "
        "Look for friction, slip, fouling or a leak where it measures, and check the sensor itself."
    ),
    "sister": (
        "It has been like this for as long as it has been watched. Compare it with a sister: "
        "its mounting, alignment, cooling and settings, and the sensor's position and calibration."
    ),
    "noise": "Look for looseness, imbalance, cavitation or a hunting controller, and check the cable.",
    "pattern": "Check whether the schedule or the controller has changed, or a step of the cycle is missed.",
    "stuck": "Check the sensor, its wiring, and whether a gateway is repeating its last value.",
    "limit": "Check the machine now, and reduce its load or stop it if the reading is true.",
    "silence": "Check that the machine and its gateway have power, and that they can reach the broker.",
}


def what_to_check(alert: Alert) -> str:
    return _BY_KIND.get(alert.kind, "Look at the machine, and compare the sensor with a hand-held reading.")
