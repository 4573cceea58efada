"""What goes wrong without being a bug. Each is shown as a message alone."""


class InputError(ValueError):
    """A file or setting cannot be used. The message names it, the cause and the fix."""


class Excluded(Exception):
    """One subject yields no network. The message is the reason; the others go on."""


class Refusal(InputError):
    """A fault in one subject's files that stops the study: a wrong TR casts doubt on them all."""


class Unavailable(InputError):
    """A file is missing or forbidden. That says nothing of its content, and may pass."""
