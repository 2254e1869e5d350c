"""What the commands say about a capture, a solution and the installed solvers."""

from inspect import Parameter
from typing import Any

import numpy as np

from optload._values import Ints
from optload.errors import OptloadError
from optload.formats.capture import Capture
from optload.problems.thresholds import SnrGap
from optload.solving.registry import entry_in_use, get_solver, option_defaults, package_of, registrations, solver_class
from optload.solving.solution import Solution
from optload.text.escape import printable
from optload.text.tables import ber_figure, facts, figure, stages, table


def capture_record(capture: Capture) -> dict[str, Any]:
    channel = capture.channel
    snr_db, hertz = channel.snr_db[channel.snr > 0], channel.frequency_hz
    return {
        "format": capture.format,
        "tones": len(channel),
        "usable": snr_db.size,
        "mean_snr_db": snr_db.mean(),
        "min_snr_db": snr_db.min(),
        "max_snr_db": snr_db.max(),
        "psdnr_db": channel.psdnr_db,
        "start_hz": None if hertz is None else hertz.min(),
        "stop_hz": None if hertz is None else hertz.max(),
        "modem_rate": capture.modem_rate,
        "notes": capture.notes,
    }


def capture_text(capture: Capture) -> str:
    found = capture_record(capture)
    pairs = {
        "format": found["format"],
        "tones": "{tones}, of which {usable} usable".format(**found),
        "SNR": "mean {mean_snr_db:.4f} dB, from {min_snr_db:.2f} to {max_snr_db:.2f} dB".format(**found),
        "PSDNR": f"{found['psdnr_db']:.2f} dB",
    }
    if found["start_hz"] is not None:
        pairs["frequency"] = f"{found['start_hz'] / 1e6:g} to {found['stop_hz'] / 1e6:g} MHz"
    if capture.modem_rate is not None:
        pairs["modem"] = f"{capture.modem_rate} bits a symbol on the measured tones"
    return "\n".join([facts(pairs), *(f"note: {printable(note)}" for note in capture.notes)])


def rate_text(rate: int, symbol_rate: float | None) -> str:
    speed = f", {rate * symbol_rate / 1e6:.6g} Mbit/s gross of coding and framing" if symbol_rate else ""
    return f"{rate} bits a symbol{speed}"


def solution_text(solution: Solution, symbol_rate: float | None) -> str:
    goal, loaded = solution.problem._goal, np.count_nonzero(solution.bits)
    pairs = {
        "solver": solution.solver,
        "status": solution.status,
        "rate": rate_text(solution.rate, symbol_rate),
        "margin": f"{figure(solution.margin_db, '.4f')} dB over {_gap_text(solution.problem.snr_gap_db)}",
        "BER": f"{ber_figure(solution.log10_ber)} for uncoded QAM",
        "power": f"{solution.total_power:.6g} in all, on {loaded} of {solution.bits.size} tones",
        "bound": ""
        if solution.bound in (None, solution.objective)
        else f"{solution.bound:{goal.style}} on the {goal.label}",
        "iterations": stages(solution.iterations),
        "time": f"{solution.seconds * 1e3:.3g} ms",
        "bits": _bits_text(solution.bits),
    }
    return facts({name: value for name, value in pairs.items() if value})


def _gap_text(snr_gap_db: SnrGap) -> str:
    if not isinstance(snr_gap_db, float):
        return "each level's own SNR gap"
    return f"an SNR gap of {snr_gap_db:g} dB" + ("" if snr_gap_db else ", that is, over capacity; see --snr-gap-db")


def _bits_text(bits: Ints) -> str:
    if bits.size <= 32:
        return " ".join(map(str, bits))
    return ", ".join(f"{count} x {level}" for level, count in enumerate(np.bincount(bits)) if count) + " (tones x bits)"


def solver_records() -> list[dict[str, Any]]:
    """Every registered solver. One that cannot be used has its `error`, and the others are not affected."""
    records = []
    for name, entries in registrations().items():
        for entry in entries:
            record: dict[str, Any] = {"name": name, "package": package_of(entry), "error": None}
            try:
                if (in_use := entry_in_use(name)) is entry:
                    record |= _describe(name)
                else:
                    record["error"] = f"name clash with {package_of(in_use)}, so it is not used; rename it"
            except OptloadError as error:
                record["error"] = str(error)
            records.append(record)
    return records


def solvers_text(records: list[dict[str, Any]]) -> str:
    rows = [
        [r["name"], r["package"], "unavailable" if r["error"] else r["summary"], ", ".join(r.get("options", ()))]
        for r in records
    ]
    errors = [printable(f"{r['name']} ({r['package']}): {r['error']}") for r in records if r["error"]]
    return "\n".join([table(["solver", "package", "method", "options"], rows), *errors])


def _describe(name: str) -> dict[str, Any]:
    solver = solver_class(name)
    options = option_defaults(solver)
    if not any(default is Parameter.empty for default in options.values()):
        get_solver(name)  # which is where a missing back end shows
    return {"summary": (solver.__doc__ or "").strip().partition("\n")[0], "options": list(options)}
