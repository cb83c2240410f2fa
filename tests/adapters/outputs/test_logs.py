"""Logs of several tables give the values that were planted in them, or a refusal."""

# ruff: noqa: E501

from dataclasses import dataclass

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from orchestrator.errors import DesignFailed, SetupError
from orchestrator.text.tables.column import Column
from orchestrator.text.titles import Section

TITLES = [
    "DISPLACEMENTS",
    "APPLIED LOADS",
    "R E A C T I O N S",
    "Forces on blade 1",
    "Forces on blade 2",
    "stresses (set A)",
    "*** Error estimates ***",
    "Maximum strains",
    "# Wall heat flux",
]
HEADERS = [
    ["node", "fx", "fy"],
    ["node", "fy", "fx"],
    ["node", "mx", "my"],
    ["elem", "fx", "fy", "fz"],
    ["id", "cells", "faces"],
]
STYLES = {
    "padded": lambda cells: "".join(cell.rjust(14) for cell in cells),
    "left": lambda cells: "".join(cell.ljust(14) for cell in cells),
    "spaces": " ".join,
    "commas": ",".join,
    "tabs": "\t".join,
    "bars": lambda cells: f"| {' | '.join(cells)} |",
}


@dataclass
class Table:
    title: str
    names: list
    rows: list

    def column(self, name):
        return [float(row[self.names.index(name)]) for row in self.rows]


@st.composite
def logs(draw):
    """The text, and the tables in it. Every value differs from every other."""
    style = STYLES[draw(st.sampled_from(sorted(STYLES)))]
    titles = draw(st.lists(st.sampled_from(TITLES), min_size=1, max_size=4, unique=True))
    form = draw(st.sampled_from([".6E", ".3f", "g"]))
    subtitle = draw(st.sampled_from([[], ["(global axes, SI units)"], ["=" * 20], [""]]))
    running_ids, lines, tables, count = draw(st.booleans()), [], [], 0
    lines += draw(st.sampled_from([[], ["Solver 3.1 started", ""], ["Mesh has 120 cells"]]))
    for title in titles:
        table = Table(title, draw(st.sampled_from(HEADERS)), [])
        header = [style(table.names), *draw(st.sampled_from([[], ["-" * 40], [""]]))]
        lines += [*draw(st.sampled_from([[], [""], ["", ""]])), title, *subtitle, *header]
        for number in range(1, draw(st.integers(2, 6))):
            count += 1
            page = f"\fBRACKET    3 March 2026    Page {count}"
            breaks = [
                [""],
                ["WARNING: element 7 is distorted"],
                [page, ""],
                [page, "", *header],
                [page, "", title, *subtitle, *header],
                [f"{title} (continued)", *subtitle, *header],
                header,
            ]
            if number > 1 and draw(st.booleans()):
                lines += draw(st.sampled_from(breaks))
            values = [(-1) ** count * (10 * count + i + 0.5) for i in range(len(table.names) - 1)]
            id = count if running_ids else number
            table.rows.append([str(id), *(format(value, form) for value in values)])
            lines.append(style(table.rows[-1]))
        totals = ["9999.5"] * (len(table.names) - 1)
        footers = [[], [style(["Total", *totals])], ["", "12 rows were printed"], ["End of table"]]
        lines += draw(st.sampled_from([*footers, ["-" * 40, style(["MAXIMUM", *totals])]]))
        tables.append(table)
    return "\n".join(lines) + "\n", tables


def read(text, column, section=None):

    cells = Column([text], column, section and Section([section]))
    return [float(cell.text) for cell in cells]


@pytest.mark.long
@settings(max_examples=300)
@given(log=logs(), name=st.sampled_from(["fx", "fy", "mx"]))
def test_planted_values_or_a_refusal(log, name):
    text, tables = log
    having = [table for table in tables if name in table.names]
    if len(having) == 1:
        assert read(text, name) == having[0].column(name)
    else:
        with pytest.raises(ValueError, match="section" if having else "no column"):
            read(text, name)
    for table in tables:
        assert read(text, 2, table.title) == table.column(table.names[1])
        if table in having:
            assert read(text, name, table.title) == table.column(name)
        else:
            with pytest.raises(ValueError, match=r"no (column|table)"):
                read(text, name, table.title)
    if len(tables) > 1:
        with pytest.raises(ValueError, match="different tables"):
            read(text, 2)


