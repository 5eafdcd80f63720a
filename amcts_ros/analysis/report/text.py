"""A report in sentences, for the terminal and the page alike."""

from collections import Counter

from amcts_ros.analysis.debrief.debrief import Debrief
from amcts_ros.analysis.debrief.losses import Loss
from amcts_ros.analysis.debrief.sensors import DataState

_MOST_NAMED = 8


def summary_text(debrief: Debrief) -> str:
    """What was collected, who was lost, when the others noticed and what they did about it."""
    result, states = debrief.result, state_counts(debrief)
    held = sum(number for state, number in states.items() if state.counts)
    late = f", {states[DataState.LATE]} read late" if states[DataState.LATE] else ""
    wrong = sum(made.wrong for made in result.losses_declared)
    lines = [
        f"{debrief.mission.name}: {setting(debrief)}",
        "",
        f"Coverage {result.coverage:.3f} (score {result.score:g}): {held} of "
        f"{states.total()} {tasks(debrief)} collected, {len(read_again(debrief))} of them read "
        f"again after a loss; {states[DataState.LOST]} lost with a vehicle, "
        f"{states[DataState.UNREAD]} not read{late}.",
        *_deliveries(debrief),
        *surveys(debrief),
        f"{len(debrief.losses)} of {len(debrief.names)} vehicles lost in "
        f"{result.duration_s:.0f} s; "
        f"{count(len(result.losses_declared), 'declaration')} of a loss, {wrong} wrong.",
        f"{count(result.link.messages, 'message')}, the largest of "
        f"{result.link.largest_message_bytes} bytes{_link_loss(debrief)}.",
        "",
        *_vehicle_table(debrief),
    ]
    for loss in debrief.losses:
        when = "on deck" if loss.at_s < 0 else f"at {loss.at_s:.0f} s"
        lines += ["", f"{debrief.names[loss.vehicle]} was lost {when}. {noticing(debrief, loss)}"]
        lines += [f"  {said}" for said in (recovery(debrief, loss), *handover(debrief, loss))]
    if said := orders(debrief):
        lines += ["", *said]
    if said := restarts(debrief):
        lines += ["", *said]
    if debrief.inferred:
        lines += ["", "There is no ground truth in this recording, so these are inferred:"]
        lines += [f"- {note}" for note in debrief.inferred.values()]
    # A name from a file must not be able to steer the terminal.
    return "\n".join("".join(c if c.isprintable() else " " for c in line) for line in lines)


def state_counts(debrief: Debrief) -> Counter[DataState]:
    """How many sensors end in each state. One that is closed, or has no value, is left out."""
    fates = zip(debrief.mission.sensors, debrief.states_at(), strict=True)
    return Counter(state for sensor, state in fates if sensor.value)


def setting(debrief: Debrief) -> str:
    """Where and how the mission was flown."""
    simulator, link = debrief.description.simulator, debrief.mission.link
    places = {"": "at sea", "stub": "simulated", "gazebo": "in Gazebo", "autopilots": "rehearsed"}
    place = places.get(simulator, simulator)
    frames = f", {link.frame_bytes}-byte frames" if link.frame_bytes else ""
    k = debrief.description.missed_heartbeats
    return f"{place}, {debrief.result.algorithm}, seed {debrief.result.seed}, k = {k}{frames}"


def noticing(debrief: Debrief, loss: Loss) -> str:
    """When the others noticed."""
    first, last = loss.first_noticed_after_s, loss.last_noticed_after_s
    presumed = (
        f" {', '.join(loss.presumed)} already held it lost, wrongly." if loss.presumed else ""
    )
    if first is None or last is None:
        return f"Nobody noticed.{presumed}"
    after = f"{first:.0f}" if round(first) == round(last) else f"{first:.0f} to {last:.0f}"
    stations = [name for name in loss.noticed_s if name not in debrief.names]
    who = " and ".join([count(len(loss.noticed_s) - len(stations), "vehicle"), *stations])
    unaware = f" {', '.join(loss.unaware)} never did." if loss.unaware else ""
    return f"{who} noticed, after {after} s.{unaware}{presumed}"


def recovery(debrief: Debrief, loss: Loss) -> str:
    """What went down with a vehicle, and who read it again."""
    if not loss.sensors_read:
        return "It had read nothing."
    read = f"It had read {count(loss.sensors_read, 'sensor')}"
    if debrief.mission.data == "relayed":
        return f"{read}, and relayed the data."
    if not loss.sensors_lost:
        return f"{read}, all of which were delivered or on other vehicles too."
    alone = f"{read}, and {loss.sensors_lost} went down with it."
    if not loss.read_again_by:
        return f"{alone} None was read again."
    readers = ", ".join(f"{name} ({number})" for name, number in loss.read_again_by.items())
    return f"{alone} Read again: {sum(loss.read_again_by.values())}, by {readers}."


