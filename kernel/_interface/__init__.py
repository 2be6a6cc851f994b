"""What the public functions take and return."""
