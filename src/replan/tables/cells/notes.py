"""What reading has to say about the input, short of an error."""

from collections.abc import Iterable, Sequence


class Notes(list[str]):
    """Those that are signs of a problem other than the one that was meant are among the `warnings` too."""

    def __init__(self, notes: Iterable[str] = (), warnings: Iterable[str] = ()) -> None:
        super().__init__(notes)
        self.warnings = list(warnings)

    def add(self, remark: str, *, warn: bool = False) -> None:
        for remarks in (self, self.warnings) if warn else (self,):
            if remark not in remarks:
                remarks.append(remark)


def some_of(names: Sequence[str], most: int = 5) -> str:
    return ", ".join(names[:most]) + ", ..." * (len(names) > most)
