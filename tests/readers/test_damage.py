"""A cut or corrupted file gives measurements or a ReadError, never anything else."""

import random
import re

import numpy as np
import pytest

from tests.readers import samples
from upen_desktop.errors import ReadError
from upen_desktop.readers.loading import load

ROUNDS = 40
CHECKSUMMED = (samples.workbook, samples.archive, samples.npz, samples.compressed_mat)
ODD_NUMBERS = (b"0", b"-1", b"1e308", b"1e-320", b"nan", b"99999999999999999999", b"", b"0.5", b"x")
ODD_WORDS = (b"\xff\xff\xff\x7f", b"\0\0\0\0", b"\xff\xff\xff\xff", b"\0\0\x80\x7f", b"\1\0\0\0")


def damaged(data, chance):
    # Headers are short and matter most, so the start of a file gets half of the damage.
    place = chance.randrange(min(len(data), chance.choice([300, len(data)])))
    lines = data.splitlines(True)
    line = chance.randrange(len(lines))
    match chance.randrange(8):
        case 0:
            return data[:place]
        case 1:
            return data[:place] + data[place + chance.randint(1, 200) :]
        case 2:
            return data[:place] + chance.randbytes(chance.randint(1, 30)) + data[place:]
        case 3:
            changed = bytearray(data)
            for _ in range(chance.choice([1, 5, 50])):
                changed[chance.randrange(len(data))] = chance.choice(b'\0\xff\n\t ,;."=-e9')
            return bytes(changed)
        case 4:
            place -= place % 4
            return data[:place] + chance.choice(ODD_WORDS) + data[place + 4 :]
        case 5:
            return b"".join(
                lines[:line] + lines[line : line + 1] * chance.choice([0, 2]) + lines[line + 1 :]
            )
        case _:
            odd = chance.choice(ODD_NUMBERS)
            return data[:place] + re.sub(rb"\d[\d.]*", odd, data[place:], count=1)


@pytest.mark.parametrize("write", samples.WRITERS)
def test_damage(write, tmp_path):
    opened = write(tmp_path)
    originals = {path: path.read_bytes() for path in sorted(tmp_path.rglob("*")) if path.is_file()}
    refusals = 0
    for seed in range(ROUNDS):
        chance = random.Random(seed)
        path = chance.choice([opened, *originals])
        path.write_bytes(damaged(originals[path], chance))
        try:
            found = load(opened)
            assert found and all(np.isfinite(one.signal).all() for one in found)
        except ReadError as error:
            assert str(error).startswith(str(opened))
            refusals += 1
        path.write_bytes(originals[path])
    assert refusals < ROUNDS or write in CHECKSUMMED


@pytest.mark.parametrize("options", [{}, {"delay_spacing": "linear"}])
@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_an_echo_that_is_no_number_is_refused_while_the_steps_are_open(value, options, tmp_path):
    trains = samples.MATRIX.copy()
    trains[2, 0] = value
    samples.acqu(tmp_path, experiment="T1IRT2", echoTime=1000, minTau=1, maxTau=1000)
    with pytest.raises(ReadError, match="not numbers"):
        load(samples.put(tmp_path, "data.2d", samples.prospa(trains)), **options)
