import pytest
from hypothesis import given
from hypothesis import strategies as st

from amcts_ros.comms.acoustic.bits import BitReader, Bits, FrameError


def text(bits):
    return f"{bits.value:0{bits.size}b}" if bits.size else ""


def test_the_codes_are_those_of_the_manual():
    assert [text(Bits().choice(n, 5)) for n in range(5)] == ["00", "01", "10", "110", "111"]
    assert text(Bits().choice(0, 1)) == ""
    assert [text(Bits().golomb(n)) for n in range(4)] == ["1", "010", "011", "00100"]
    assert [text(Bits().golomb(n, 2)) for n in (0, 3, 4)] == ["100", "111", "01000"]
    assert [text(Bits().counter(n)) for n in (15, 16)] == ["001111", "0100010000"]


@given(st.integers(0, 2**32 - 1), st.integers(1, 5000), st.integers(0, 6), st.integers(0, 9))
def test_numbers_survive_with_any_padding(number, options, order, padding):
    bits = Bits().counter(number).choice(number % options, options).golomb(number, order)
    reader = BitReader(bits.to_bytes() + bytes(padding))
    read = reader.counter(), reader.choice(options), reader.golomb(order)
    assert read == (number, number % options, number)
    with pytest.raises(FrameError):
        reader.flag()
