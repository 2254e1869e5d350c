"""What a run tells its user along the way."""

import logging

from optload.text.escape import printable


def tell(message: str) -> None:
    logging.getLogger("optload").warning(printable(message))
