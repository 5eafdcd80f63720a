"""A bulletin's reports and orders as ROS messages."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from amcts_ros.comms.messages import (
    Bulletin,
    Order,
    OrderKind,
    PeerReport,
    Refusal,
    Relayed,
    Status,
)
from amcts_ros.core.arrays import Mask
from amcts_ros.core.bits import bits_to_mask, mask_to_bits


def bulletin_fields(make: Callable[..., Any], bulletin: Bulletin) -> dict[str, Any]:
    """The fields of a Bulletin but for its envelope and orders. `make` is `Encoder.make`."""
    return {
        "reports": [_report(make, relayed) for relayed in bulletin.reports],
        "delivered": _mask(bulletin.delivered),
        "revision": bulletin.revision,
        "amendments": list(bulletin.amendments),
    }


def decode_bulletin(ros: Any, envelope: tuple[int, int, int, int]) -> Bulletin:
    """A Bulletin. One that holds nonsense is given a revision that no link accepts."""
    try:
        reports, orders = tuple(map(_decode_report, ros.reports)), decode_orders(ros.orders)
    except ValueError:
        return Bulletin(*envelope, (), 0, (), -1, ())
    delivered = mask_to_bits(np.array(ros.delivered, np.uint64))
    return Bulletin(*envelope, reports, delivered, orders, ros.revision, tuple(ros.amendments))


def decode_orders(orders: Iterable[Any]) -> tuple[Order, ...]:
    """Standing orders, or `ValueError`."""
    return tuple(Order(OrderKind(o.kind), o.subject, o.revision, o.value) for o in orders)


def refusal_fields(refused: tuple[tuple[int, Refusal], ...]) -> dict[str, Any]:
    """The fields `refused` and `reasons`."""
    numbers, reasons = np.array(refused, np.uint16).reshape(-1, 2).T
    return {"refused": numbers.copy(), "reasons": reasons.astype(np.uint8)}


def decode_refusals(ros: Any) -> tuple[tuple[int, Refusal], ...]:
    """What `refusal_fields` wrote, or `ValueError`."""
    return tuple(zip(ros.refused.tolist(), map(Refusal, ros.reasons.tolist()), strict=True))


def _mask(bits: int) -> Mask:
    return bits_to_mask(bits, bits.bit_length())


def _report(make: Callable[..., Any], relayed: Relayed) -> Any:
    report = relayed.report
    return make(
        "PeerReport",
        vehicle=report.vehicle,
        age_s=float(relayed.age_s),
        doubt=float(relayed.doubt),
        status=int(report.status),
        plan=np.array(report.plan, np.int32),
        legs_fixed=report.legs_fixed,
        legs_flown=report.legs_flown,
        allowance=float(report.allowance),
        collected=_mask(report.collected),
        free_in_s=float(report.free_in_s),
        revision=report.revision,
        **refusal_fields(report.refused),
    )


def _decode_report(ros: Any) -> Relayed:
    route = (tuple(ros.plan.tolist()), ros.legs_fixed, ros.legs_flown, ros.allowance)
    collected = mask_to_bits(np.array(ros.collected, np.uint64))
    rest = (collected, ros.free_in_s, ros.revision, decode_refusals(ros))
    return Relayed(PeerReport(ros.vehicle, Status(ros.status), *route, *rest), ros.age_s, ros.doubt)
