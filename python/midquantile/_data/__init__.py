"""Data as a batch of samples, wherever it lives, and the labels of their results."""
