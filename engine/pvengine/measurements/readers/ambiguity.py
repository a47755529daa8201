"""The refusal of a file that can be read in more than one way."""


class AmbiguousFileError(ValueError):
    """A file does not say something that the answer depends on.

    Attributes:
        cause: What the file leaves open.
        argument: The reader's argument that settles it, such as "units".
        quantity: The key within that argument, such as "current", if it takes keys.
    """

    def __init__(
        self, cause: str, advice: str = "", argument: str = "", quantity: str = ""
    ) -> None:
        super().__init__(f"{cause}; {advice}." if advice else cause)
        self.cause, self.advice, self.argument, self.quantity = cause, advice, argument, quantity
