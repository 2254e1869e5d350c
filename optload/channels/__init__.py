"""Channels: the SNR of each tone, given directly or drawn from a model."""
