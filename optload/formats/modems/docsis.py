"""The RxMER file of a DOCSIS 3.1 cable modem."""

import struct

import numpy as np

from optload.channels.channel import Channel, check_tone_count
from optload.errors import InputError
from optload.formats.capture import Capture, ReadOptions
from optload.formats.file import File
from optload.formats.reader import Reader

_HEADER = struct.Struct(">3xB13xIHBI")  # type, zero frequency in Hz, first active, spacing in kHz, length
_RXMER, _UNMEASURED = 4, 0xFF
_OTHER_TYPES = {2: "channel estimate", 10: "modulation profile"}


def recognises(file: File, options: ReadOptions) -> bool:
    return file.data.startswith(b"PNN") and file.data[3:4] < b" "


def read(file: File, options: ReadOptions) -> Capture:
    data = file.data
    if len(data) > 3 and data[3] != _RXMER:
        kind = _OTHER_TYPES.get(data[3], "file")
        raise InputError(f"it is a DOCSIS {kind} (type {data[3]}), which holds no SNR; capture RxMER (type 4)")
    if len(data) < _HEADER.size:
        raise InputError("the DOCSIS file is truncated within its header; capture it again")
    _, zero_hz, first, spacing_khz, length = _HEADER.unpack_from(data)
    if length != (held := len(data) - _HEADER.size) or not length:
        raise InputError(
            f"the DOCSIS file is truncated or damaged: {held} of {length} subcarriers are there; capture it again"
        )
    check_tone_count(length)
    values = np.frombuffer(data, np.uint8, offset=_HEADER.size)
    tones = first + np.arange(length)
    snr_db = np.where(values == _UNMEASURED, -np.inf, values / 4)
    channel = Channel.from_db(snr_db, tones=tones, frequency_hz=zero_hz + tones * spacing_khz * 1e3)
    return Capture("docsis", channel, ["RxMER, in quarter dB, taken as SNR"])


READER = Reader("a DOCSIS RxMER file", (), recognises, read)
