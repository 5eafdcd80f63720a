"""When a real vehicle ticks and transmits, given that clocks jump and disagree."""

import math

from amcts_ros.comms.timing import Timing


class Schedule:
    """Runs on a steady clock. The calendar is read once, as a first guess at the fleet's cycle.

    On an acoustic link each vehicle then keeps in step with the lowest-numbered one that it hears.
    """

    def __init__(
        self, timing: Timing, vehicle: int, now_s: float, calendar_s: float, search_s: float = 0.0
    ) -> None:
        """A tick begins `search_s` before the vehicle's slot, so that its frame is ready."""
        self._timing, self._vehicle = timing, vehicle
        self._lead_s = min(search_s, timing.period_s / 2)
        self._offset_s = calendar_s - now_s if timing.slot_s else -now_s
        self._ticked_s = self._sent_s = -math.inf
        self._leader, self._leader_heard_s = vehicle, now_s
        self.shift_s = 0.0  # how far the cycle has been moved to agree with peers

    def is_tick_due(self, now_s: float) -> bool:
        """Whether to tick. The first is due at once, and those missed are not made up."""
        if self._ticked_s == -math.inf:
            return True
        if not self._timing.slot_s:
            return self._began_s(now_s) > self._ticked_s
        # A small shift must not bring the slot just used round again.
        began_s = self._began_s(now_s + self._lead_s) - self._lead_s
        return began_s > self._ticked_s + self._timing.slot_s / 2

    def note_tick(self, now_s: float) -> None:
        """A tick has begun."""
        self._ticked_s = now_s

    def take_late_beat(self, now_s: float) -> bool:
        """Whether a step has run so long that the peers need a heartbeat without a tick."""
        is_due = now_s > max(self._ticked_s, self._sent_s) + self._timing.period_s
        if is_due:
            self._sent_s = now_s
        return is_due

    def share_of_slot(self, now_s: float) -> float:
        """How far into the vehicle's own slot it is; 1 or more outside it, or once it is used."""
        if now_s < self._sent_s + self._timing.period_s / 2:
            return math.inf
        return (now_s - self._began_s(now_s)) / self._timing.slot_s

    def note_transmission(self, now_s: float) -> None:
        """A frame has gone to the modem."""
        self._sent_s = self._began_s(now_s)

    def hear(self, now_s: float, sender: int) -> None:
        """If a leader's frame came outside its slot, move the cycle to put it mid-slot."""
        timing = self._timing
        if now_s - self._leader_heard_s > timing.missed_heartbeats * timing.period_s:
            self._leader = self._vehicle
        if sender > self._leader or sender == self._vehicle:
            return
        self._leader, self._leader_heard_s = sender, now_s
        from_middle_s = now_s + self._offset_s - (sender + 0.5) * timing.slot_s
        error_s = math.remainder(from_middle_s, timing.period_s)
        if abs(error_s) > timing.slot_s / 2:
            self._offset_s -= error_s
            self.shift_s = math.remainder(self.shift_s + error_s, timing.period_s)

    def _began_s(self, now_s: float) -> float:
        """When the vehicle's latest turn began."""
        first_s = self._timing.tick_time(self._vehicle, 0) - self._offset_s
        return (
            first_s + math.floor((now_s - first_s) / self._timing.period_s) * self._timing.period_s
        )
