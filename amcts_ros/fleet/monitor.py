"""Declare a peer lost after k missed heartbeats, and take it back when it is heard again."""


class HeartbeatMonitor:
    """Counts the vehicle's own ticks since each peer was heard.

    It reads no clock. So a clock that jumps, peers whose clocks disagree, a pause and a slow
    search each cost at most one missed heartbeat.
    """

    def __init__(self, vehicles: int, me: int, missed_heartbeats: int) -> None:
        self.limit = missed_heartbeats
        self.missed = {peer: 0 for peer in range(vehicles) if peer != me}
        self.recovered: set[int] = set()  # their data is safe, so they may fall silent
        self._heard: set[int] = set(self.missed)  # nobody can have spoken before the first tick

    def hear(self, peer: int) -> None:
        """Note a sign of life."""
        self.missed[peer] = 0
        self._heard.add(peer)

    def tick(self) -> None:
        """Count a missed heartbeat for each peer not heard since the last tick."""
        for peer in self.missed.keys() - self._heard - self.recovered:
            self.missed[peer] += 1
        self._heard.clear()

    @property
    def lost(self) -> set[int]:
        """The peers that have been silent for k ticks or more."""
        return {peer for peer, missed in self.missed.items() if missed >= self.limit}

    @property
    def is_cut_off(self) -> bool:
        """Whether several peers are expected and none is heard: our own link is the likely fault."""
        expected = self.missed.keys() - self.recovered
        return len(expected) > 1 and expected <= self.lost