def handover(debrief: Debrief, loss: Loss) -> list[str]:
    """Who replanned after a loss, and what each took over."""
    orphans, takeovers = debrief.handovers[loss.vehicle]
    if not orphans:
        return []
    said = [f"It left {count(len(orphans), 'sensor')} that nobody else held or had planned for."]
    for vehicle, replanned_s, sensors in takeovers:
        names = [debrief.mission.sensors[sensor].id for sensor in sensors]
        more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
        taken = f"took over {len(names)}: {', '.join(names[:_MOST_NAMED])}{more}"
        said.append(
            f"{debrief.names[vehicle]} replanned {replanned_s - loss.at_s:.0f} s later, "
            + (f"and {taken}." if names else "but read none of them in the end.")
        )
    return said if takeovers else [f"{said[0]} Nobody replanned for them."]


def read_again(debrief: Debrief) -> set[int]:
    """The sensors that went down with a vehicle, and count in the end all the same."""
    states = debrief.states_at()
    return {
        c.sensor for c in debrief.changes if c.state is DataState.LOST and states[c.sensor].counts
    }


def restarts(debrief: Debrief) -> list[str]:
    """A sentence for each time that a planner booted again."""
    return [
        f"{debrief.description.members[member]} restarted: its planner was down "
        f"from {down_s:.0f} to {up_s:.0f} s."
        for member, log in (debrief.logs | debrief.station_logs).items()
        for down_s, up_s in log.outages
    ]


def orders(debrief: Debrief) -> list[str]:
    """A line for each order: how far it spread, and who refused it."""
    lines = []
    for number, given in enumerate(debrief.result.orders, 1):
        when = "on deck" if given.at_s < 0 else f"at {given.at_s:.0f} s"
        last_s = max(given.heard_s.values(), default=given.at_s) - given.at_s
        spread = f"{len(given.heard_s)} of {len(debrief.names)} vehicles had it"
        refusals = "".join(f" {name} refused: {why}." for name, why in given.refused.items())
        lines.append(
            f"Order {number}, {when}: {given.title}. {spread} in {last_s:.0f} s.{refusals}"
        )
    return lines


def surveys(debrief: Debrief) -> list[str]:
    """A sentence for each survey."""
    gaps = Counter(patch.survey for patch in debrief.patches if patch.kind == "gap")
    return [
        f"Survey {survey.id}: {survey.seen:.1%} seen, with {count(gaps[survey.id], 'gap')}."
        for survey in debrief.result.surveys
    ]


def tasks(debrief: Debrief) -> str:
    """What to call the things collected. Each piece of a survey's lane is a task."""
    return "tasks" if debrief.mission.surveys else "sensors"


def link_deliveries(debrief: Debrief) -> tuple[int, int]:
    """How many were due after launch, and how many failed. One is a message to one receiver."""
    links = (*debrief.links, *debrief.station_links)
    return sum(link.sent for link in links), sum(link.sent - link.received for link in links)


def fate(debrief: Debrief, vehicle: int) -> str:
    """How a vehicle's mission ended, in a word or two."""
    if debrief.result.vehicles[vehicle].lost:
        return "lost" if debrief.has_truth else "presumed lost"
    return "finished" if debrief.has_finished(vehicle) else "alive at the end"


def count(number: int, noun: str) -> str:
    """As in '1 sensor' and '2 sensors'."""
    return f"{number} {noun}{'s' * (number != 1)}"


def _deliveries(debrief: Debrief) -> list[str]:
    if all(station.offload_s is None for station in debrief.mission.stations):
        return []
    last = debrief.coverage[-1]
    return [f"Of the value, {last.ever_read:.1%} was read and {last.delivered:.1%} delivered."]


def _link_loss(debrief: Debrief) -> str:
    sent, failed = link_deliveries(debrief)
    return f"; {failed / sent:.1%} of {sent:,} deliveries failed after launch" if sent else ""


def _vehicle_table(debrief: Debrief) -> list[str]:
    width = max(len("vehicle"), *map(len, debrief.names))
    return [f"{'vehicle':<{width}}  legs  length (m)  sensors  fate"] + [
        f"{v.id:<{width}}  {len(v.legs):>4}  {v.length_m:>10.1f}  {len(v.read):>7}  "
        + fate(debrief, index)
        for index, v in enumerate(debrief.result.vehicles)
    ]
