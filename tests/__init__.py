"""A regular package, so that child processes find it before any installed one of this name."""
