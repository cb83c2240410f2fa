"""The `[cluster]` table."""

from typing import Annotated, Literal, Self

from pydantic import ByteSize, Field, WithJsonSchema, model_validator

from .. import limits
from ..errors import InputError
from ..validation import Duration, Settings

BATCH_KINDS = ("slurm", "pbs", "sge", "lsf", "htcondor")
Word = Annotated[str, Field(pattern=r"^[\w@.,:/+-]+$")]
Line = Annotated[str, Field(pattern=r"^[^\n\r\x00]*$")]
_LEAST_MEMORY = 1_000_000  # bytes: a smaller number has lost its unit
Memory = Annotated[
    ByteSize,
    Field(ge=_LEAST_MEMORY),
    WithJsonSchema(
        {"type": ["number", "string"], "minimum": _LEAST_MEMORY, "pattern": r"^\s*\.?\d"}
    ),
]


class Resources(Settings):
    """What a batch job asks for."""

    cores: int | None = Field(default=None, ge=1, description="Cores for one evaluation.")
    memory: Memory | None = Field(
        default=None, description='Memory for one evaluation, such as "16GB".'
    )
    gpus: int = Field(default=0, ge=0, description="GPUs for one evaluation.")
    nodes: int | None = Field(
        default=None, ge=1, description="Nodes for an allocation, or for a step's job."
    )
    walltime: Duration | None = Field(default=None, description="The time limit of each job.")
    queue: Word | None = Field(default=None, description="The queue or partition to submit to.")
    account: Word | None = Field(default=None, description="The account that jobs are charged to.")
    setup: list[Line] = Field(
        default_factory=list, description="Shell lines to run first, such as `module load`."
    )
    directives: list[Line] = Field(
        default_factory=list,
        description="Further directives for the batch system, without their prefix.",
    )
    launcher: list[str] | None = Field(
        default=None,
        min_length=1,
        description='What starts an MPI step, such as ["mpirun", "-n", "{cores}"].',
    )
    parallel_environment: Word = Field(
        default="smp", description="Grid Engine's environment for jobs of several cores."
    )


class ClusterSettings(Resources):
    kind: Literal["local", "slurm", "pbs", "sge", "lsf", "htcondor", "allocation", "existing"] = (
        Field(
            default="local",
            description="This machine, a batch system, an allocation or an existing Dask cluster.",
        )
    )
    system: Literal["slurm", "pbs", "sge", "lsf", "htcondor"] | None = Field(
        default=None, description="The batch system for steps' jobs, where `kind` names none."
    )
    workers: int | None = Field(
        default=None, ge=1, le=limits.WORKERS, description="Evaluations at once."
    )
    profile: str | None = Field(
        default=None, description="The name or path of a file of site settings."
    )

    host: Word | None = Field(
        default=None, description="The address at which the coordinator listens for workers."
    )
    interface: Word | None = Field(
        default=None, description="The network interface to listen on, in place of `host`."
    )
    tls: bool = Field(
        default=True, description="Whether batch workers need the run's key, and encrypt with it."
    )
    python: str | None = Field(default=None, description="The interpreter on the nodes.")
    idle: Duration = Field(
        default=300.0, description="How long a worker may be idle before it is released."
    )
    poll: Duration = Field(
        default=15.0, description="How often to ask the batch system for its queue."
    )

    address: str | None = Field(
        default=None, description="The address of an existing cluster's scheduler."
    )
    scheduler_file: str | None = Field(
        default=None, description="An existing cluster's scheduler file, in place of `address`."
    )
    tls_ca: str | None = Field(
        default=None, description="The file of an existing cluster's certificate authority."
    )
    tls_cert: str | None = Field(
        default=None, description="The file of the certificate to show to an existing cluster."
    )
    tls_key: str | None = Field(default=None, description="The file of that certificate's key.")

    scratch: str | None = Field(
        default=None, description='A folder on each node to run in, such as "$TMPDIR".'
    )
    copy_back: list[str] = Field(
        default=["*"], description="Patterns of the files to copy back from scratch."
    )
    pools: dict[str, Annotated[int, Field(ge=1)]] = Field(
        default_factory=dict,
        description="Named limits on the steps that run at once, such as licences.",
    )
    jobs: dict[str, Resources] = Field(
        default_factory=dict,
        description="Steps that run as batch jobs of their own, and what each asks for.",
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.host and self.interface:
            raise InputError("give `host` or `interface`, not both.", ("interface",))
        if self.address and self.scheduler_file:
            raise InputError("give `address` or `scheduler_file`, not both.", ("address",))
        if self.tls_cert and not self.tls_ca:
            raise InputError("give `tls_ca` too.", ("tls_cert",))
        implied = {kind: kind for kind in BATCH_KINDS} | {"allocation": "slurm"}
        if self.system and implied.get(self.kind, self.system) != self.system:
            message = (
                f"with kind = {self.kind!r}, jobs go to {implied[self.kind]}. Remove `system`."
            )
            raise InputError(message, ("system",))
        if self.jobs and self.scratch:
            message = "a step that is a batch job needs a shared folder. Remove `scratch`."
            raise InputError(message, ("scratch",))
        return self

    def job_resources(self, step: str) -> Resources:
        """A step's job is charged and set up as the workers' are, unless it says otherwise."""
        keys = ("queue", "account", "setup", "parallel_environment")
        inherited = {key: getattr(self, key) for key in keys}
        return Resources(**inherited | self.jobs[step].model_dump(exclude_unset=True))
