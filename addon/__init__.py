"""The add-on and the command. Their operators and flags are public; their modules are not."""
