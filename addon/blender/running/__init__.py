"""The worker process, and the bases of all operators that call the kernel."""
