"""The tables of a study file."""

from typing import Annotated, Any, Literal

from pydantic import ConfigDict, Field, StrictFloat, WithJsonSchema

from .. import limits
from ..validation import Duration, Settings

Scalar = Annotated[Any, WithJsonSchema({"type": ["number", "string", "boolean"]})]
Constant = Annotated[Any, WithJsonSchema({"type": ["number", "string", "boolean", "array"]})]
Bounds = Annotated[list[StrictFloat], Field(min_length=2, max_length=2)]


class VariableTable(Settings):
    """For the schema only. `parse_variable` reads variables, and a test keeps the two in step."""

    unit: Scalar = Field(default=None, description="A label. Nothing is converted.")
    fixed: Constant = Field(default=None, description="Holds the variable at this value.")
    size: int | None = Field(
        default=None, ge=1, le=limits.VARIABLES, description="Makes it a vector of this length."
    )
    when: str | None = Field(
        default=None, description="It makes a difference only where this condition holds."
    )


class DistributionTable(Settings):
    """For the schema only. Its other keys are the distribution's parameters."""

    model_config = ConfigDict(extra="allow")

    distribution: Literal["normal", "lognormal", "uniform", "triangular", "weibull", "gumbel"] = (
        Field(description="Its kind.")
    )


class ScatteringTable(VariableTable):
    scatter: StrictFloat | str | DistributionTable | None = Field(
        default=None, description='As built: a normal deviation, such as 0.05 or "2%", or a table.'
    )


class NumericTable(ScatteringTable):
    """A number between bounds."""

    bounds: list[StrictFloat | list[StrictFloat]] = Field(
        min_length=2,
        max_length=2,
        description="The lowest and the highest value. For a vector, either may be a list.",
    )
    step: StrictFloat | None = Field(
        default=None, gt=0, description="It takes only multiples of this above the lower bound."
    )
    type: Literal["real", "integer"] = Field(
        default="real", description="Whether it takes only whole values."
    )
    scale: Literal["linear", "log"] = Field(
        default="linear", description="The scale on which it is sampled and modelled."
    )


class CatalogueTable(ScatteringTable):
    """One of a list of numbers, which have an order."""

    values: list[StrictFloat] = Field(
        min_length=2, max_length=limits.CHOICES, description="The numbers that it may take."
    )


class CategoricalTable(VariableTable):
    """One of several choices, which have no order."""

    choices: list[Scalar] = Field(
        min_length=1, max_length=limits.CHOICES, description="All text, all numbers, or booleans."
    )


class FidelityTable(Settings):
    """For the schema only."""

    cost: StrictFloat | None = Field(
        default=None, gt=0, description="Of one run, in any unit. Default: its measured time."
    )
    constants: dict[str, Constant] = Field(
        default_factory=dict, description="They take the place of those in [constants]."
    )


class ProblemTable(Settings):
    minimize: list[str] | str = Field(
        default_factory=list, description="Names or expressions to make as small as possible."
    )
    maximize: list[str] | str = Field(
        default_factory=list, description="Names or expressions to make as large as possible."
    )
    constraints: list[str] | str = Field(
        default_factory=list, description='Conditions on a design, such as "stress <= 250".'
    )
    tolerance: float | None = Field(
        default=None,
        description="How near an equality on an output must come, as a share. 0.001 if left out.",
    )
    gradients: dict[str, str] = Field(
        default_factory=dict, description="For an output, the array output that holds its slopes."
    )
    estimate: list[str] | str = Field(
        default_factory=list, description='Statistics to refine, such as "chance(stress > 250)".'
    )


