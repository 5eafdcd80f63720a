"""Choose what goes into a frame. What does not fit takes its turn in a later one."""

import bisect
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from functools import partial

from amcts_ros.comms.acoustic.builder import FrameBuilder, VehicleState
from amcts_ros.comms.acoustic.codec import Codec
from amcts_ros.comms.acoustic.content import (
    WHOLE_WEIGHT,
    Account,
    Alternative,
    Collected,
    Heard,
    Relay,
    Sequel,
    Suggestion,
)
from amcts_ros.comms.acoustic.peer_table import News, PeerTable, route_of
from amcts_ros.comms.messages import Order
from amcts_ros.model.reception import repeated_loss
from amcts_ros.model.view import FleetView
from amcts_ros.planning.planner import Offer

_MOST_HEARD_BITS = 32  # kept free for whom we heard, in a fleet too large to list at once
_SMALLEST_RELAY = 24
_TELLINGS_OF_NEWS = 3  # so often an order or a change of plan goes ahead of other things


class FramePacker:
    """Fills one vehicle's frames, and remembers whose turn it is among the things left out."""

    def __init__(self, view: FleetView, codec: Codec, picture: PeerTable) -> None:
        self._view, self._codec, self._peers = view, codec, picture
        link = view.problem.mission.link
        self._is_lossy = bool(link.drop or link.range_m)
        self._is_mostly_heard = repeated_loss(link) < 0.5
        self._told: Counter[Order] = Counter()
        self._next_vertex = self._next_sensor = self._next_peer = 0
        self._reads_first = False

    def fill(
        self,
        draft: FrameBuilder,
        story: VehicleState,
        orders: Sequence[Order],
        heard: Collection[int],
        offer: Offer,
    ) -> None:
        """Write the vehicle's own state, and then all else in order of need."""
        orders = sorted(orders, key=self._told.__getitem__)
        account = draft.tell(story, spare=draft.size(orders[0]) if orders else 0)
        # One order always goes, so that none starves. Those that are news go ahead of the rest.
        urgent = max(sum(not self._told[order] for order in orders), 1)
        told = draft.add_while_room(orders[:urgent])
        self._add_own_rest(draft, story, account)
        self._add_heard(draft, heard)
        recent = sum(self._told[order] < _TELLINGS_OF_NEWS for order in orders)
        told += draft.add_while_room(orders[told:recent])

        peers = self._peers_to_relay()
        changed = sum(map(self._is_urgent, peers))
        self._add_relays(draft, peers[:changed])
        self._add_proposal(draft, offer)
        if not self._is_lossy:
            draft.add_while_room(self._alternatives(story, offer))
        self._add_relays(draft, peers[changed:])
        if self._is_lossy:
            draft.add_while_room(self._alternatives(story, offer))
        told += draft.add_while_room(orders[told:])
        self._told.update(orders[:told])

    def _add_own_rest(self, draft: FrameBuilder, story: VehicleState, account: Account) -> None:
        """The next part of the plan, and of the reads, that the account left out."""
        sensors = sorted(story.collected.difference(account.read))
        kept = min(len(self._view.fleet.alive) + 4, draft.room // 4)  # for whom we heard
        # Room for one is often too little for two, so they take turns to go first.
        self._reads_first = not self._reads_first
        if sensors and self._reads_first:
            self._add_sensors(draft, sensors, draft.room - kept)
        if account.goes_on:
            untold = story.past - account.past + len(account.route) - 1
            self._add_sequel(draft, story, untold, draft.room - kept)
        if sensors and not self._reads_first:
            self._add_sensors(draft, sensors, draft.room - kept)

    def _add_sensors(self, draft: FrameBuilder, sensors: Sequence[int], room: int) -> None:
        start = bisect.bisect_left(sensors, self._next_sensor) % len(sensors)
        part = tuple(sensors[start:])
        if count := draft.add_part(lambda count: Collected(part[:count]), len(part), room):
            self._next_sensor = part[count - 1] + 1

    def _add_sequel(self, draft: FrameBuilder, story: VehicleState, untold: int, room: int) -> None:
        last = len(story.route) - 1
        start = self._next_vertex if untold <= self._next_vertex < last else untold

        def sequel(legs: int) -> Sequel:
            route = story.route[start : start + legs + 1]
            return Sequel(start - story.past, route, start + legs < last)

        self._next_vertex = start + draft.add_part(sequel, last - start, room)

    def _add_heard(self, draft: FrameBuilder, heard: Collection[int]) -> None:
        flags = tuple(v in heard or v == self._view.me for v in range(len(self._view.fleet.alive)))
        room = min(draft.room, max(draft.room // 2, _MOST_HEARD_BITS))
        if len(flags) < 3 or (len(flags) + 4 <= room and draft.add(Heard(0, flags))):
            return
        first = self._next_peer
        count = draft.add_part(
            lambda count: Heard(first, flags[first : first + count]), len(flags) - first, room
        )
        self._next_peer = (first + count) % len(flags)

    def _peers_to_relay(self) -> list[News]:
        """Fresh changes of plan first, and of those the ones least often passed on."""
        alive = self._view.fleet.alive
        peers = [news for peer, news in self._peers.news.items() if alive[peer]]
        return sorted(
            peers, key=lambda n: (not self._is_urgent(n), n.relays, n.since_change, n.age)
        )

    def _is_urgent(self, news: News) -> bool:
        return self._is_lossy and news.relays < _TELLINGS_OF_NEWS and news.story.legs_ahead > 0

    def _add_relays(self, draft: FrameBuilder, peers: Sequence[News]) -> None:
        for news in peers:
            if draft.room < _SMALLEST_RELAY or not self._add_relay(draft, news):
                return
            news.relays += 1

    def _add_relay(self, draft: FrameBuilder, news: News) -> bool:
        """The legs flown go too, unless listeners have most likely heard of them already."""
        story = news.story

        def relay(past: int, ahead: int) -> Relay:
            return Relay(story.vehicle, news.age, story.account(self._codec, past, ahead))

        is_brief = self._is_urgent(news) and self._is_mostly_heard
        pasts = (0,) if is_brief else (story.past, min(story.past, 2), 0)
        if any(draft.add(relay(past, story.legs_ahead)) for past in dict.fromkeys(pasts)):
            return True
        # The start of a plan is worth sending only if no frame could have held it all.
        is_long = draft.size(relay(0, story.legs_ahead)) > draft.capacity // 2
        return is_long and draft.add_part(partial(relay, 0), story.legs_ahead, draft.room) > 0

    def _add_proposal(self, draft: FrameBuilder, offer: Offer) -> None:
        """The rows that differ from the announced plans. They only work together: all or none."""
        if offer.proposal is None:
            return
        fleet, rows = self._view.fleet, []
        differs = (offer.proposal != fleet.plans).any(axis=1) & (offer.proposal[:, 0] >= 0)
        for vehicle in differs.nonzero()[0].tolist():
            route = route_of(offer.proposal[vehicle])[fleet.members["legs_fixed"][vehicle] :]
            rows += [Suggestion(vehicle, route)] if route else []
        if sum(map(draft.size, rows)) <= draft.room:
            draft.add_while_room(rows)

    def _alternatives(self, story: VehicleState, offer: Offer) -> Iterator[Alternative]:
        fixed = story.past + story.flying
        for index in (-offer.weights).argsort(kind="stable"):
            route = route_of(offer.paths[index])
            if route != story.route and route[: fixed + 1] == story.route[: fixed + 1]:
                weight = min(round(WHOLE_WEIGHT * offer.weights[index]), WHOLE_WEIGHT - 1)
                yield Alternative(weight, route[fixed:])
