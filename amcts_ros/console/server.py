"""Serve a station's console from a thread of the station's own process."""

import functools
import logging
import socket
import sys
import threading
from pathlib import Path
from typing import Any
from urllib.parse import quote

import waitress.server
import waitress.wasyncore

from amcts_ros.analysis.chart.data import base_map
from amcts_ros.analysis.chart.page import render_chart_page
from amcts_ros.console.access import ListenAddress, stored_token
from amcts_ros.console.app import MAX_REQUEST_BYTES, make_app
from amcts_ros.console.desk import Desk
from amcts_ros.console.log import OrderLog
from amcts_ros.console.pace import Pace
from amcts_ros.core.errors import InputError
from amcts_ros.mission.members import FIRST_STATION, member_names
from amcts_ros.model.problem import Problem

_LOG = logging.getLogger(__name__)
_WEB = Path(__file__).with_name("web")
_SCRIPTS = ("scene.js", "panel.js", "orders.js", "main.js")


class Console:
    """Its token and its log are kept in `stem`.token and `stem`.jsonl, for the next boot too."""

    def __init__(
        self, problem: Problem, member: int, address: str, stem: Path, pace: Pace | None = None
    ) -> None:
        if member < FIRST_STATION:
            raise InputError("only a station has a console")
        listener = _listen(wanted := ListenAddress.parse(address))
        self.address = wanted._replace(port=listener.getsockname()[1])
        self.token = stored_token(stem.with_name(f"{stem.name}.token"))
        log = OrderLog(stem.with_name(f"{stem.name}.jsonl"))
        self.desk = Desk(problem.mission, member, log, pace)
        identity = f"{problem.hash:016x} {member}"
        page = functools.cache(lambda: _page(problem, member, identity))
        app = make_app(self.desk, page, identity, self.address, self.token)
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)
        self._server = waitress.server.create_server(
            app, sockets=[listener], max_request_body_size=4 * MAX_REQUEST_BYTES
        )
        threading.Thread(target=self._server.run, name="console", daemon=True).start()
        if not self.address.is_loopback:
            _LOG.warning("the console is open to this network, and its traffic is not encrypted")

    @property
    def link(self) -> str:
        """The address with the token, which a browser does not send as part of it."""
        return f"{self.address.url}#token={quote(self.token)}"

    def announce(self) -> None:
        """Print the link. It is not logged, since ROS would publish and record it."""
        print(f"Console: {self.link}", file=sys.stderr, flush=True)

    def close(self) -> None:
        """Stop listening, and end the connections."""
        server: Any = self._server
        closed = threading.Event()

        def close_all() -> None:
            waitress.wasyncore.close_all(server._map)
            closed.set()

        server.trigger.pull_trigger(close_all)  # on the server's own thread
        closed.wait(2)
        server.task_dispatcher.shutdown()


def _listen(address: ListenAddress) -> socket.socket:
    family = socket.AF_INET6 if ":" in address.host else socket.AF_INET
    try:
        return socket.create_server(address, family=family)
    except OSError as error:
        raise InputError(
            f"the console cannot listen on {address.host}:{address.port}: {error.strerror}. "
            "Choose another place with --console-address."
        ) from None


def _page(problem: Problem, member: int, identity: str) -> str:
    mission, station = problem.mission, member_names(problem.mission)[member]
    data: dict[str, Any] = {"base": base_map(mission), "identity": identity, "station": station}
    data["givesOrders"] = member == FIRST_STATION
    return render_chart_page(_WEB, _SCRIPTS, data, name=mission.name, station=station)
