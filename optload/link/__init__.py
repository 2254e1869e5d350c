"""The physical link: error rates of QAM, and the SNR gap that an error rate implies.

`rectangular` and `cross` hold the exact formulas, `fitted` makes them fast, and `qam` is what the rest calls.
`modem` sends real symbols instead.
"""
