"""The error that blames the input rather than the program."""


class InputError(Exception):
    """Bad usage, config or input. Its text is one line that names the cause; commands exit 2."""
