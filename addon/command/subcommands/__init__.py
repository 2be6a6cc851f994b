"""One file for each subcommand, and the few pieces that they share."""
