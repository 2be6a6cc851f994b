"""One file for each button, and the few pieces that two of them share."""
