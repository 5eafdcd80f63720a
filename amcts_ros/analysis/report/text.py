"""A report in sentences, for the terminal and the page alike."""

from collections import Counter

from amcts_ros.analysis.debrief.losses import Loss
from amcts_ros.analysis.debrief.sensors import State
from amcts_ros.analysis.debrief.story import Story


def summary_text(story: Story) -> str:
    """What was collected, who was lost, when the others noticed and what they did about it."""
    result, states = story.result, Counter(story.states_at())
    held = states[State.READ] + states[State.READ_AGAIN]
    wrong = sum(made.wrong for made in result.losses_declared)
    lines = [
        f"{story.mission.name}: {setting(story)}",
        "",
        f"Coverage {result.coverage:.3f} (score {result.score:g}): {held} of "
        f"{states.total()} sensors collected, {states[State.READ_AGAIN]} of them read again after "
        f"a loss; {states[State.LOST]} lost with a vehicle, {states[State.UNREAD]} not read.",
        f"{len(story.losses)} of {len(story.names)} vehicles lost in {result.duration_s:.0f} s; "
        f"{count(len(result.losses_declared), 'declaration')} of a loss, {wrong} wrong.",
        f"{count(result.link.messages, 'message')}, the largest of "
        f"{result.link.largest_message_bytes} bytes{_link_loss(story)}.",
        "",
        *_vehicle_table(story),
    ]
    for loss in story.losses:
        when = "on deck" if loss.at_s < 0 else f"at {loss.at_s:.0f} s"
        lines += ["", f"{story.names[loss.vehicle]} was lost {when}. {noticing(loss)}"]
        lines.append(f"  {recovery(story, loss)}")
    if said := restarts(story):
        lines += ["", *said]
    if story.inferred:
        lines += ["", "There is no ground truth in this recording, so these are inferred:"]
        lines += [f"- {note}" for note in story.inferred.values()]
    # A name from a file must not be able to steer the terminal.
    return "\n".join("".join(c if c.isprintable() else " " for c in line) for line in lines)


def setting(story: Story) -> str:
    """Where and how the mission was flown."""
    simulator, link = story.description.simulator, story.mission.link
    place = {"": "at sea", "stub": "simulated", "gazebo": "in Gazebo"}.get(simulator, simulator)
    frames = f", {link.frame_bytes}-byte frames" if link.frame_bytes else ""
    k = story.description.missed_heartbeats
    return f"{place}, {story.result.algorithm}, seed {story.result.seed}, k = {k}{frames}"


def noticing(loss: Loss) -> str:
    """When the others noticed."""
    first, last = loss.first_noticed_after_s, loss.last_noticed_after_s
    if first is None or last is None:
        return "Nobody noticed."
    after = f"{first:.0f}" if round(first) == round(last) else f"{first:.0f} to {last:.0f}"
    unaware = f" {', '.join(loss.unaware)} never did." if loss.unaware else ""
    return f"{count(len(loss.noticed_s), 'vehicle')} noticed, after {after} s.{unaware}"


def recovery(story: Story, loss: Loss) -> str:
    """What went down with a vehicle, and who read it again."""
    if not loss.sensors_read:
        return "It had read nothing."
    read = f"It had read {count(loss.sensors_read, 'sensor')}"
    if story.mission.data == "relayed":
        return f"{read}, and relayed the data."
    if not loss.sensors_lost:
        return f"{read}, all of which other vehicles held too."
    alone = f"{read}, and {loss.sensors_lost} went down with it."
    if not loss.read_again_by:
        return f"{alone} None was read again."
    readers = ", ".join(f"{name} ({number})" for name, number in loss.read_again_by.items())
    return f"{alone} Read again: {sum(loss.read_again_by.values())}, by {readers}."


def restarts(story: Story) -> list[str]:
    """A sentence for each time that a planner booted again."""
    return [
        f"{story.names[vehicle]} restarted: its planner was down from {down_s:.0f} to {up_s:.0f} s."
        for vehicle, log in story.logs.items()
        for down_s, up_s in log.outages
    ]


def fate(story: Story, vehicle: int) -> str:
    """How a vehicle's mission ended, in a word or two."""
    if story.result.vehicles[vehicle].lost:
        return "lost" if story.has_truth else "presumed lost"
    return "finished" if story.has_finished(vehicle) else "alive at the end"


def count(number: int, noun: str) -> str:
    """As in '1 sensor' and '2 sensors'."""
    return f"{number} {noun}{'s' * (number != 1)}"


def _link_loss(story: Story) -> str:
    sent, received = sum(k.sent for k in story.links), sum(k.received for k in story.links)
    return f"; {1 - received / sent:.1%} lost on the way after launch" if sent else ""


def _vehicle_table(story: Story) -> list[str]:
    width = max(len("vehicle"), *map(len, story.names))
    return [f"{'vehicle':<{width}}  legs  length (m)  sensors  fate"] + [
        f"{v.id:<{width}}  {len(v.legs):>4}  {v.length_m:>10.1f}  {len(v.read):>7}  "
        + fate(story, index)
        for index, v in enumerate(story.result.vehicles)
    ]
