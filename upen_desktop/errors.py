"""The one family of exceptions. A message says what is wrong, where, and what to do."""


class UPenError(Exception):
    """A problem that the user can understand and mend; `str(error)` is fit to show."""


class ReadError(UPenError):
    """A measurement file cannot be read."""


class SettingsError(UPenError):
    """A setting is invalid, or does not suit the measurement."""


class DataError(UPenError):
    """The data cannot be inverted or analysed as asked."""


class StorageError(UPenError):
    """A session, recipe or export cannot be read or written."""