@pytest.mark.parametrize("column", ["res", 2])
@pytest.mark.parametrize(
    "log",
    [
        "Solver 3\nit res\n1 0.5\n2 0.4\nMesh adapted here\nit res\n3 0.3\n4 0.2\n",
        "it res\n1 0.5\n2 0.4\nmesh refined\n3 0.3\n4 0.2\n4 steps in all\n",
        "Solver 3\nTime step 1\nk res\n1 0.5\n2 0.4\nTime step 2\nk res\n1 0.3\n2 0.2\n",
        "Time = 0.1\nCourant 0.7\nk res\n1 0.5\n2 0.4\n\nTime = 0.2\nCourant 0.8\nk res\n1 0.3\n2 0.2",
        "v1\nResiduals at iteration 1\nk res\n1 0.5\n2 0.4\nResiduals at iteration 2\nk res\n1 0.3\n2 0.2",
        "k res\n1 0.5\n2 0.4\nRestarting from a checkpoint\nk res\n1 0.3\n2 0.2\n",
        "k res\nStep 1\n1 0.5\n2 0.4\nStep 2\n1 0.3\n2 0.2\n",
        "it res\nsolver started\n1 0.5\n2 0.4\n\n\n1 0.3\n2 0.2\n",
        "k res\nlevel 0\n1 0.5\n2 0.4\n3 0.3\n4 0.2\n",
        "k,res,note\n1,0.5,n/a\n2,0.4,\n# a remark\n1,0.3,ok\n2,0.2,ok\nTotal,1.4,\n",
        "k res cfl\n1 0.5 n/a\n2 0.4 -\n3 0.3 1.5\n4 0.2 1.5\n",
        "k\tres\tcfl\n1\t0.5\t\n2\t0.4\t1\n3\t0.3\t1\n4\t0.2\t1\n",
        "part res\nwing 0.5\ntail 0.4\nfin 0.3\nbody 0.2\nTotal 1.4\n",
    ],
)
def test_a_table_that_merely_repeats_or_goes_on_is_one(bench, log, column):
    assert bench.read(log, column=column, take="all").tolist() == [0.5, 0.4, 0.3, 0.2]


@pytest.mark.parametrize(
    ("log", "column", "values"),
    [
        ("step,residual,force\n1,n/a,950.0\n2,0.1,410.0\n", "force", [950, 410]),
        ("step,residual,force\n1,n/a,950.0\n2,0.1,410.0\n", 3, [950, 410]),
        ("step\tresidual\tforce\n1\t\t950.0\n2\t0.1\t410.0\n", "force", [950, 410]),
        ("step  residual  force\n   1            950.0\n   2       0.1  410.0\n", "force", [950, 410]),
        ("2 3\n1 0.5 7\n2 0.4 8\n", 2, [0.5, 0.4]),
        ("iter 1 res 0.5\nusing 4 threads\niter 2 res 0.4\nmesh is fine\niter 3 res 0.3", 4, [0.5, 0.4, 0.3]),
        ("Origin 0 0 0\nx y z\n1 2 3\n4 5 6\n", 2, [2, 5]),
        ("force history\ntime force\ns N\n1 950\n2 410\n", "force", [950, 410]),
        ("when force\n2026-03-01 950\n2026-03-02 410\n", "force", [950, 410]),
        ("t;force\n0,5;1.250\n1,5;1.300,5\n", "force", [1250, 1300.5]),
        ('t,force\n0.5,"1,250"\n1.5,"1,300.5"\n', "force", [1250, 1300.5]),
        ('force,note\n950,"two\nlines"\n410,a;b\n', "force", [950, 410]),
        ("force,note,n\n950,a\tb &amp; c,1\n410,d,2\n", "force", [950, 410]),
        ("t\tforce\n#DIV/0!\t950.5\n2\t410\n", "force", [950.5, 410]),
        ("\x1b[1mt force\x1b[0m\n1 \x1b[32m950\x1b[0m\n", "force", [950]),
        ("t;force\n0.5;950,25\n1.5;400,125\n", "force", [950.25, 400.125]),
        ("a b\n1 2\nc d\n1 4\n", "b", [2]),
        ("5\n6\n0\n1\n", 1, [5, 6, 0, 1]),
    ],
)  # fmt: skip
def test_no_row_is_dropped_and_none_is_added(bench, log, column, values):
    assert bench.read(log, column=column, take="all").tolist() == values


