"""Write line.csv, the example channel: 512 tones of the 15-path power-line model at a PSDNR of 45 dB."""

from pathlib import Path

import optload as ol

channel = ol.models.power_line(tones=512, psdnr_db=45)
rows = (
    f"{tone},{hertz / 1e6:.4f},{snr_db:.2f}\n"
    for tone, (hertz, snr_db) in enumerate(zip(channel.frequency_hz, channel.snr_db, strict=True))
)
Path(__file__).with_name("line.csv").write_text("tone,frequency (MHz),SNR (dB)\n" + "".join(rows))
