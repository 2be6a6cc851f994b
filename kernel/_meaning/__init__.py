"""What is guessed: the solid that an open or folded mesh was meant to be. Nothing here decides validity."""
