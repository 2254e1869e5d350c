"""What the reports of all DSL modems share."""

import numpy as np

from optload._values import Floats
from optload.channels.channel import Channel
from optload.formats.capture import Capture


def dsl_capture(kind: str, snr_db: Floats, bits: Floats | None, spacing_hz: float, notes: list[str]) -> Capture:
    """A capture from a DSL modem's table from tone 0, in which 0 dB means no data."""
    measured = snr_db != 0
    tones = np.arange(snr_db.size)
    channel = Channel.from_db(np.where(measured, snr_db, -np.inf), tones=tones, frequency_hz=tones * spacing_hz)
    if bits is None:
        return Capture(kind, channel, notes)
    if bits.size != snr_db.size or not np.isin(bits, range(33)).all():
        return Capture(kind, channel, [*notes, "the modem's bit table is cut short or damaged, and is ignored"])
    return Capture(kind, channel, notes, bits.astype(np.int64) * measured)
