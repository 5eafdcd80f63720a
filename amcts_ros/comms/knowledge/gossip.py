"""Who is known to hold each piece of news, so that a short meeting passes on what is lacking."""

DELIVERIES = -1  # the subject of the news of what is safe at stations; any other is a vehicle


class Gossip:
    """Sets of members are integers, in which member n is bit n. No message is acknowledged."""

    def __init__(self) -> None:
        self._holders: dict[int, int] = {}
        self._told_once: dict[int, int] = {}

    def renew(self, subject: int, holders: int) -> None:
        """The news on `subject` has changed, and only `holders` are known to have it."""
        self._holders[subject], self._told_once[subject] = holders, 0

    def note_held(self, subject: int, holders: int) -> None:
        """These have shown that they have it."""
        if subject in self._holders:
            self._holders[subject] |= holders

    def note_told(self, subject: int, audience: int) -> None:
        """It was sent within earshot of `audience`. Those told twice are taken to have it."""
        if subject in self._holders:
            self._holders[subject] |= self._told_once[subject] & audience
            self._told_once[subject] |= audience

    def note_lacked(self, subject: int, members: int) -> None:
        """These have shown that they lack it, however often they were told."""
        if subject in self._holders:
            self._holders[subject] &= ~members
            self._told_once[subject] &= ~members

    def lacking(self, subject: int, audience: int) -> int:
        """How many of `audience` may not have it."""
        return (audience & ~self._holders.get(subject, audience)).bit_count()


class Earshot:
    """The members that one link has lately heard directly."""

    def __init__(self) -> None:
        self.last_cycle = 0
        self._this_cycle = self._cycle_before = 0

    @property
    def audience(self) -> int:
        """Those likely to hear what is sent now."""
        return self._this_cycle | self.last_cycle | self._cycle_before

    def hear(self, members: int) -> None:
        """Note messages of these members' own."""
        self._this_cycle |= members

    def close_cycle(self) -> None:
        """Begin a tick."""
        self._cycle_before, self.last_cycle, self._this_cycle = self.last_cycle, self._this_cycle, 0
