"""A file's content, in each of the forms that readers ask for."""

import io
import json
import re
import zipfile
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from optload.errors import InputError
from optload.formats.limits import check_cells, check_unpacked, parsing
from optload.formats.text import decode

_JSON_START = re.compile(r"""\s*+(?:\{|\[\s*+(?:["\[{]|(?:null|NaN|-?Infinity|[-+.\deE]*+)\s*+(?:[,\]]|$)))""")


@dataclass(frozen=True)
class File:
    """Each form is made once, however many readers look at it."""

    data: bytes
    name: str = ""  # without its folder; empty for a pipe

    @cached_property
    def text(self) -> str:
        return decode(self.data)

    @cached_property
    def json(self) -> Any:
        """The document, with every number a float; None if the text does not start as JSON does."""
        if not _JSON_START.match(self.text):
            return None
        check_cells(self.text.count(",") + 1)
        try:
            return json.loads(self.text, parse_int=float)
        except json.JSONDecodeError as error:
            where = f"{error.msg} at line {error.lineno}, column {error.colno}"
            raise InputError(f"the JSON is truncated or damaged ({where}); save it again") from error
        except RecursionError as error:
            raise InputError("the JSON is nested too deeply; save the SNR as a plain list") from error

    @cached_property
    def archive(self) -> zipfile.ZipFile:
        with parsing("xlsx or npz file"):
            archive = zipfile.ZipFile(io.BytesIO(self.data))
        check_unpacked(sum(member.file_size for member in archive.infolist()))
        return archive

    @property
    def members(self) -> list[str]:
        """The names in a zip archive; none in any other file."""
        return self.archive.namelist() if self.data.startswith(b"PK\x03\x04") else []
