"""A layout's files. Each module reads one kind into `Contents`, and writes it."""
