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

    def hear_of(self, peer: int, ticks_ago: int) -> None:
        """Note another's word that `peer` spoke, that many ticks before the one to come."""
        if ticks_ago == 0:
            self.hear(peer)
        else:
            self.missed[peer] = min(self.missed[peer], ticks_ago - 1)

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
    def cut_off_from(self) -> set[int]:
        """The last peers, if there were several and all fell silent together.

        Our own link is then the likely fault. Those declared lost before that are not among them.
        """
        expected = self.missed.keys() - self.recovered
        shortest = min((self.missed[peer] for peer in expected), default=0)
        if shortest < self.limit:
            return set()
        last = {peer for peer in expected if self.missed[peer] < shortest + self.limit}
        return last if len(last) > 1 else set()

    @property
    def is_cut_off(self) -> bool:
        """Whether the silence is more likely our own link's fault than the peers'."""
        return bool(self.cut_off_from)