class StudyFile(Settings):
    variables: dict[str, Any] = Field(
        default_factory=dict, description="What the search may change."
    )
    uncertain: dict[str, Any] = Field(
        default_factory=dict, description="Inputs that nobody chooses, each with its distribution."
    )
    constants: dict[str, Any] = Field(
        default_factory=dict, description="Named numbers, text and booleans, and lists of them."
    )
    data: dict[str, Any] = Field(
        default_factory=dict, description="Tables that expressions and templates use, by file."
    )
    cases: dict[str, dict[str, Any]] = Field(
        default_factory=dict, description="Load cases, each with its own constants."
    )
    fidelities: dict[str, Any] = Field(
        default_factory=dict,
        description="Versions of the simulation, the cheapest first. Only the last one counts.",
    )
    derived: dict[str, str] = Field(
        default_factory=dict,
        description="Named expressions of variables, constants, outputs and each other.",
    )
    units: dict[str, str] = Field(
        default_factory=dict, description="Labels for outputs and derived values."
    )
    problem: ProblemTable = Field(
        default=ProblemTable(),
        description="The objectives and constraints. With no objective, the study is a sweep.",
    )
    baselines: list[dict[str, Any]] = Field(
        default_factory=list, description="Designs to run first. Each gives every variable a value."
    )
    steps: list[dict[str, Any]] = Field(
        default_factory=list,
        description="What evaluates a design. By default the steps run in order, in one folder.",
    )
    search: dict[str, Any] = Field(default_factory=dict, description="How designs are chosen.")
    stop: dict[str, Any] = Field(
        default_factory=dict, description="The first rule that is met ends the study."
    )
    failures: dict[str, Any] = Field(
        default_factory=dict, description="How much may go wrong before the study gives up."
    )
    files: dict[str, Any] = Field(default_factory=dict, description="What is kept on disk.")
    cluster: dict[str, Any] = Field(default_factory=dict, description="Where evaluations run.")


class SearchSettings(Settings):
    """Any other key is an option of the method."""

    model_config = ConfigDict(extra="allow")

    method: str = Field(
        default="auto",
        description="What chooses the designs. `orchestrator list` shows the methods.",
    )
    q: int = Field(4, ge=1, le=limits.Q, description="Designs in each update stage.")
    initial: int | None = Field(
        None, ge=0, le=limits.PLAN_SIZE, description="The size of the sampling plan."
    )
    seed: int = Field(0, ge=0, lt=2**63, description="Seeds every random choice.")
    mode: Literal["stages", "async"] = Field(
        default="stages",
        description='"stages" waits for a whole stage. "async" refills each slot as it frees.',
    )


class StopSettings(Settings):
    evaluations: int | None = Field(
        None,
        ge=1,
        le=limits.PLAN_SIZE,
        description="Stop at this many designs, failed and imported ones included.",
    )
    cost: float | None = Field(
        default=None,
        gt=0,
        description="Spend at most this, in the unit of the [fidelities]' costs, or in seconds.",
    )
    stages: int | None = Field(None, ge=0, description="Stop after this many update stages.")
    time: Duration | None = Field(
        default=None,
        description="Launch no solver after this long, summed over every run of the study.",
    )
    target: float | list[float] | None = Field(
        default=None,
        description="Stop when a feasible design reaches this value, or one for each objective.",
    )
    converged: float | None = Field(
        default=None,
        gt=0,
        lt=1,
        description="Stop when no gain of this share of the best value is still expected.",
    )
    no_improvement: int | None = Field(
        None, ge=1, description="Stop after this many stages that gain less than `improvement`."
    )
    improvement: float = Field(
        1e-4,
        ge=0,
        description="The gain that counts, as a share of the median result's gap to the best.",
    )


class FailureSettings(Settings):
    at_start: int = Field(10, ge=1, description="Stop if this many runs fail before any succeeds.")
    in_a_row: int = Field(40, ge=1, description="Stop if this many runs fail in a row later.")
    losses: int = Field(
        4, ge=1, description="A design whose run is lost this often counts as failed."
    )


class FileSettings(Settings):
    keep: Literal["all", "best-and-failed", "none"] = Field(
        default="all", description="Which run folders to keep."
    )
    cap_gb: float | None = Field(
        None, gt=0, description="The most that the run folders may take up, in GB."
    )
    report: bool = Field(default=True, description="Whether `run` keeps the report fresh.")