@pytest.mark.parametrize(
    "log",
    [
        "LOAD CASE 1\nMoves\nid u\n1 9.5\nForces\nid f\n1 0.5\nLOAD CASE 2\nMoves\nid u\n1 8.5\nForces\nid f\n1 0.4",
        "WING\nid u\n1 9.5\nid f\n1 0.5\nTAIL\nid u\n1 8.5\nid f\n1 0.4\n",
        "Mach 0.7\nid f\n1 0.5\nMach 0.8\nid f\n1 0.4\n",
        "Wing\ntime f\n1 0.5\nTail\ntime f\n1 0.4\n",
        "id f\n1 0.5\n2 0.6\n\nTiming of the phases\n1 0.4\n",
        "LOADS    Page 1\nid f\n1 0.5\nMOVES    Page 2\nid f\n2 0.4\n",
    ],
)  # fmt: skip
def test_different_tables_are_never_joined(bench, log):
    with pytest.raises(SetupError, match="different tables"):
        bench.read(log, column="f")


@pytest.mark.parametrize(
    "log", ["f,x\nabout 9,0.5\n1,0.4\n", "f,x,y\n9,0.5\n1,0.4,3\n", "x   y   f\n1 9.5\n2 1.5 3\n"]
)
def test_a_broken_first_row_is_not_dropped(bench, log):
    with pytest.raises(DesignFailed, match="line 2"):
        bench.read(log, column="f", take="max")


def test_a_title_that_another_holds_can_be_named_in_full(bench):
    log = "STRESSES\nid s\n1 0.5\nSTRESSES AT NODES\nid s\n1 0.4\n"
    assert bench.read(log, column="s", section="STRESSES") == 0.5
    assert bench.read(log, regex=r"^1 (\S+)", section="STRESSES") == 0.5


REPORT = """\
CRUISE RESULTS
--------------
  material: steel
  mass = 1.5
\f  Bracket, page 2
  drag = 2.5
GUST RESULTS
  mass = 3.5
  lift = 4.5

Blade 1 totals
  thrust = 5.5
Blade 2 totals
  thrust = 6.5
SUBCASE 7
Summary
  thrust = 7.5
SUBCASE 8
  thrust = 8.5
"""


@pytest.mark.parametrize(
    ("section", "values"),
    [("CRUISE", [1.5, 2.5]), ("GUST", [3.5, 4.5]), ("Blade 1", [5.5]), ("SUBCASE 7", [7.5])],
)
def test_a_regex_reads_only_its_section(bench, section, values):
    assert bench.read(REPORT, regex=r"= (\S+)", section=section, take="all").tolist() == values


@pytest.mark.parametrize(
    ("section", "reason"),
    [("CRUISE", "nothing under 'CRUISE'"), ("RESULTS", "different titles"), ("TAXI", "no title")],
)
def test_a_regex_never_takes_another_sections_value(bench, section, reason):
    with pytest.raises((DesignFailed, SetupError), match=reason):
        bench.read(REPORT, regex=r"lift = (\S+)", section=section)


@pytest.mark.parametrize("column", ["mass", 2])
def test_long_chatter_hides_no_row(bench, column):
    chatter = "the solver has reached cell 12 of 40\n" * 100
    parts = "".join(f"main wing rib,{n}.5\n" for n in range(100))
    log = f"{chatter}part,mass\n{parts}"
    assert bench.read(log, column=column, take="all").tolist() == [n + 0.5 for n in range(100)]
    log = f"{chatter}iter  mass\n1 0.5\n{chatter}2 0.4\n{chatter}"
    assert bench.read(log, column=column, take="all").tolist() == [0.5, 0.4]
