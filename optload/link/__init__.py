"""The physical link: error rates of QAM, and the SNR gap that an error rate implies."""
