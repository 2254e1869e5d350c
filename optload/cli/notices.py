"""Notes for the user, which go to standard error."""

import sys

from optload.text.escape import printable


def notice(text: str) -> None:
    print(f"note: {printable(text)}", file=sys.stderr)
