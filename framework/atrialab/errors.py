"""The project's exceptions and its warning."""


class AtrialabError(Exception):
    """Base of every error that the project raises on purpose. Its message is one line."""


class InputError(AtrialabError, ValueError):
    """A file, signal, mark, name or parameter is wrong."""


class NotApplicable(AtrialabError):
    """A method cannot work on this record, which is neither a crash nor an empty result."""


class MethodError(AtrialabError):
    """A method returned something that the plugin contract does not allow."""


class PluginError(AtrialabError):
    """A plugin is declared wrongly or cannot be loaded."""


class AtrialabWarning(UserWarning):
    """The work went on, but the user should know something about the input or a plugin."""
