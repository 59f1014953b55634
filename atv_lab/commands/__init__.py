"""One module for each subcommand of `atv`, imported only when it runs."""
