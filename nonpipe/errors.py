"""The two things that go wrong without being a bug. Both are shown as a message alone."""


class InputError(ValueError):
    """A file or setting cannot be used. The message names it, the cause and the fix."""


class Excluded(Exception):
    """One subject yields no network. The message is the reason; the others go on."""
