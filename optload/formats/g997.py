"""The one-byte code in which ITU-T G.997.1 has DSL modems report SNR."""

import numpy as np

from optload._values import Floats, refuse

NOT_MEASURED = 255
NOTE = "values are G.997.1 codes: dB = code / 2 - 32, and 255 means not measured"


def decoded_db(codes: Floats) -> Floats:
    """The SNR in dB, and NaN where it is not measured."""
    valid = np.isin(codes, range(NOT_MEASURED + 1)) | np.isnan(codes)
    refuse(~valid, codes, "the SNR code", "a G.997.1 code is a whole number from 0 to 255")
    return np.where(codes == NOT_MEASURED, np.nan, codes / 2 - 32)
