"""The arrangement: faces cut into cells, and the spaces that the cells bound."""
