"""Makes the rows of a draft from a survey."""

import re
from collections import Counter, defaultdict

from streamcast.cli.check.draft import words
from streamcast.cli.check.draft.evidence import Evidence
from streamcast.cli.check.draft.grouping import Place, sensor_of, split_into_machines
from streamcast.cli.check.draft.roles import Machine, Row, is_coded
from streamcast.cli.check.survey import Survey
from streamcast.cli.check.tally import state_name
from streamcast.config.tags import tags_of
from streamcast.daemon.sister_hints import type_name
from streamcast.model.patterns import parent_topic

# One of several topics or files is taken for one machine, up to this many streams with plain names.
_WIDEST_TOPIC = 24
# The share of their sensors' names that sisters have in common.
_ALIKE = 0.7
# A group this small, with no run state, may be a weather station or a supply that machines follow.
_MOST_IN_A_SUPPLY = 3
_MOST_SUPPLIES = 20
_MOST_TYPES = 100


def guess_rows(survey: Survey) -> list[Row]:
    """By machine. Text gets a row only if it has a role, since it would else not be read."""
    numeric = survey.retained | survey.streams
    tallies = numeric | {name: each for name, each in survey.unread_text().items() if each.has_few_states}
    evidence = Evidence({name: each.trace for name, each in tallies.items() if each.trace})
    rows = [Row(name, name, tally) for name, tally in sorted(tallies.items())]
    _place(rows, evidence)
    members, usual_running = defaultdict(list), defaultdict[str, list[str]](list)
    for row in rows:
        members[row.machine or row.name].append(row)
        if row.tally.is_text and not usual_running[row.description]:
            usual_running[row.description] = list(
                filter(words.says_running, map(state_name, row.tally.states))
            )
    machines = {name: Machine(own, evidence) for name, own in sorted(members.items())}
    for machine in machines.values():
        machine.guess_roles(usual_running)
        machine.rows = [row for row in machine.rows if row.role or row.running_when or row.name in numeric]
        _number_namesakes(machine.rows)
    machines = {name: each for name, each in machines.items() if each.rows}
    _guess_inputs(list(machines.values()))
    _guess_types(machines)
    return [row for machine in machines.values() for row in machine.rows]


def _place(rows: list[Row], evidence: Evidence) -> None:
    """Fills in each row's machine and description, and shortens its tag if that is safe."""
    sources: dict[str, dict[str, Row]] = defaultdict(dict)
    for row in rows:
        origin = row.tally.origin
        sources[origin if row.name.startswith(f"{origin}/") else parent_topic(row.name)][row.name] = row
    uses = Counter(tag for row in rows for tag in tags_of(row.name))
    taken = set(sources)
    for source, own in sources.items():
        tags = {name: name.removeprefix(f"{source}/") for name in own}
        places = {}
        if len(sources) == 1 or len(tags) > _WIDEST_TOPIC or any(map(words.instrument, tags.values())):
            places = split_into_machines(tags, {name for name in own if is_coded(own[name].tally)}, evidence)
        names = {each.machine for each in places.values()}
        prefix = f"{source}/" if names & taken else ""
        taken |= names
        for name, row in own.items():
            alone = Place("" if places else source, sensor_of(tags[name]), "")
            machine, row.description, reason = places.get(name, alone)
            row.machine = prefix * (name in places) + machine
            if row.tally.settings.asset:
                row.machine, reason = row.tally.asset, ""
            row.reasons += [reason] * bool(reason)
            # A tag without the file's name also fits the next export, and the broker.
            if uses[tags[name]] == 1 and (places or len(sources) == 1):
                row.tag = tags[name]


def _number_namesakes(rows: list[Row]) -> None:
    counts, seen = Counter(row.description for row in rows), Counter[str]()
    for row in rows:
        if counts[name := row.description] > 1:
            seen[name] += 1
            row.description = f"{name} {seen[name]}"


def _is_weather(row: Row) -> bool:
    return bool(words.words(f"{row.machine or row.name} {row.description}") & words.WEATHER)


def _guess_inputs(machines: list[Machine]) -> None:
    small = {each for each in machines if len(each.rows) <= _MOST_IN_A_SUPPLY and not each.has_run_state}
    stations = {each for each in machines if all(map(_is_weather, each.rows))}
    readers = [each for each in machines if each not in stations and len(each.rows) > 1]
    outside = sorted(filter((stations | small).__contains__, machines), key=lambda each: each not in stations)
    supplies = [(each, row) for each in outside for row in each.rows if not row.tally.is_text]
    for supply, row in supplies[:_MOST_SUPPLIES]:
        if _is_weather(row) and (len(supply.rows) == 1 or re.search("temp|out|amb", row.description.lower())):
            following, reason = [each for each in readers if each is not supply], "the weather, from the name"
        else:
            following = [each for each in readers if each not in small and each.follows(row.name)]
            following, reason = following * (len(following) > 1), "several machines follow it"
        for machine in following:
            machine.rows[0].inputs.append(row.tag)
        if following:
            # An input raises no fault alerts, and a few sensors together may yet be a small machine.
            row.role = row.role or "input" * (_is_weather(row) or len(supply.rows) == 1)
            row.reasons.append(reason)


def _guess_types(machines: dict[str, Machine]) -> None:
    """Sisters have nearly the same sensors, and names that differ only in their numbers."""
    families: dict[str, list[tuple[set[str], list[str]]]] = defaultdict(list)
    for name, machine in machines.items():
        if len(sensors := {row.description for row in machine.rows}) < 2:
            continue
        stem = re.sub(r"(?:\d.*|[ _-].|(?<=[a-z])[A-Z])$", "", name.rpartition("/")[2])
        kin = (
            names
            for first, names in families[stem][-_MOST_TYPES:]
            if len(first & sensors) >= _ALIKE * len(first | sensors)
        )
        if (names := next(kin, None)) is None:
            families[stem].append((sensors, names := []))
        names.append(name)
    taken: set[str] = set()
    for names in (names for each in families.values() for _, names in each if len(names) > 1):
        taken.add(kind := type_name(names, taken))
        for name in names:
            for row in machines[name].rows:
                row.type = kind
