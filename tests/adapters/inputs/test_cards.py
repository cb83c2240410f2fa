"""A value reaches a deck of fixed-width fields as itself, or is refused."""

import pytest

from orchestrator.errors import SetupError
from orchestrator.text.numbers import read_number
from orchestrator_adapters.command import CommandAdapter

T = -1e-5 / 7
BULK, DYNA = "BEGIN BULK\n", "*KEYWORD\n*SECTION_SHELL\n"


def last_line(bench, name, text, **settings):
    bench.write(name, text)
    adapter = CommandAdapter(command="true", templates=[name], **settings)
    bench.evaluate(adapter, t=T, n=7, short=2.5, big=210_000_000_000, pair=[T, 2.5], tiny=1e-5)
    return (bench.step.folder / name).read_text().splitlines()[-1]


@pytest.mark.parametrize(
    ("name", "text", "widths", "values"),
    [
        ("a.bdf", "PSHELL         1       1{{ t }}", [8] * 4, [1, 1, T]),
        ("a.bdf", "PSHELL  1       1       {{ t }} 2\r\n", [8] * 5, [1, 1, T, 2]),
        ("a.bdf", "PSHELL  1       1       {{ t }}\r\n", [8] * 4, [1, 1, T]),
        ("a.inc", "pshell         1       1{{ 2 * t }}       2", [8] * 5, [1, 1, 2 * T, 2]),
        ("a.bdf", "PBARL   {{ n }}{{ short }}{{ t }}{{ big }}", [8] * 5, [7, 2.5, T, 2.1e11]),
        ("a.bdf", "PSHELL  {{ n }}       1       {{ t }} $ skin", [8] * 4, [7, 1, T]),
        ("a.bdf", "PSHELL         {{ n }}      -{{ -t }}", [8] * 3, [7, T]),
        ("a.dat", BULK + "XYZ\t1\t{{ t }}", [8] * 3, [1, T]),
        ("a.bdf", "GRID*   1\n*       {{ t }}{{ t }}", [8, 16, 16], [T, T]),
        ("a.nas", "PBARL   1\n+       {% for v in pair %}{{ v }}{% endfor %}", [8] * 3, [T, 2.5]),
        ("a.nas", "PBARL   1\n+       {{ pair | map('nastran') | join }}", [8] * 3, [T, 2.5]),
        ("a.nas", "PBARL   {{ '%8d' % n }}{{ t | nastran }}{{ t }}", [8] * 4, [7, T, T]),
        (
            "a.bdf",
            "{% macro m(v) %}PROD    {{ v }}{{ v }}{% endmacro %}{{ m(t) }}",
            [8] * 3,
            [T, T],
        ),
        ("a.bdf", "PBARL   {{ t }}" + "       1" * 7 + "+1", [8] * 10, [T] + [1] * 8),
        ("a.txt", "PSHELL  {{ n }}.0     {{ short }}-3", [8] * 3, [7, 2.5e-3]),
        ("a.k", DYNA + "{{ t }}{{ t }}{{ n }}{{ short }}", [10] * 4, [T, 7, 2.5]),
        (
            "part",
            "*MAT_ELASTIC_TITLE\nsteel {{ t }}\n         1{{ t }}       0.3",
            [10] * 3,
            [T, 0.3],
        ),
        ("a.k", "*NODE\n       1{{ t }}{{ t }}", [8, 16, 16], [T, T]),
        ("a.k", "*DEFINE_CURVE\n         1\n{{ short }}{{ t }}", [20, 20], [T]),
        ("a.k", "*KEYWORD LONG=Y\n*MAT_ELASTIC\n{{ n }}{{ t }}", [20, 20], [T]),
    ],
)
def test_each_value_is_in_its_own_field(bench, name, text, widths, values):
    line, cells = last_line(bench, name, text).partition("$")[0].expandtabs(8), []
    for width in widths:
        cells, line = [*cells, line[:width]], line[width:]
    assert [read_number(cell) for cell in cells[1:]] == pytest.approx(values, rel=1e-3, abs=0)
    assert not line.strip()


@pytest.mark.parametrize(
    ("name", "text", "longest"),
    [
        ("a.k", DYNA + "1,{{ t }},{{ t }}", 10),
        ("a.inp", "*SHELL SECTION, ELSET=A\n1,{{ t }},{{ t }}", 20),
        ("a.inp", "*NODE\n1,{{ [t, t] | join(',') }}", 20),
        ("a.bdf", "PBARL" + ",{{ t }}" * 6, 8),
    ],
)
def test_fields_between_commas(bench, name, text, longest):
    for cell in last_line(bench, name, text).split(",")[1:]:
        assert len(cell) <= longest
        assert read_number(cell) == pytest.approx(T, rel=1e-3)


def test_a_nastran_real_has_a_point(bench):
    assert last_line(bench, "a.bdf", "PSHELL,1,1,{{ tiny }}") == "PSHELL,1,1,0.00001"


def test_an_included_file_has_the_fields_of_its_deck(bench):
    bench.write("main.dat", BULK + "INCLUDE 'rare.inc'\n")
    assert last_line(bench, "rare.inc", "NSM1    {{ t }}", files=["main.dat"]) == "NSM1    -1.429-6"


@pytest.mark.parametrize(
    ("name", "text", "advice"),
    [
        ("a.bdf", "PSHELL  {{ t }}        1", r"{{ t \| nastran }}"),
        ("a.bdf", "PSHELL  1 1 {{ t }}", r"{{ t \| nastran }}"),
        ("a.bdf", "PSHELL  {{ '%8.3f' % big }}", "nastran"),
        ("a.bdf", "PSHELL  {{ t | fixed(10) }}", "nastran"),
        ("a.bdf", "PBARL   {{ pair | join }}", "map"),
        ("a.bdf", "PBARL   {{ pair | words }}", "map"),
        ("a.bdf", "{% set c %}PROD           1{{ t }}{% endset %}{{ c }}", "nastran"),
        ("a.bdf", "MAT1    {{ t }}+9", "nastran"),
        ("a.k", DYNA + "{{ t | nastran }}{{ t | nastran }}", r"fixed\(10\)"),
        ("a.k", "*ELEMENT_DISCRETE\n       1{{ t }}", "fixed"),
        ("a.rad", "/PROP/SHELL/1\nskin\n         5{{ t }}", r"{{ t \| fixed\(20\) }}"),
        ("a.cdb", "NBLOCK,6\n(3i9,6e21.13e3)\n        1{{ t }}", r"fixed\(21\)"),
    ],
)
def test_a_card_in_doubt_is_refused_with_the_filter(bench, name, text, advice):
    with pytest.raises(SetupError, match=rf"{name}, line \d: .*{advice}"):
        last_line(bench, name, text)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.bdf", "$ skin {{ t }}"),
        ("a.bdf", "PSHELL,1,1,{{ t }}"),
        ("a.bdf", "LABEL = {{ t }}"),
        ("a.inp", "RADIUS  1\nFORCE   {{ t }}"),
        ("a.k", "*KEYWORD\n*PART\nskin of {{ t }}"),
        ("a.rad", "/PROP/SHELL/1\nskin of {{ t }}"),
        ("a.rad", "#RADIOSS ENGINE\n/RUN/a/1\n{{ t }}"),
    ],
)
def test_other_lines_keep_every_digit(bench, name, text):
    assert last_line(bench, name, text) == text.splitlines()[-1].replace("{{ t }}", repr(T))
