"""A problem of one's own: carry a rate for the least money, where power has a price on each tone."""

import numpy as np

import optload as ol


class PricedPower(ol.Problem):
    """Carry `rate` bits with the least Σ price × power, within the mask."""

    form = ol.Form.LEAST_TOTAL

    def __init__(self, channel, rate, price, *, levels=range(16), mask=1):
        super().__init__(channel, levels, mask, rate=rate)
        self.price = np.array(price, dtype=float)

    def log_costs(self):
        # The base class gives ln(power), with inf where the mask bars a level.
        return super().log_costs() + np.log(self.price)[:, None]


if __name__ == "__main__":
    problem = PricedPower(ol.Channel.from_db([30, 25, 20]), rate=12, price=[10, 1, 1])
    print(ol.compare(problem, ["dp", "milp"]))
