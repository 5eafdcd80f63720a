"""Keep a simulated fleet on loopback, in a ROS domain that no other fleet uses."""

import logging
import os
import socket

from amcts_ros.core.errors import InputError
from amcts_ros.core.share import share_path

_LOG = logging.getLogger(__name__)
_LAST_DOMAIN = 232
_DOMAINS_BELOW_EPHEMERAL_PORTS = range(101)
# RTPS gives each domain 250 ports. It leaves the sixth unused, and participants' begin at the 11th.
_FIRST_PORT, _PORTS_IN_DOMAIN, _CLAIM_PORT = 7400, 250, 5
_PARTICIPANT_PORTS = range(10, 250, 2)
_OFF_THE_MACHINE = (
    "ROS_DISCOVERY_SERVER",
    "ROS_STATIC_PEERS",
    "ROS_LOCALHOST_ONLY",
    "FASTDDS_BUILTIN_TRANSPORTS",
    "FASTDDS_DEFAULT_PROFILES_FILE",
    "RMW_FASTRTPS_USE_QOS_FROM_XML",
)


class Domain:
    """A claim on ROS_DOMAIN_ID if that is set, or else on the lowest domain that is idle.

    The claim is a bound port, so it ends with the process however that ends.
    """

    def __init__(self) -> None:
        wanted = _wanted_domain()
        idle = filter(_is_idle, _DOMAINS_BELOW_EPHEMERAL_PORTS)
        for candidates in ([] if wanted is None else [wanted], idle):
            for number in candidates:
                if claim := _bind(number, _CLAIM_PORT):
                    self.number, self._claim = number, claim
                    if wanted not in (None, number):
                        _LOG.warning("another fleet is flying in ROS domain %d", wanted)
                    return
        raise InputError("no ROS domain is free on 127.0.0.1. Is the loopback interface up?")

    def release(self) -> None:
        """Let another fleet have the domain."""
        self._claim.close()

    def settings(self) -> dict[str, str]:
        """The environment variables with which a process joins the fleet."""
        return {
            "ROS_DOMAIN_ID": str(self.number),
            "RMW_IMPLEMENTATION": "rmw_fastrtps_cpp",
            # LOCALHOST would replace the profile's transport with one that joins only 32 processes.
            "ROS_AUTOMATIC_DISCOVERY_RANGE": "SYSTEM_DEFAULT",
            "FASTRTPS_DEFAULT_PROFILES_FILE": str(share_path("config", "loopback.xml")),
        }

    def environment(self) -> dict[str, str]:
        """This process's environment, with `settings` and with nothing that would undo them."""
        kept = {name: text for name, text in os.environ.items() if name not in _OFF_THE_MACHINE}
        return kept | self.settings()


def _wanted_domain() -> int | None:
    text = os.environ.get("ROS_DOMAIN_ID", "").strip()
    if text and not (text.isdecimal() and int(text) <= _LAST_DOMAIN):
        raise InputError(f"ROS_DOMAIN_ID is {text!r}; it must be from 0 to {_LAST_DOMAIN}")
    return int(text) if text else None


def _is_idle(domain: int) -> bool:
    # Only the claim's holder looks, or two fleets starting at once would see each other's probes.
    claim = _bind(domain, _CLAIM_PORT)
    if not claim:
        return False
    with claim:
        for offset in _PARTICIPANT_PORTS:
            probe = _bind(domain, offset)
            if not probe:
                return False
            probe.close()
    return True


def _bind(domain: int, offset: int) -> socket.socket | None:
    bound = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    try:
        bound.bind(("127.0.0.1", _FIRST_PORT + _PORTS_IN_DOMAIN * domain + offset))
    except (OSError, OverflowError):
        bound.close()
        return None
    return bound
