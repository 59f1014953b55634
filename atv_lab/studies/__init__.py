"""Work that takes many runs: searches, fits, validation, evaluation and sweeps."""
