"""A config's keys in words, for axes and captions."""

from collections.abc import Mapping, Sequence

_POWER = "× reference power"
_WORDS = {  # with the unit
    "tones": ("number of tones", ""),
    "psdnr_db": ("mean SNR, PSDNR", "dB"),
    "spread_db": ("spread of the SNR", "dB"),
    "model": ("channel model", ""),
    "paths": ("number of paths", ""),
    "gains": ("path gains", ""),
    "lengths_m": ("path lengths", "m"),
    "a0": ("attenuation a0", "1/m"),
    "a1": ("attenuation a1", "s^k/m"),
    "k": ("exponent of the attenuation", ""),
    "speed_m_per_s": ("propagation speed", "m/s"),
    "start_hz": ("lowest frequency", "Hz"),
    "stop_hz": ("highest frequency", "Hz"),
    "start": ("lowest frequency", "Hz"),
    "spacing": ("tone spacing", "Hz"),
    "noise": ("noise power", "linear"),
    "response": ("pulse response", ""),
    "matrix": ("channel matrix", ""),
    "reference_snr_db": ("SNR at no loss", "dB"),
    "combine": ("combination of the captures", ""),
    "exclude": ("excluded tones", ""),
    "rate": ("rate", "bits a symbol"),
    "load": ("share of full load", ""),
    "max_bits": ("top level", "bits"),
    "step": ("spacing of the levels", "bits"),
    "snr_gap_db": ("SNR gap", "dB"),
    "required_snr_db": ("required SNR", "dB"),
    "tone_ber": ("BER limit on each tone", ""),
    "ber": ("limit on the mean BER", ""),
    "margin_db": ("margin to keep", "dB"),
    "mask": ("power mask", _POWER),
    "budget": ("power budget", _POWER),
    "group": ("size of a group", "tones"),
    "segments": ("most segments", ""),
    "symbol_rate": ("symbol rate", "symbols/s"),
}


def axis_label(key: str, values: Sequence[object]) -> str:
    name, unit = _words(key)
    has_own_unit = all(isinstance(value, str) for value in values)  # such as "40Mbps"
    return f"{name} ({unit})" if unit and not has_own_unit else name


def point_text(swept: Mapping[str, object]) -> str:
    """Such as "SNR gap: 9.8 dB; number of tones: 64"."""
    parts = []
    for key, value in swept.items():
        name, unit = _words(key)
        parts.append(f"{name}: {value_text(value)} {'' if isinstance(value, str) else unit}".rstrip())
    return "; ".join(parts)


def value_text(value: object, most: int = 32) -> str:
    """Short, and with both ends, since the names of files often differ only at the end."""
    text = f"{value:.6g}" if isinstance(value, float) else str(value)
    return text if len(text) <= most else f"{text[: most // 2 - 1]}…{text[-(most // 2) :]}"


def _words(key: str) -> tuple[str, str]:
    section, _, name = key.partition(".")
    if section != "solver":
        return _WORDS.get(name or key, ((name or key).replace("_", " "), ""))
    if name == "name":
        return "solver", ""
    owner, _, option = name.rpartition(".")
    return f"{option.replace('_', ' ')} of {owner or 'the solver'}", "s" if option == "time_limit" else ""
