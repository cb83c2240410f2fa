"""What must be said, wherever results are shown, of those that an edit has overtaken."""

from ..store.database import Database

_MOST_LISTED = 5


def kept_changes(database: Database) -> list[str]:
    """The edits that some result has been kept through."""
    if not any(row.kept for row in database.evaluations):
        return []
    return list(dict.fromkeys(text for note in database.progress.kept for text in note["changes"]))


def standing(database: Database) -> dict[str, str]:
    """A sentence on the kept results, and one on the outdated, if there are any."""
    rows, said = database.evaluations, {}
    if kept := sum(bool(row.kept) and row.finished for row in rows):
        changes = kept_changes(database)
        more = f"; and {len(changes) - _MOST_LISTED} more" * (len(changes) > _MOST_LISTED)
        said["Kept"] = (
            f"{kept:,} of the results were made with another set-up, and are ranked with the rest "
            f"because of --keep. What had changed: {'; '.join(changes[:_MOST_LISTED])}{more}."
        )
    if outdated := sum(bool(row.outdated) for row in rows):
        said["Outdated"] = (
            f"{outdated:,} of the designs are not ranked, since the set-up has changed. "
            "`run --update` brings those within the bounds up to date."
        )
    return said
