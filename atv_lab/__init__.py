"""The `atv` command and the tools behind it."""
