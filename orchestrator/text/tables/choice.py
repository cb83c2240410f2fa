"""Which of a file's tables is meant, of those that have the column."""

import re

from ...errors import InputError
from ..titles import Section, is_like, setting, tidy
from .block import Block

_COMPLEX = re.compile(r"\((?:REAL/IMAGINARY|MAGNITUDE/PHASE)\)")
_MOST_LISTED = 6


class Choice:
    def __init__(self, section: Section | None, joins_logs: bool) -> None:
        self.section, self._joins_logs = section, joins_logs
        self.chosen: list[Block] = []
        """The first block of each table. More than one is an error."""
        self.passed_over: list[Block] = []
        self._last: Block | None = None
        self._has_cases = False

    @property
    def is_history(self) -> bool:
        return bool(self._last and self._last.is_history and not self._has_cases)

    @property
    def title(self) -> str:
        """Empty if it changes from one step to the next."""
        names = {block.title.name(self.section) for block in (self.chosen[0], self._last) if block}
        return names.pop() if len(names) == 1 else ""

    def admit(self, block: Block, previous: Block | None, touches: bool) -> None:
        """Mark whether a block is wanted. `touches` if no blank line follows the one before."""
        title = block.title.within(self.section) if self.section else block.title
        log = previous if previous and previous.is_wanted else None
        log = log if log and self._is_one_log(log, block) else None
        block.is_wanted, block.title_within = title is not None, title or block.title
        if not block.is_wanted:
            if log and touches and self.section and not self.section.markers:
                self._check_is_title(log, block)
            return _add_if_new(self.passed_over, block)
        if any(map(_COMPLEX.search, block.title.lines)):
            raise InputError(
                f"the table at line {block.first.number} has complex values, on two lines each. "
                "Read it with a `regex`"
            )
        block.is_titled = log.is_titled if log else bool(block.title.lines)
        if not (log or (self._last and block.repeats(self._last))):
            _add_if_new(self.chosen, block)
        self._has_cases |= bool(self._last and block.title.cases != self._last.title.cases)
        self._last = block

    def confirm(self, column: str | int) -> None:
        if not self.chosen:
            listed = _listed(self.passed_over)
            raise ValueError(
                f"no table with column {column!r} stands under {self.section}. It is in {listed}"
            )
        if self.chosen[1:]:
            first, other = (block.title for block in self.chosen[:2])
            own = [text for text in first.cases.values() if text not in other.cases.values()]
            own += [tidy(line) for line in first.lines if line not in other.lines][-1:]
            texts = list(dict.fromkeys([*(self.section.texts if self.section else ()), *own]))
            line = setting("section", texts) if own else setting("between", ["FROM", "UP TO"])
            raise InputError(
                f"column {column!r} is in different tables: {_listed(self.chosen)}. Choose one, "
                f"as with {line}. A log that starts again is read whole within `between`"
            )

    def _is_one_log(self, previous: Block, block: Block) -> bool:
        """A log may print anything between two blocks, and may gain a column."""
        shared = 1 if isinstance(block.column, str) else None
        if previous.names[:shared] != block.names[:shared]:
            return False
        goes_on = (self._joins_logs and previous.is_counted) or previous.is_log_up_to(block.first)
        return goes_on and not block.title.is_other_case(previous.title)

    def _check_is_title(self, log: Block, block: Block) -> None:
        """A line amid a log that goes on may be the next part's title, or only a message."""
        ours, line = log.title.name(self.section), "".join(block.title.lines[-1:])
        if line and not any(is_like(other, line) for other in log.title.lines):
            raise InputError(
                f"{tidy(line)!r} may end the section, but the rows count on below it. In place of "
                f"`section`, write {setting('between', [ours, tidy(line)])}, or end it later"
            )


def _add_if_new(tables: list[Block], block: Block) -> None:
    if len(tables) <= _MOST_LISTED and not any(map(block.repeats, tables)):
        tables.append(block)


def _listed(tables: list[Block]) -> str:
    """Each by its title's last line, and by those above it that the others lack."""
    common = set.intersection(*(set(table.title.lines) for table in tables))
    parts = []
    for table in tables[:_MOST_LISTED]:
        *above, last = table.title_within.lines or [""]
        own = [line for line in [*table.title.cases.values(), *above] if line not in common][-2:]
        shown = " / ".join(tidy(line)[:80] for line in dict.fromkeys([*own, last]) if line)
        parts.append(f"{shown or ' '.join(table.names)[:60]!r} at line {table.first.number}")
    return ", ".join(parts) + (", and more" if len(tables) > _MOST_LISTED else "")
