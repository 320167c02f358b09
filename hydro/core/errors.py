"""The errors that users are meant to read."""


class UngaugedError(Exception):
    """A problem that the user can act on. Pages and commands show its text, never a traceback."""


class InputError(UngaugedError):
    """Bad input. The message names the file, the place in it, and the remedy."""

    def __init__(self, file: str, problem: str, remedy: str, place: str = "") -> None:
        self.file, self.problem, self.remedy, self.place = file, problem, remedy, place
        super().__init__(f"{file}{', ' + place if place else ''}: {problem} {remedy}")


class CannotEstimateError(UngaugedError):
    """The data cannot support this result. The message is the reason; other gauges and sites go on."""
