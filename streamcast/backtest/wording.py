"""The sentences that the terminal and the report share."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import tzinfo
from enum import Enum

from streamcast.alerts.names import lead_name
from streamcast.alerts.wording import duration
from streamcast.backtest.lead_up import SensorLeadUp
from streamcast.backtest.runs import Results
from streamcast.backtest.score import WARNING_LASTS, Outcome, Score
from streamcast.backtest.spool import DAY
from streamcast.model.quoting import counted
from streamcast.model.records import moment

CAUTION = "A setting chosen on this history will do somewhat worse on the next."
# With fewer failures than this, the share that is caught is rough.
_ENOUGH_FAILURES = 30
# A result that chance gives this often shows nothing.
_LUCK_LEVEL = 0.05
# Among a machine's sensors, one or two are a little outside their normal on most days.
_CLEAR_DEPARTURE = 1.5


class Sign(Enum):
    """What the sensors showed in the last days before a failure."""

    NONE = "shows in no sensor"
    FAINT = "a sensor strayed, with no alert"
    OLD = "only an older alert was open"
    UNJUDGED = "too few readings to judge"


def day(time: float, zone: tzinfo) -> str:
    return f"{moment(time).astimezone(zone):%Y-%m-%d}"


def minute(time: float, zone: tzinfo) -> str:
    return f"{moment(time).astimezone(zone):%Y-%m-%d %H:%M}"


def _judged(sensors: Sequence[SensorLeadUp]) -> list[SensorLeadUp]:
    return [each for each in sensors if each.days and not each.is_input]


def sign_of(outcome: Outcome, sensors: Sequence[SensorLeadUp]) -> Sign:
    if outcome.too_old:
        return Sign.OLD
    if not (judged := _judged(sensors)):
        return Sign.UNJUDGED
    return (
        Sign.FAINT
        if any(each.departure > _CLEAR_DEPARTURE or each.mostly_outside for each in judged)
        else Sign.NONE
    )


def _was_normal_again(outcome: Outcome, sensors: Sequence[SensorLeadUp]) -> bool:
    """Whether all looked well again by the time of the failure."""
    return outcome.quiet_for > DAY and sign_of(outcome, sensors) is Sign.NONE


def _is_doubtful(outcome: Outcome, sensors: Sequence[SensorLeadUp]) -> bool:
    """A warning that no sensor bears out when the failure comes."""
    warned = {each.alert.stream for each in outcome.warnings}
    own = [each for each in _judged(sensors) if each.stream in warned]
    is_faded = bool(own) and all(each.departure <= 1 for each in own)
    return outcome.chance > 2 * _LUCK_LEVEL and (is_faded or _was_normal_again(outcome, sensors))


def headline(outcome: Outcome, sensors: Sequence[SensorLeadUp]) -> str:
    """A few words."""
    if not outcome.warnings:
        return f"missed: {sign_of(outcome, sensors).value}"
    first = outcome.warnings[0]
    caught = f"caught {duration(outcome.failure.time - first.start)} ahead"
    return caught + " by your limit" * first.is_limit + ", perhaps by luck" * _is_doubtful(outcome, sensors)


def explanation(outcome: Outcome, sensors: Sequence[SensorLeadUp], zone: tzinfo) -> str:
    """What there is to say besides the first warning's own sentence."""
    return " ".join(_of_catch(outcome, sensors) if outcome.warnings else _of_miss(outcome, sensors, zone))


def _of_catch(outcome: Outcome, sensors: Sequence[SensorLeadUp]) -> Iterator[str]:
    time, learned = outcome.failure.time, [each for each in outcome.warnings if not each.is_limit]
    if outcome.quiet_for > DAY:
        yield f"The last alert had ended {duration(outcome.quiet_for)} before the failure."
    if _was_normal_again(outcome, sensors):
        yield "By then, no sensor was clearly off its normal."
    if learned and outcome.warnings[0].is_limit:
        yield f"A learned alert followed, {duration(time - learned[0].start)} ahead."
    if outcome.chance > 2 * _LUCK_LEVEL:
        yield f"This machine's alerts would catch {outcome.chance:.0%} of failures at random times too."
        yield "So check that the alert is about the part that failed."


def _of_miss(outcome: Outcome, sensors: Sequence[SensorLeadUp], zone: tzinfo) -> Iterator[str]:
    time, sign, judged = outcome.failure.time, sign_of(outcome, sensors), _judged(sensors)
    if sign is Sign.NONE:
        yield f"In its last days, none of {counted(len(judged), 'sensor')} was clearly off its normal."
    elif sign is Sign.FAINT:
        yield _how_it_strayed(judged)
        yield "That raised no alert, and may have nothing to do with the failure."
    elif sign is Sign.UNJUDGED:
        yield "Wear could not be judged: the machine was still being learned, or had not run lately."
    if old := outcome.too_old:
        yield f"An alert on {lead_name(old.alert)}, open since {day(old.start, zone)}, is no warning of it."
    if early := outcome.too_early:
        yield f"An alert on {lead_name(early.alert)} had ended {duration(time - early.end)} before."
    if late := outcome.too_late:
        yield f"An alert on {lead_name(late.alert)} came {duration(late.start - time)} after the failure."


