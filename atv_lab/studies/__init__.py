"""Work that takes many runs: searches, fits and the proposed test."""
