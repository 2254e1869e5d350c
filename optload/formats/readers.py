"""Every format that optload reads. A new one is a module with a `Reader`, and a line in this list."""

from optload.errors import InputError
from optload.formats.arrays import hdf5, json_arrays, matlab, matlab4, numpy_files, octave, printed
from optload.formats.capture import ReadOptions
from optload.formats.file import File
from optload.formats.modems import broadcom, docsis, draytek, fritzbox, lantiq, openwrt, pypnm, tr181
from optload.formats.networks import touchstone
from optload.formats.reader import Reader
from optload.formats.tables import delimited, xlsx

# The first that recognises a file reads it. So binary formats come before text, and special ones before general.
READERS = (
    docsis.READER,
    numpy_files.NPY_READER,
    numpy_files.NPZ_READER,
    matlab.READER,
    matlab4.READER,
    hdf5.READER,
    xlsx.READER,
    broadcom.READER,
    lantiq.READER,
    draytek.READER,
    tr181.READER,
    touchstone.READER,
    octave.READER,
    printed.READER,  # before JSON, since [30., 20.] is a Python list and no JSON
    fritzbox.READER,
    openwrt.READER,
    pypnm.READER,
    json_arrays.READER,
    delimited.READER,
)

_REFUSED = {
    b"\xd0\xcf\x11\xe0": "it is an old or encrypted Excel file; save it as .xlsx or CSV",
    b"\x1f\x8b": "it is compressed with gzip; unpack it, or pipe it through zcat",
    b"%PDF": "it is a PDF document; save the SNR as CSV",
    **{bytes([0x80, protocol]): "it is a pickle, which is never loaded; use numpy.save" for protocol in range(2, 6)},
}


def reader_of(file: File, options: ReadOptions) -> Reader:
    """The reader that recognises the file's content."""
    if not file.data.strip():
        raise InputError("it is empty; expected a value for each tone")
    for magic, reason in _REFUSED.items():
        if file.data.startswith(magic):
            raise InputError(reason)
    for reader in READERS:
        if reader.recognises(file, options):
            options.restrict(reader.kind, reader.options)
            return reader
    if file.members:
        raise InputError("it is a zip archive, but neither .xlsx nor .npz; unpack it, or save the table as CSV")
    raise InputError("it is binary data in no format that optload reads; save the SNR as CSV or .npy")