def _how_it_strayed(judged: Sequence[SensorLeadUp]) -> str:
    if (top := judged[0]).departure > _CLEAR_DEPARTURE:
        size = f"{abs(top.offset):.3g} {top.unit}".strip()
        return (
            f"In its last days, {top.title} was {size} {'above' if top.offset > 0 else 'below'} its normal."
        )
    top = next(each for each in judged if each.mostly_outside)
    return f"On most of its last seven days, {top.title} was a little {top.mostly_outside} its normal."


def rule(horizon: float) -> str:
    return (
        f"A failure is caught if an alert on its machine began at most {horizon / DAY:g} days before it "
        f"(--horizon), and was still open or had ended at most {WARNING_LASTS / DAY:g} days before. "
        "Alerts from a failure until a day after its repair are not scored. "
        "All others are false, but for silences."
    )


def _likely_range(caught: int, failures: int) -> tuple[float, float]:
    """Wilson's interval, at 90%."""
    z = 1.645
    middle, reach = caught + z * z / 2, z * math.sqrt(caught * (failures - caught) / failures + z * z / 4)
    return max(middle - reach, 0) / (failures + z * z), (middle + reach) / (failures + z * z)


def conclusions(results: Results) -> Iterator[str]:
    score = results.main
    if score.outcomes:
        yield from _of_failures(results)
    else:
        advice = " --events FILE gives the failures."
        if results.logbook is not None:
            advice = " A tag list (--tags) can give machines the names that the events use."
        yield f"With no failure to score, every alert counts as false, though some may be real.{advice}"
    limits = sum(each.is_limit for each in score.false)
    if (alone := score.caught - sum(each.is_learned for each in score.outcomes)) or limits:
        caught = f", and caught {counted(alone, 'failure')} that no learned alert did" * bool(score.outcomes)
        yield f"Your own limits raised {limits:,} of the {counted(len(score.false), 'false alert')}{caught}."
    if unlike := sum(each.alert.kind == "sister" for each in score.false):
        yield f"Of the false alerts, {unlike:,} only said that a machine is unlike its sisters."
    if score.outcomes and results.logbook and not results.logbook.repairs:
        yield "No time of repair was given, so no machine was relearned. A column 'repaired' does that."
    if score.silences:
        yield f"Not scored: {counted(len(score.silences), 'alert')} of silence, from gaps in the recording."


def _of_failures(results: Results) -> Iterator[str]:
    score, failures = results.main, len(results.main.outcomes)
    signs = Counter(sign_of(o, results.lead_ups[o.failure]) for o in score.outcomes if not o.warnings)
    passed = sum(_was_normal_again(o, results.lead_ups[o.failure]) for o in score.outcomes if o.warnings)
    if unseen := signs[Sign.NONE] + passed:
        which = f"{unseen} of the {failures} failures" if failures > 1 else "The failure"
        which = f"Most failures, {unseen} of the {failures}," if failures > unseen > failures / 2 else which
        earlier = f" For {passed} of them, an earlier alert that had ended counts as a catch." * bool(passed)
        yield (
            f"{which} show{'s' * (unseen == 1)} in no sensor: in the last days before, nothing was clearly "
            f"off its normal. A sure warning would take other measurements.{earlier}"
        )
    if faint := signs[Sign.FAINT]:
        yield f"Before {counted(faint, 'missed failure')} a sensor strayed from its normal, with no alert."
    if young := signs[Sign.UNJUDGED]:
        yield f"{counted(young, 'missed failure')} came after too few days of readings to judge wear."
    if score.caught:
        worth = "may well be luck" if score.luck > _LUCK_LEVEL else "is unlikely to be luck"
        by_chance = f"Alerts at this rate would catch {score.by_chance:.1f} by chance"
        yield f"{by_chance}, so catching {score.caught} {worth}."
    if failures < _ENOUGH_FAILURES:
        low, high = _likely_range(score.caught, failures)
        yield (
            f"With only {counted(failures, 'failure')}, these figures are rough: "
            f"the share caught could be anywhere from {low:.0%} to {high:.0%}."
        )


def best_of(scores: Sequence[Score]) -> Score:
    """The most catches beyond chance. Of runs within half a catch of that, the quietest."""
    most = max(each.caught - each.by_chance for each in scores)
    close = [each for each in scores if each.caught - each.by_chance >= most - 0.5]
    return min(close, key=lambda each: (len(each.false), -sum(o.days_ahead or 0 for o in each.outcomes)))


def sensitivity_advice(results: Results) -> str:
    if len(results.scores) == 1:
        return "To compare sensitivities, add --sensitivity 0.5,1,2."
    best = best_of(results.scores)
    if not best.outcomes:
        return "Without failures, no sensitivity is best: take the highest whose alerts you could look into."
    if best.luck > _LUCK_LEVEL:
        return "No sensitivity caught clearly more than chance would, so there is no ground for raising it."
    later = ""
    if best.usual_lead and (usual := results.main.usual_lead) and best.usual_lead < 0.8 * usual:
        later = f" It warned later, though: {duration(best.usual_lead)} ahead against {duration(usual)}."
    return (
        f"Sensitivity {best.sensitivity:g} did best, by its catches beyond chance and then its false alerts: "
        f"{best.caught} caught, with {counted(len(best.false), 'false alert')}.{later} "
        f"The config's line is defaults: {{sensitivity: {best.sensitivity:g}}}."
    )
