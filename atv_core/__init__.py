"""What every part shares: descriptions, samples, topics and the node shell."""

__version__ = "0.1.0"
