"""The commands and their options. Each imports its work when called, to keep `--help` quick."""

import atexit
import gc
import os
import signal
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from ..errors import InputError, StudyError

app = typer.Typer(
    help="Optimise designs whose every evaluation is an expensive simulation.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

_A_DESIGN = "An id, `best` or `recommended`."
StudyFile = Annotated[Path, typer.Argument(metavar="STUDY", help="The study file.")]
Folder = Annotated[Path, typer.Argument(metavar="DIR", help="The results folder.")]
Out = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="The results folder. Default: beside the study file."),
]
Overrides = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a key, as in --set search.q=8."),
]
Keep = Annotated[
    bool, typer.Option("--keep", help="Keep the stored results although the set-up has changed.")
]
Fresh = Annotated[
    bool, typer.Option("--fresh", help="Move the stored results aside, and start afresh.")
]
Update = Annotated[
    bool, typer.Option("--update", help="After an edit, run again only what it touched.")
]
RetryFailed = Annotated[bool, typer.Option("--retry-failed", help="Run the failed designs again.")]


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


class Decimal(StrEnum):
    point = "point"
    comma = "comma"


HowToPrint = Annotated[Format, typer.Option(help="How to print.")]


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(version("surrogate-orchestrator"))
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_print_version, is_eager=True),
    ] = False,
) -> None:
    pass


@app.command()
def init(
    workflow: Annotated[
        str, typer.Argument(metavar="WORKFLOW", help="See `orchestrator list`; or `adapter`.")
    ],
    folder: Annotated[
        Path | None, typer.Argument(metavar="[DIR]", help="Default: the workflow's name.")
    ] = None,
) -> None:
    """Copy a ready-to-run workflow into a folder, or start an adapter's package."""
    from .studies.new_adapter import write_adapter
    from .studies.workflows import copy_workflow

    if workflow == "adapter":
        write_adapter(folder)
    else:
        copy_workflow(workflow, folder or Path(workflow))


@app.command()
def check(
    study: StudyFile,
    overrides: Overrides = None,
    cluster: Annotated[
        bool, typer.Option("--cluster", help="Send the design through the batch system.")
    ] = False,
    gradients: Annotated[
        bool, typer.Option("--gradients", help="Compare the slopes with finite differences.")
    ] = False,
    step: Annotated[
        float, typer.Option(metavar="SHARE", help="Of each variable's range, for --gradients.")
    ] = 1e-3,
) -> None:
    """Validate a study, run one design, and show its outputs."""
    from .studies.check import check_study

    check_study(study, overrides or [], cluster, step if gradients else None)


@app.command()
def run(
    study: StudyFile,
    out: Out = None,
    overrides: Overrides = None,
    update: Update = False,
    keep: Keep = False,
    fresh: Fresh = False,
    retry_failed: RetryFailed = False,
) -> None:
    """Run a study, or resume it."""
    from .studies.run import Choices, run_command

    choices = Choices(keep, fresh, retry_failed, update)
    raise typer.Exit(run_command(study, out, overrides or [], choices))


@app.command()
def submit(
    study: StudyFile,
    out: Out = None,
    overrides: Overrides = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only print the script.")] = False,
    update: Update = False,
    keep: Keep = False,
    fresh: Fresh = False,
    retry_failed: RetryFailed = False,
) -> None:
    """Run a study as one Slurm job, which requeues itself until it is finished."""
    from .studies.submit import Choices, submit_command

    submit_command(study, out, overrides or [], Choices(keep, fresh, retry_failed, update), dry_run)


@app.command()
def reread(
    study: StudyFile, out: Out = None, overrides: Overrides = None, keep: Keep = False
) -> None:
    """Read the outputs again from the run folders, with no solver run."""
    from .studies.run import reread_command

    reread_command(study, out, overrides or [], keep)


@app.command()
def verify(
    study: StudyFile,
    designs: Annotated[list[str], typer.Argument(metavar="DESIGN...", help=_A_DESIGN)],
    out: Out = None,
    overrides: Overrides = None,
) -> None:
    """Run stored designs again with other settings, and set old against new."""
    from .studies.verify import verify_designs

    verify_designs(study, designs, out, overrides or [])


@app.command()
def stop(
    folder: Folder,
    now: Annotated[bool, typer.Option("--now", help="End the running solvers too.")] = False,
) -> None:
    """Stop a live study when its running solvers finish."""
    from .studies.stop import stop_study

    stop_study(folder, now)


@app.command()
def status(folder: Folder) -> None:
    """Show the progress of a live or finished study."""
    from .results.status import show_status

    show_status(folder)


@app.command()
def results(
    folder: Folder,
    format: HowToPrint = Format.table,
    where: Annotated[
        list[str] | None,
        typer.Option(metavar="CONDITION", help="Keep rows, as in 'feasible and mass < 20'."),
    ] = None,
    sort: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN", help="Sort by it, or downwards by -COLUMN."),
    ] = None,
    top: Annotated[
        int | None, typer.Option(metavar="N", min=0, help="The first rows only.")
    ] = None,
) -> None:
    """Print a row for each design."""
    from .results.table import show_results

    show_results(folder, format, where or [], sort or [], top)


