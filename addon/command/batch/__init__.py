"""Running a call: an order for each file, worker processes, and outputs put in place."""
