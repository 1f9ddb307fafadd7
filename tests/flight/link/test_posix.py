"""The two links of embedded Linux, each against a peer that the test makes."""

import os
import select
import socket

import pytest

from flight.link.posix import SerialLink, TcpLink


def arrives(source):
    assert select.select([source], [], [], 30)[0]


@pytest.fixture
def tcp():
    link = TcpLink("127.0.0.1", 0)
    yield link
    link._hang_up()
    link._server.close()


def connected(link):
    peer = socket.create_connection(link._server.getsockname(), timeout=30)
    arrives(link._server)
    assert link.read(9) is None
    return peer


def test_with_no_connection_nothing_comes_and_telemetry_is_let_go(tcp):
    assert (tcp.read(9), tcp.write(b"lost")) == (b"", 4)


def test_bytes_pass_both_ways_until_the_peer_hangs_up(tcp):
    with connected(tcp) as peer:
        peer.sendall(b"uplink")
        arrives(tcp._peer)
        assert (tcp.read(2), tcp.read(9), tcp.write(b"down"), peer.recv(9)) == (b"up", b"link", 4, b"down")
    arrives(tcp._peer)
    assert (tcp.read(9), tcp._peer) == (b"", None)


def test_the_newest_connection_is_the_link(tcp):
    with connected(tcp) as old, connected(tcp) as new:
        tcp.write(b"down")
        assert (old.recv(9), new.recv(9)) == (b"", b"down")


def test_a_connection_that_is_reset_is_dropped(tcp):
    with connected(tcp) as peer:
        tcp.write(b"never read")  # To close on unread bytes is to reset.
        arrives(peer)
    arrives(tcp._peer)
    assert (tcp.read(9), tcp._peer) == (b"", None)


def test_a_serial_device_passes_every_byte_as_it_is():
    ground, device = os.openpty()
    link, every = SerialLink(os.ttyname(device)), bytes(range(256))
    assert link.read(9) == b""
    assert os.write(ground, every) == link.write(every * 2) == 256
    up = down = b""
    while len(up) < 256:
        arrives(device)
        up += link.read(100)
    while len(down) < 256:
        arrives(ground)
        down += os.read(ground, 256)
    assert up == down == every
    link._file.close()
    os.close(ground)
    os.close(device)