@app.command()
def show(
    folder: Folder,
    design: Annotated[str, typer.Argument(metavar="DESIGN", help=_A_DESIGN)],
    lines: Annotated[int, typer.Option(metavar="N", min=0, help="Of each log's end.")] = 10,
) -> None:
    """Show one design, with its attempts, folders and logs."""
    from .results.show import show_design

    show_design(folder, design, lines)


@app.command()
def report(
    folder: Folder,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Default: DIR/report.html.")
    ] = None,
) -> None:
    """Write a report of a live or finished study, as one HTML file."""
    from ..analysis.report.page import write_report
    from ..store.folder import ResultsFolder

    print(write_report(ResultsFolder.find(folder), out))


@app.command("import")
def import_(
    study: StudyFile,
    table: Annotated[
        Path,
        typer.Argument(
            metavar="TABLE", help="CSV, TSV, xlsx, Dakota's tabular file or a study.h5."
        ),
    ],
    out: Out = None,
    overrides: Overrides = None,
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=HEADING", help="Take a variable or an output from this column."),
    ] = None,
    ignore: Annotated[
        list[str] | None, typer.Option(metavar="HEADING", help="Leave a column out.")
    ] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="A workbook's sheet.")] = None,
    decimal: Annotated[
        Decimal | None, typer.Option(help="The decimal mark, if it is unclear.")
    ] = None,
    fidelity: Annotated[
        str | None, typer.Option(metavar="NAME", help="That of rows which name none.")
    ] = None,
    keep: Keep = False,
) -> None:
    """Add earlier runs, or designs to try, from a table."""
    from .studies.add import import_table

    lists = overrides or [], column or [], ignore or []
    import_table(study, table, out, *lists, sheet, decimal, fidelity, keep)


@app.command()
def add(
    folder: Folder,
    values: Annotated[
        list[str], typer.Argument(metavar="NAME=VALUE...", help="The rest are the best design's.")
    ],
) -> None:
    """Add a design to try to a stopped or a live study."""
    from .studies.add import add_design

    add_design(folder, values)


@app.command("what-if")
def what_if(
    folder: Folder,
    limits: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[CONSTRAINT]...", help="As in 'stress <= 250' or 'stress <= 200..300'."
        ),
    ] = None,
    steps: Annotated[
        int, typer.Option(metavar="N", min=2, max=1000, help="Values in a range.")
    ] = 5,
    objective: Annotated[
        str | None, typer.Option(metavar="NAME", help="Which, of several.")
    ] = None,
    check: Annotated[bool, typer.Option("--check", help="Run each predicted design.")] = False,
    study: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The study file for --check, if it has moved."),
    ] = None,
    overrides: Overrides = None,
    format: HowToPrint = Format.table,
) -> None:
    """Predict the optimum under other limits, with no solver run."""
    from .results.what_if import what_if

    what_if(folder, limits or [], steps, objective, check, study, overrides or [], format)


@app.command()
def sensitivity(folder: Folder, format: HowToPrint = Format.table) -> None:
    """Estimate each input's share of each output's variance. No solver runs."""
    from .results.uncertainty import show_sensitivity

    show_sensitivity(folder, format)


@app.command()
def robustness(
    folder: Folder,
    id: Annotated[
        str | None, typer.Argument(metavar="[DESIGN]", help=f"{_A_DESIGN} Default: the best.")
    ] = None,
    scatter: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=DEVIATION", help="A variable's, as in skin=0.05 or skin=2%."),
    ] = None,
    format: HowToPrint = Format.table,
) -> None:
    """Estimate a design's spread, and its chance of breaking each limit. No solver runs."""
    from .results.uncertainty import show_robustness

    show_robustness(folder, id, scatter or [], format)


@app.command()
def validate(
    folder: Folder,
    surrogate: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A surrogate to try. Default: all.")
    ] = None,
    test: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Other results, to predict as a test.")
    ] = None,
) -> None:
    """Show how well each kind of surrogate predicts the results."""
    from .results.validate import show_validation

    show_validation(folder, surrogate or [], test)


@app.command("list")
def list_() -> None:
    """List the adapters, methods and workflows."""
    from .listing import show_list

    show_list()


@app.command()
def schema() -> None:
    """Print the study file's JSON Schema, for an editor to complete and check it."""
    import json

    from ..study.schema import study_schema

    print(json.dumps(study_schema(), indent=2))


def main() -> None:
    atexit.register(gc.freeze)  # a last collection of scipy and Dask would take a fifth of a second
    for stream in (sys.stdout, sys.stderr):
        # A batch job's locale may be plain ASCII, and a folder's name need not be.
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    try:
        app()
    except (InputError, StudyError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(128 + signal.SIGPIPE)
    except OSError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(1)
