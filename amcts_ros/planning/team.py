"""A-MCTS and Dec-MCTS for one's own graph and utility: the slow, general path."""

import functools
import random
import statistics
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Generic, Literal, TypeVar

import numpy as np
from pydantic import ValidationError

from amcts_ros.core.errors import InputError, explain, suggestion
from amcts_ros.mission.settings import PlannerSettings
from amcts_ros.planning.baselines.decmcts import Distribution
from amcts_ros.planning.coordination.game import FunctionGame
from amcts_ros.planning.coordination.regret import equilibrium
from amcts_ros.planning.search.graph_search import GraphSearch, Route, plain_graph, to_route
from amcts_ros.planning.search.uct import Bandit

Node = TypeVar("Node", bound=Hashable)
_Joint = tuple[tuple[str, Route], ...]

_ALGORITHMS = ("a-mcts", "dec-mcts")
_SAMPLES = 10  # of the teammates, for each of Dec-MCTS's expectations
_SMALL_GAIN = 0.005
_REMEMBERED_UTILITIES = 100_000


class Team(Generic[Node]):
    """Agents that each walk up to `legs` edges of `graph`, in one process over a perfect link.

    `graph` gives the nodes that follow each node, as a dict or a networkx graph does. `utility`
    takes the whole paths of some of the agents, by name, and gives a number from 0 to 1; it must
    depend on nothing else. The remaining arguments are a mission's `planner` settings.
    """

    def __init__(
        self,
        graph: Mapping[Node, Iterable[Node]],
        starts: Mapping[str, Node],
        legs: int,
        utility: Callable[[Mapping[str, tuple[Node, ...]]], float],
        *,
        algorithm: Literal["a-mcts", "dec-mcts"] = "a-mcts",
        seed: int = 0,
        exchange_every: int = 50,
        paths: int = 10,
        discount: float = 0.9,
        exploration: float = 0.4,
    ) -> None:
        self._settings = _checked(
            algorithm=algorithm,
            exchange_every=exchange_every,
            paths=paths,
            discount=discount,
            exploration=exploration,
        )
        if legs < 1 or paths < 2:
            raise InputError(f"a team needs legs >= 1 and paths >= 2 (got {legs} and {paths})")
        self._nodes, neighbours = _numbered(graph, starts)
        self._random = random.Random(seed)
        self._stream = np.array([self._random.getrandbits(64)], np.uint64)
        numbered, bandit = (
            plain_graph(neighbours, legs),
            Bandit(float(discount), float(exploration)),
        )
        self._agents = {
            name: GraphSearch(numbered, self._nodes.index(start), bandit, self._stream)
            for name, start in starts.items()
        }
        self._distributions = {name: Distribution(_SMALL_GAIN) for name in starts}
        # What the others believe of each agent: the chance of each of its routes.
        self._beliefs = {name: {to_route(each.plan): 1.0} for name, each in self._agents.items()}
        self._users_utility = utility
        self._utility = functools.lru_cache(_REMEMBERED_UTILITIES)(self._evaluate)

    def plan(self, iterations: int = 500) -> dict[str, tuple[Node, ...]]:
        """Let each live agent search further, and return their paths, starts included."""
        batch = self._settings.exchange_every
        for done in range(0, iterations if self._agents else 0, batch):
            for name, agent in self._agents.items():
                agent.grow(functools.partial(self._score, name), min(batch, iterations - done))
            if self._settings.algorithm == "a-mcts":
                self._match_regrets()
            else:
                self._update_distributions()
        return self._named((name, to_route(agent.plan)) for name, agent in self._agents.items())

    def advance(self) -> None:
        """Move each live agent along the next edge of its path. Later plans keep that edge."""
        for name, agent in self._agents.items():
            agent.advance()
            self._distributions[name].reheat()
            self._beliefs[name] = {to_route(agent.plan): 1.0}

    def lose(self, agent: str, *, noticed: bool = True) -> None:
        """Remove an agent. Unless that is `noticed`, the others go on counting on its paths."""
        if agent not in self._agents:
            raise InputError(f"no live agent is {agent!r}. {suggestion(agent, self._agents)}")
        del self._agents[agent]
        if noticed:
            del self._beliefs[agent]

    def _score(self, name: str, route: Route) -> float:
        """A-MCTS's global utility or Dec-MCTS's marginal one, against a draw of the teammates."""
        joint = tuple(
            (peer, route if peer == name else self._random.choices([*of], [*of.values()])[0])
            for peer, of in self._beliefs.items()
        )
        if self._settings.algorithm == "a-mcts":
            return self._utility(joint)
        return self._utility(joint) - self._utility(tuple(e for e in joint if e[0] != name))

    def _expected_score(self, name: str, route: Route) -> float:
        return statistics.fmean(self._score(name, route) for _ in range(_SAMPLES))

    def _match_regrets(self) -> None:
        offers = {
            name: agent.path_set(functools.partial(self._score, name), self._settings.paths)
            for name, agent in self._agents.items()
        }
        routes = {name: list(belief) for name, belief in self._beliefs.items()}
        routes |= {name: list(map(to_route, paths)) for name, paths in offers.items()}

        def utility(profile: tuple[int, ...]) -> float:
            chosen = zip(routes.items(), profile, strict=True)
            return self._utility(tuple((name, own[action]) for (name, own), action in chosen))

        game = FunctionGame(list(map(len, routes.values())), utility)
        rounds = self._settings.regret_rounds
        profile = equilibrium(game, game.profile, rounds, self._stream).tolist()
        for name, action in zip(routes, profile, strict=True):
            if name in offers:
                self._agents[name].plan[:] = offers[name][action]
                self._beliefs[name] = {routes[name][action]: 1.0}

    def _update_distributions(self) -> None:
        for name, agent in self._agents.items():
            expected = functools.partial(self._expected_score, name)
            paths = agent.path_set(expected, self._settings.paths)
            routes = list(map(to_route, paths))
            chances = self._distributions[name].update(paths, np.array([*map(expected, routes)]))
            agent.plan[:] = paths[chances.argmax()]
            self._beliefs[name] = dict(zip(routes, chances.tolist(), strict=True))

    def _named(self, joint: Iterable[tuple[str, Route]]) -> dict[str, tuple[Node, ...]]:
        return {name: tuple(self._nodes[vertex] for vertex in route) for name, route in joint}

    def _evaluate(self, joint: _Joint) -> float:
        value = float(self._users_utility(self._named(joint)))
        if not -1e-9 <= value <= 1 + 1e-9:
            raise InputError(
                f"the utility gave {value:g}. Scale it to lie from 0 to 1, as the exploration "
                "constant assumes."
            )
        return value


def _checked(**settings: object) -> PlannerSettings:
    algorithm = str(settings["algorithm"])
    if algorithm not in _ALGORITHMS:
        raise InputError(f"a team cannot run {algorithm!r}. {suggestion(algorithm, _ALGORITHMS)}")
    try:
        return PlannerSettings.model_validate(settings)
    except ValidationError as error:
        raise explain(error, PlannerSettings, "Team") from None


def _numbered(
    graph: Mapping[Node, Iterable[Node]], starts: Mapping[str, Node]
) -> tuple[list[Node], list[list[int]]]:
    """The nodes, and each one's neighbours by number. A node that is no key is a dead end."""
    following = {node: list(dict.fromkeys(graph[node])) for node in graph}
    nodes = list(dict.fromkeys([*following, *(n for row in following.values() for n in row)]))
    number = {node: index for index, node in enumerate(nodes)}
    for name, start in starts.items():
        if start not in number:
            raise InputError(f"{name} starts at {start!r}, which is not in the graph")
    return nodes, [[number[each] for each in following.get(node, ())] for node in nodes]
