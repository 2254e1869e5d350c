"""Table I: 100 bits on 20 Rayleigh tones at 25 dB. The paper's one draw is unpublished, so take 1,000."""

import numpy as np

import optload as ol
from _common import allocations

runs = [allocations(ol.models.rayleigh(20, 25, seed=seed), 100, range(11)) for seed in range(1000)]
print("                 paper    5 %      median   95 %")
for label, paper, values in [
    ("margin of B, dB", 6.9, [run["B"].margin_db for run in runs]),
    ("margin of C, dB", 6.6, [run["C"].margin_db for run in runs]),
    ("BER of B", 3.1e-5, [run["B"].ber for run in runs]),
    ("BER of C", 2.6e-5, [run["C"].ber for run in runs]),
    ("mu(B, C)", 0.1, [ol.dissimilarity(run["B"], run["C"]) for run in runs]),
]:
    print(f"{label:16}", *(f"{value:<8.2g}" for value in (paper, *np.percentile(values, [5, 50, 95]))))
