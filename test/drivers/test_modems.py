import random
import socket
from types import SimpleNamespace

import pytest
from modem_peers import (
    EvoLogicsInCommandMode,
    EvoLogicsPeer,
    MicromodemPeer,
    Nm3Peer,
    Pty,
    Server,
)

from amcts_ros.comms.messages import Frame
from amcts_ros.core.errors import InputError
from amcts_ros.drivers.modems import commands, open_modem

PEERS = {
    "nm3": ("nm3", Nm3Peer, Pty),
    "micromodem": ("micromodem", MicromodemPeer, Pty),
    "evologics": ("evologics", EvoLogicsPeer, Pty),
    "evologics by tcp": ("evologics", EvoLogicsInCommandMode, Server),
}
AWKWARD = b"\r\n#B00102hi\r\n$B02\r\nOK\r\n+++AT\0\xff,*\r\n"


@pytest.fixture(params=PEERS)
def pair(request, tmp_path, wait, monkeypatch):
    """Two drivers, each on a peer of its own. `heard` gathers what reaches the second."""
    monkeypatch.setattr(commands, "_CUT_AFTER_S", 0.2)
    monkeypatch.setattr(commands, "_GREET_EVERY_S", 0.2)
    kind, make_peer, make_port = PEERS[request.param]
    ports = [Pty(tmp_path / name) if make_port is Pty else Server() for name in "ab"]
    peers, heard = [], []
    sender, receiver = (open_modem(f"{kind}:{make_peer(p, peers).port.address}", 64) for p in ports)
    sender.driver.answer_s = 0.1

    def listen():
        heard.extend(frame.data for frame in receiver.poll())

    def until(condition):
        return wait(condition, sender.poll, listen, *(peer.pump for peer in peers))

    until(lambda: not (sender.driver.fault or receiver.driver.fault))
    yield SimpleNamespace(
        sender=sender, receiver=receiver, peers=peers, heard=heard, until=until, listen=listen
    )
    sender.close()
    receiver.close()
    for port in ports:
        port.unplug()


@pytest.mark.parametrize("data", [AWKWARD, bytes(range(192, 256)), b"\r\n"])
def test_any_bytes_arrive_once_as_they_were_sent(pair, data):
    pair.sender.send(Frame(data))
    assert pair.until(lambda: not pair.sender.driver.outgoing and pair.heard) == [data]


def test_a_frame_is_found_a_byte_at_a_time_amid_noise(pair, wait):
    peer, noise = pair.peers[1], random.Random(1).randbytes(300)
    for byte in noise + b"\r\n#B9" + peer.announcement(AWKWARD) + noise[:50]:
        peer.port.write(bytes([byte]))
        pair.listen()
    assert pair.until(lambda: pair.heard) == [AWKWARD]


@pytest.mark.parametrize("lost", [1, 9, 45])
def test_a_cut_line_costs_only_its_own_frame(pair, lost):
    peer = pair.peers[1]
    peer.port.write(peer.announcement(b"x" * 60)[:-lost] + peer.announcement(b"whole"))
    assert pair.until(lambda: pair.heard) == [b"whole"]


def test_a_busy_modem_is_asked_again(pair):
    pair.peers[0].busy = 2
    pair.sender.send(Frame(b"patience"))
    assert pair.until(lambda: pair.heard) == [b"patience"]


def test_a_frame_that_missed_its_slot_is_dropped_and_the_next_goes(pair, caplog):
    pair.peers[0].busy, pair.sender.driver.give_up_s = 1000, 0.2
    pair.sender.send(Frame(b"late"))
    pair.until(lambda: "was not sent" in caplog.text)
    pair.peers[0].busy, pair.sender.driver.give_up_s = 0, 10
    pair.sender.send(Frame(b"next"))
    assert pair.until(lambda: pair.heard) == [b"next"]


def test_an_unplugged_modem_is_reported_and_taken_up_again(pair, wait, caplog):
    port = pair.peers[0].port
    port.unplug()
    wait(lambda: port.address.removeprefix("tcp:") in caplog.text, pair.sender.poll)
    port.plug()
    pair.until(lambda: not pair.sender.driver.fault)
    pair.sender.send(Frame(b"again"))
    assert pair.until(lambda: pair.heard) == [b"again"]


