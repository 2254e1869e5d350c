"""What a reader is told about a file, and what it finds there."""

from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from typing import Literal

from optload._values import Ints
from optload.channels.channel import Channel
from optload.errors import InputError


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The keywords of `read_channel`. Each is also a flag, and a key of a config's [channel].

    Parameters
    ----------
    column
        The column that holds the SNR: its heading, or its number from 1.
    variable
        The array that holds the SNR, in a JSON, .npz or .mat file.
    sheet
        The sheet of a workbook.
    unit
        The unit of the values. Default: what the heading says, else db.
    decimal
        The decimal mark, where 35,5 or 1,234 could be read in two ways.
    direction
        The direction of a DSL line. Default: down.
    port
        The path through a Touchstone file, 1:2 or 1,3:2,4; or the line of a FRITZ!Box, from 0.
    channel
        One channel of a file that holds several, by its number there.
    reference_snr_db
        For Touchstone: the SNR at 0 dB of loss.
    tones
        For Touchstone: the number of tones. Default: one for each point of the sweep.
    spacing
        For Touchstone: the tone spacing, such as 10MHz.
    start
        For Touchstone: the frequency of the first tone. Default: 0.
    combine
        Merge several captures of one link by each tone's values in dB: mean, min, or a percentile such as p10.
    exclude
        Tones or bands to switch off: 64, 100-120 or 1.8-2MHz. May be repeated.
    """

    column: str | int | None = None
    variable: str | None = None
    sheet: str | None = None
    unit: Literal["db", "linear"] | None = None
    decimal: Literal["point", "comma"] | None = None
    direction: Literal["down", "up"] | None = None
    port: str | int | None = None
    channel: str | int | None = None
    reference_snr_db: float | None = None
    tones: float | None = None
    spacing: str | float | None = None
    start: str | float | None = None
    combine: str | None = None
    exclude: list[str | int] | None = None

    def restrict(self, kind: str, allowed: Iterable[str]) -> None:
        """Refuse an option that this kind of file would ignore."""
        for option in fields(self):
            if option.name not in (*allowed, "combine", "exclude") and getattr(self, option.name) is not None:
                raise InputError(f"--{option.name.replace('_', '-')} does not apply to {kind}; leave it out")


@dataclass(frozen=True)
class Capture:
    format: str
    channel: Channel
    notes: list[str] = field(default_factory=list)  # what was chosen or assumed
    modem_bits: Ints | None = None  # the modem's own table, on the measured tones

    @property
    def modem_rate(self) -> int | None:
        return None if self.modem_bits is None else int(self.modem_bits.sum())


def excerpt(text: object) -> str:
    """A user's text, short and escaped, for a message."""
    return repr(text if len(text := str(text)) <= 40 else text[:40] + "...")
