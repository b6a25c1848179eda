"""Beyond the paper: choosing instruments, and allowing for invalid ones."""
