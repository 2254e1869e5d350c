"""Keep users' text as text, wherever it is written."""


def printable(text: object) -> str:
    """One line with no control characters, which a terminal would obey."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in str(text))


def for_spreadsheet(text: str) -> str:
    """A CSV cell that no spreadsheet runs as a formula."""
    text = printable(text)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@", "'")) else text


def for_plot(text: object) -> str:
    """A label that matplotlib does not set as mathematics."""
    return printable(text).replace("$", r"\$")
