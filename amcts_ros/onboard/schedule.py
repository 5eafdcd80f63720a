"""When a member ticks and transmits, given that clocks jump and disagree.

Schedules run on a steady clock. Ticks that were missed are not made up.
"""

import math
from collections.abc import Callable, Sequence
from typing import Protocol

from amcts_ros.comms.messages import Message
from amcts_ros.comms.timing import Timing
from amcts_ros.model.sensing.reading import ROUNDING

# As shares of the slot. Its second half is left for the frame to be sent and to travel.
_WAIT_FOR_SEARCH = 0.25
_LATEST_START = 0.5


class SendSchedule(Protocol):
    """Holds what an agent has said until it may be sent."""

    shift_s: float  # how far the cycle has been moved to agree with peers

    @property
    def next_tick_s(self) -> float:
        """When to tick. The first is due at once."""

    def next_send_s(self, now_s: float) -> float:
        """When what is being held may go."""

    def note_tick(self, now_s: float) -> None:
        """A tick has begun."""

    def hold(self, messages: Sequence[Message], *, is_news: bool) -> None:
        """Take a step's messages. `is_news` if peers should soon hear of it, even with none."""

    def release(self, now_s: float, beat: Callable[[], Message], *, is_busy: bool) -> list[Message]:
        """What to send now. While the agent `is_busy`, `beat` gives a heartbeat to send instead."""

    def hear(self, heard_s: float, slot: int) -> None:
        """Note when the frame of the member with that slot came."""


def make_schedule(
    timing: Timing, slot: int, now_s: float, calendar_s: float, search_s: float = 0.0
) -> SendSchedule:
    """The schedule that suits the link."""
    if timing.slot_s:
        return SlotSchedule(timing, slot, now_s, calendar_s, search_s)
    return TickSchedule(timing, now_s)


class TickSchedule:
    """On a plain link a member ticks once a period from its boot, and may speak at any time."""

    shift_s = 0.0

    def __init__(self, timing: Timing, now_s: float) -> None:
        self.next_tick_s = self._booted_s = self._spoke_s = now_s
        self._period_s = timing.period_s
        self._held: list[Message] = []
        self._is_news = False

    def next_send_s(self, now_s: float) -> float:
        """See `SendSchedule`."""
        return math.inf

    def note_tick(self, now_s: float) -> None:
        """See `SendSchedule`."""
        ticks = math.floor((now_s - self._booted_s + ROUNDING) / self._period_s)
        self.next_tick_s, self._spoke_s = self._booted_s + (ticks + 1) * self._period_s, now_s

    def hold(self, messages: Sequence[Message], *, is_news: bool) -> None:
        """See `SendSchedule`."""
        self._held += messages
        self._is_news = is_news and not messages

    def release(self, now_s: float, beat: Callable[[], Message], *, is_busy: bool) -> list[Message]:
        """A step that outlasts a period gets one heartbeat in each."""
        due, self._held = self._held, []
        if self._is_news or (is_busy and now_s > self._spoke_s + self._period_s):
            due.append(beat())
            self._spoke_s, self._is_news = now_s, False
        return due

    def hear(self, heard_s: float, slot: int) -> None:
        """Clocks need not agree."""


class SlotSchedule:
    """On an acoustic link a member sends one frame a cycle, at the start of its own slot.

    The calendar is read once, as a first guess at the fleet's cycle. Each member then keeps in step
    with the one that has the lowest slot among those it hears.
    """

    def __init__(
        self, timing: Timing, slot: int, now_s: float, calendar_s: float, search_s: float = 0.0
    ) -> None:
        """A tick begins `search_s` before the slot, so that its frame is ready."""
        self.shift_s = 0.0
        self._timing, self._slot = timing, slot
        self._lead_s = min(search_s, timing.period_s / 2)
        self._offset_s, self._booted_s = calendar_s - now_s, now_s
        self._ticked_s = self._sent_s = -math.inf
        self._leader, self._leader_heard_s = slot, now_s
        self._held: Message | None = None

    @property
    def next_tick_s(self) -> float:
        """See `SendSchedule`."""
        if self._ticked_s == -math.inf:
            return self._booted_s
        # A small shift must not bring the slot just used round again.
        used_s = self._slot_began_s(self._ticked_s + self._lead_s + self._timing.slot_s / 2)
        return used_s + self._timing.period_s - self._lead_s

    def next_send_s(self, now_s: float) -> float:
        """See `SendSchedule`."""
        return self._slot_began_s(now_s) + self._timing.period_s if self._held else math.inf

    def note_tick(self, now_s: float) -> None:
        """See `SendSchedule`."""
        self._ticked_s = now_s

    def hold(self, messages: Sequence[Message], *, is_news: bool) -> None:
        """The newest frame replaces one that has not been sent."""
        self._held = messages[-1] if messages else self._held

    def release(self, now_s: float, beat: Callable[[], Message], *, is_busy: bool) -> list[Message]:
        """When the search is late, a frame as of the last step goes."""
        began_s = self._slot_began_s(now_s)
        share = (now_s - began_s) / self._timing.slot_s
        is_used = now_s < self._sent_s + self._timing.period_s / 2
        if is_used or share > _LATEST_START or (is_busy and share < _WAIT_FOR_SEARCH):
            return []
        frame, self._held = beat() if is_busy else self._held, None
        if frame is None:
            return []
        self._sent_s = began_s
        return [frame]

    def hear(self, heard_s: float, slot: int) -> None:
        """If a leader's frame came outside its slot, move the cycle to put it mid-slot."""
        timing = self._timing
        if heard_s - self._leader_heard_s > timing.missed_heartbeats * timing.period_s:
            self._leader = self._slot
        if slot > self._leader or slot == self._slot:
            return
        self._leader, self._leader_heard_s = slot, heard_s
        from_middle_s = heard_s + self._offset_s - (slot + 0.5) * timing.slot_s
        error_s = math.remainder(from_middle_s, timing.period_s)
        latest_s = max(timing.slot_s, timing.travel_s) - timing.slot_s / 2
        is_early, is_late = error_s < -timing.slot_s / 2 - ROUNDING, error_s > latest_s + ROUNDING
        if is_late or (is_early and error_s + timing.period_s > latest_s + ROUNDING):
            self._offset_s -= error_s
            self.shift_s = math.remainder(self.shift_s + error_s, timing.period_s)

    def _slot_began_s(self, now_s: float) -> float:
        """When the member's latest slot began."""
        first_s, period_s = self._slot * self._timing.slot_s - self._offset_s, self._timing.period_s
        return first_s + math.floor((now_s - first_s + ROUNDING) / period_s) * period_s
