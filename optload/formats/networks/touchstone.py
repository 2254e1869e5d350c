"""S-parameters, through scikit-rf. They hold no noise, so the user gives the SNR at 0 dB of loss."""

import io
import math
import re
from typing import Any

import numpy as np

from optload._values import Floats, number, quantity, whole
from optload.channels.channel import MAX_TONES, Channel
from optload.errors import InputError
from optload.formats.capture import Capture, ReadOptions, excerpt
from optload.formats.file import File
from optload.formats.limits import parsing
from optload.formats.reader import Reader

# The option line's fields, each with its default. Any may be left out, and their order is free.
_FIELDS = {r"[kmg]?hz": "GHz", r"[syzgh]": "S", r"ri|ma|db": "MA", r"r[ \t]++[\d.e+]++": "R 50"}
_OPTION_LINE = re.compile(rf"(?im)^[ \t]*+#(?P<fields>(?:[ \t]*+(?:{'|'.join(_FIELDS)})\b){{0,4}})[ \t]*+(?:!.*)?$")
_MOST_PORTS = 64


def recognises(file: File, options: ReadOptions) -> bool:
    line = _OPTION_LINE.search(file.text)
    if line is None:
        return False
    _, parameter, notation, _ = _stated(line)
    # A short line, such as "# dB" or "# MHz", may head a table, so it counts only beside our own flag.
    return bool(parameter and notation) or options.reference_snr_db is not None


def read(file: File, options: ReadOptions) -> Capture:
    sweep_hz, s = _parameters(file.text)
    path, note = _path(s, options.port)
    if options.reference_snr_db is None:
        raise InputError("a Touchstone file holds no noise; pass --reference-snr-db, the SNR at 0 dB of loss")
    reference = number(options.reference_snr_db, "reference_snr_db", -300, 300)

    grid_hz = _grid(options, sweep_hz)
    gain_db = 20 * np.log10(np.maximum(np.abs(path), 1e-30))
    inside = (grid_hz >= sweep_hz[0] * (1 - 1e-12)) & (grid_hz <= sweep_hz[-1] * (1 + 1e-12))
    snr_db = np.where(inside, reference + np.interp(grid_hz, sweep_hz, gain_db), -np.inf)
    if grid_hz is sweep_hz:
        notes = [note, "each point of the sweep is a tone; --tones and --spacing set another grid"]
    else:
        notes = [note, "the loss is interpolated in dB, and tones outside the sweep are unmeasured"]
    return Capture("touchstone", Channel.from_db(snr_db, frequency_hz=grid_hz), notes)


def _parameters(text: str) -> tuple[Floats, Any]:
    try:
        from skrf.io import Touchstone  # not skrf.Network, which tries to unpickle its file
    except ImportError as error:
        raise InputError("Touchstone files need scikit-rf; run: pip install 'optload[rf]'") from error
    with parsing("Touchstone file"):
        stream = io.StringIO(_OPTION_LINE.sub(_in_full, text, count=1))
        stream.name = f"channel.s{_port_count(text)}p"
        sweep_hz, s = Touchstone(stream).get_sparameter_arrays()
        if not (sweep_hz.size and np.isfinite(s).all() and (np.diff(sweep_hz) > 0).all()):
            raise ValueError("it needs finite values at rising frequencies")
    return sweep_hz, s


def _stated(line: re.Match[str]) -> list[str | None]:
    found = (re.search(rf"(?i)\b(?:{field})\b", line["fields"]) for field in _FIELDS)
    return [match[0] if match else None for match in found]


def _in_full(line: re.Match[str]) -> str:
    """scikit-rf reads the fields by position."""
    return "# " + " ".join(field or default for field, default in zip(_stated(line), _FIELDS.values(), strict=True))


def _port_count(text: str) -> int:
    """From the content, since a pipe has no name: a record is a frequency and then n² pairs of numbers."""
    if stated := re.search(r"\[number of ports\]\s*(\d+)", text, re.IGNORECASE):
        count = int(stated[1])
    else:
        values = 0
        for line in io.StringIO(text):
            if (fields := line.partition("!")[0].split()) and fields[0][0] not in "#[":
                if values and len(fields) % 2:
                    break
                values += len(fields)
        count = math.isqrt(values // 2)
    if not 1 <= count <= _MOST_PORTS:
        raise ValueError(f"it must have 1 to {_MOST_PORTS} ports")
    return count


def _path(s: Any, port: str | int | None) -> tuple[Any, str]:
    count = s.shape[1]
    if count == 1:
        raise InputError("a one-port file has no through path; measure two ports")
    remedy = "pass --port IN:OUT, such as 1:2, or for pairs 1,3:2,4 (lines 1 to 2 and 3 to 4) or 1,2:3,4"
    if port is None and count != 2:
        raise InputError(f"it does not say how its {count} ports pair up; {remedy}")
    text = str(port or "1:2").replace(" ", "")
    if not re.fullmatch(r"\d\d?:\d\d?|\d\d?,\d\d?:\d\d?,\d\d?", text):
        raise InputError(f"--port {excerpt(text)} is not a path; {remedy}")
    inputs, outputs = ([int(index) - 1 for index in side.split(",")] for side in text.split(":"))
    if len({*inputs, *outputs} & set(range(count))) != 2 * len(inputs):
        raise InputError(f"--port {text} must name different ports from 1 to {count}")
    signs = np.array([1, -1][: len(inputs)])
    path = s[:, outputs][:, :, inputs] @ signs @ signs / len(inputs)
    return path, f"the {'differential ' * (len(inputs) - 1)}path {text} read"


def _grid(options: ReadOptions, sweep_hz: Floats) -> Floats:
    if options.tones is None and options.spacing is None and options.start is None:
        return sweep_hz
    if options.tones is None or options.spacing is None:
        raise InputError("a tone grid needs both --tones and --spacing")
    spacing = number(quantity(options.spacing, "spacing", "Hz"), "spacing", 1e-3, 1e15)
    start = quantity(options.start or 0, "start", "Hz")
    return start + spacing * np.arange(whole(options.tones, "tones", 1, MAX_TONES))


READER = Reader("a Touchstone file", ("port", "reference_snr_db", "tones", "spacing", "start"), recognises, read)
