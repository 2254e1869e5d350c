import optload as ol


def load(problem, share=1.0):
    best = ol.solve(problem)
    return best.bits, share * best.power