def test_a_frame_that_is_too_long_never_reaches_the_modem(pair, caplog):
    pair.sender.send(Frame(bytes(65)))
    assert "refused 65 bytes" in caplog.text
    pair.sender.send(Frame(b"short"))
    pair.until(lambda: pair.heard)
    assert pair.peers[0].sent == [b"short"]


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_whois_own_driver_and_ours_hear_each_other(tmp_path, wait):
    import acomms

    peers, theirs_heard, ours_heard = [], [], []
    first, second = (MicromodemPeer(Pty(tmp_path / name), peers).port for name in "ab")
    ours, theirs = (
        open_modem(f"micromodem:{first.address}", 64),
        acomms.Micromodem(log_path=tmp_path),
    )
    theirs.connection = acomms.modem_connections.SerialConnection(theirs, second.address, 19_200)
    theirs.rxframe_listeners.append(lambda frame: theirs_heard.append(bytes(frame.data)))
    theirs.get_config("SRC", response_timeout=0)
    pumps = [lambda: ours_heard.extend(ours.poll()), *(peer.pump for peer in peers)]
    wait(lambda: theirs.id == 3 and not ours.driver.fault, *pumps)
    theirs.send_packet_data(0, bytearray(AWKWARD), rate_num=1)
    assert [frame.data for frame in wait(lambda: ours_heard, *pumps)] == [AWKWARD]
    ours.send(Frame(AWKWARD[::-1]))
    assert wait(lambda: theirs_heard, *pumps) == [AWKWARD[::-1]]
    ours.close()


def test_a_micromodem_sentence_with_a_wrong_checksum_is_dropped(tmp_path, wait):
    peer = MicromodemPeer(Pty(tmp_path / "modem"), [])
    modem = open_modem(f"micromodem:{peer.port.address}", 64)
    wait(lambda: not modem.driver.fault, modem.poll, peer.pump)
    peer.port.write(peer.announcement(b"\x11").replace(b",11*", b",12*") + peer.announcement(b"ok"))
    assert [frame.data for frame in wait(modem.poll)] == [b"ok"]
    modem.close()


def test_two_programs_cannot_share_a_serial_port(tmp_path):
    address = Pty(tmp_path / "modem").address
    first, second = (open_modem(f"nm3:{address}", 64) for _ in range(2))
    first.poll(), second.poll()
    assert second.driver.fault == f"{address}: another program holds it"
    first.close()


def test_udp_reaches_each_peer_and_not_the_sender(wait):
    sockets = [socket.socket(type=socket.SOCK_DGRAM) for _ in range(3)]
    for each in sockets:
        each.bind(("127.0.0.1", 0))
    addresses = ["{}:{}".format(*each.getsockname()) for each in sockets]
    for each in sockets:
        each.close()
    modems = [open_modem(f"udp:{own},{','.join(addresses)}", 200) for own in addresses]
    modems[0].send(Frame(AWKWARD))
    assert [wait(modem.poll)[0].data for modem in modems[1:]] == [AWKWARD] * 2
    assert modems[0].poll() == []
    for modem in modems:
        modem.close()


def test_a_users_own_driver_is_found_by_its_class(tmp_path, monkeypatch):
    (tmp_path / "my_modems.py").write_text(
        "class Echo:\n"
        "    max_bytes, fault = 40, ''\n"
        "    def __init__(self, address, frame_bytes, *, tag=''): self.heard = [tag.encode()]\n"
        "    def transmit(self, data): self.heard.append(data)\n"
        "    def receive(self): return self.heard\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    modem = open_modem("my_modems.Echo:anywhere?tag=first", 32)
    modem.send(Frame(b"second"))
    assert [frame.data for frame in modem.poll()] == [b"first", b"second"]


@pytest.mark.parametrize(
    ("text", "frame_bytes", "cause"),
    [
        ("nm3:port", None, "link.frame_bytes"),
        ("nm3:port", 65, "at most 64 bytes"),
        ("micromodem:port?rate=0", 64, "at most 32 bytes"),
        ("micromodem:port?rate=9", 32, "rate must be"),
        ("micromodem:port?rat=1", 32, "Did you mean 'rate'"),
        ("nm4:port", 32, "Did you mean 'nm3'"),
        ("./port", 32, "must begin with a kind"),
        ("nm3", 32, "lacks an address"),
        ("nm3:port,fast", 32, "baud rate"),
        ("evologics:127.0.0.1:99999", 32, "a port must be"),
        ("udp:127.0.0.1:9100", 32, "its peers"),
        ("no_such.Driver:port", 32, "cannot load"),
    ],
)
def test_a_wrong_address_is_refused_with_its_cause(text, frame_bytes, cause):
    with pytest.raises(InputError, match=cause):
        open_modem(text, frame_bytes)
