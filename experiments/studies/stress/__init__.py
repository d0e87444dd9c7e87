"""Run a schedule against forecast errors, and count how often each limit breaks."""
