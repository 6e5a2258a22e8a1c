"""Learns from the first lines of a file what a live input could only be warned of."""

import logging
from collections.abc import Sequence

from streamcast.config.schema import Config
from streamcast.decode.field_study import FieldFindings
from streamcast.decode.lines import LineDecoder, Preview
from streamcast.decode.topics import spaced_topics
from streamcast.model.input_context import InputContext
from streamcast.model.input_warnings import InputWarnings
from streamcast.model.quoting import all_shown, shown

log = logging.getLogger(__name__)

_MOST_TOLD = 5


def preview_of(head: Sequence[bytes], config: Config, file: str) -> Preview:
    preview = Preview(spaced_topics(head), {})
    found: dict[str, FieldFindings] = {}
    context = InputContext(warnings=InputWarnings(silent=True))  # The real reading raises them again.

    def keep(topic: str, findings: FieldFindings) -> None:
        if findings.names or findings.time or findings.clocks:
            found[topic] = findings

    trial = LineDecoder(config, file, context, preview, keep)
    # In another code page the lines would be remarked on twice.
    trial.decode(1, [line.decode("utf-8", "replace").encode() for line in head], 0.0)
    trial.finish()
    for topic, each in found.items():
        keys = {
            "name_fields": tuple(each.names),
            "time": (each.time,) if each.time else (),
            "counters": tuple(each.clocks),
        }
        if keys := {key: paths for key, paths in keys.items() if paths}:
            preview.layouts[topic] = tuple(keys.items())
            if len(preview.layouts) <= _MOST_TOLD:
                log.info(
                    "%s: %s is read as with %s; a daemon needs that said", file, shown(topic), _flags(each)
                )
    if len(preview.layouts) > _MOST_TOLD:
        log.info("%s: and so are %d more topics", file, len(preview.layouts) - _MOST_TOLD)
    return preview


def _flags(found: FieldFindings) -> str:
    flags = [f"--tag-field {shown(','.join(found.names))}"] if found.names else []
    flags += [f"(or {all_shown(found.other_names)})"] if found.other_names else []
    flags += [f"--time-field {shown(found.time)}"] if found.time else []
    return " ".join(flags + [f"--ignore-field {shown(path)}" for path in found.clocks])
