import numpy as np
import pytest

from orchestrator.errors import DesignFailed, InputError, SetupError
from orchestrator_adapters.command import CommandAdapter
from orchestrator_adapters.inputs.templates import Template

ADAPTER = CommandAdapter(command=["true"], templates=["deck.j2"])


def rendered(bench, content, adapter=ADAPTER, **inputs):
    bench.write("deck.j2", content)
    bench.evaluate(adapter, **inputs)
    return (bench.step.folder / "deck").read_bytes()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_every_other_byte_is_kept(bench, encoding):
    text = "°C\r\nt = %s\nold\rend\x0c ${#v}\r\n\n"
    result = rendered(bench, (text % "{{ t\r\n }}").encode(encoding), t="é")
    assert result == (text % "é").encode(encoding)


def test_bytes_of_no_encoding_are_kept(bench):
    assert rendered(bench, b"\x81\x00\xff{{ t }}\x9d", t=1) == b"\x81\x00\xff1\x9d"


def test_numbers_and_filters(bench):
    text = "{{ t }}|{{ t | fixed(6) }}|{{ e | nastran }}|{{ 2 | nastran(16) }}|{{ a[1] }}{# c #}"
    result = rendered(bench, text, t=np.float64(0.1) + 0.2, e=1.2345e-7, a=np.arange(2))
    assert result == b"0.30000000000000004|   0.3|1.2345-7|" + b"2.0".rjust(16) + b"|1"


def test_other_delimiters_free_all_of_jinjas_markers(bench):
    command = ["echo", "<< t >>", "{{ t }}"]
    adapter = CommandAdapter(command=command, templates=["deck.j2"], delimiters=["<<", ">>"])
    text = "{{a}} {%b {#c <<% for i in range(2) %>><< t + i >><<% endfor %>><<# no #>>"
    assert rendered(bench, text, adapter, t=1) == b"{{a}} {%b {#c 12"
    assert bench.step.stdout.read_text() == "1 1\n"


def test_built_in_names_give_way_to_the_users(bench):
    result = rendered(bench, "{{ study_dir }} {{ python }}", python=3)
    assert result.decode() == f"{bench.source} 3"


def test_powers_follow_the_rules_of_mathematics():
    text = "{{ -t**2 }} {{ (-t)**2 }} {{ 2**t**2 }} {{ 2**-1 * t }}"
    assert Template(text).render({"t": 3}) == "-9 9 512 1.5"


def test_a_macros_text_can_be_computed_with():
    text = "{% macro area(r) %}{{ r * r }}{% endmacro %}{{ area(t) }} {{ area(t) | float + 1 }}"
    assert Template(text, label="deck").render({"t": 3}) == "9 10.0"


def test_names_that_the_template_sets_or_guards_are_known():
    text = "{% if t %}{% set a = 1 %}{% endif %}{{ a }}{{ b | default(2) }}"
    assert Template(text).render({"t": 1}) == "12"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{{ skn }}", "unknown name 'skn'. Did you mean 'skin'"),
        ("{{ skin | fixd(8) }}", "Did you mean 'fixed'"),
        ("{{ skin + }}", "unexpected"),
        ("{{ 9**9**9 }}", "too large"),
        ("{{ skin * 9**9**9 }}", "too large"),
        ("{{ 'x' * 10**12 }}", "too large"),
        ("{{ 1 / 0 }}", "division by zero"),
    ],
)
def test_a_bad_template_is_named_with_its_line(bench, text, message):
    bench.write("deck.j2", "first\r\n" + text)
    with pytest.raises(InputError, match=f"deck.j2, line 2: .*{message}") as caught:
        ADAPTER.check(bench.source, ["skin"])
    assert caught.value.place == ("templates", 0)
    with pytest.raises(SetupError, match=message):
        ADAPTER.run(bench.new_step({"skin": 1}))


@pytest.mark.parametrize("text", ["t.__class__", "t | fixed", "t.nothing | fixed(8)", "range"])
def test_misuse_is_a_setup_error(bench, text):
    with pytest.raises(SetupError, match=r"deck\.j2, line 1"):
        rendered(bench, "{{ " + text + " }}", t=1.0)


@pytest.mark.parametrize("text", ["1 / t", "(t - 1) ** 0.5", "n ** (n ** n)", "(t + n) * 1e308"])
def test_arithmetic_that_depends_on_the_design_fails_that_design(bench, text):
    with pytest.raises(DesignFailed, match=r"deck\.j2, line 2"):
        rendered(bench, "\n{{ " + text + " }}", t=np.float64(0), n=9)


@pytest.mark.solver("ccx")
def test_calculix_reads_fixed_fields(bench):
    """A bar of unit length and area stretches by F / E."""
    corners = [(x, y, z) for z in (0, 1) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))]
    nodes = "".join(f"{n}, {x}, {y}, {z}\n" for n, (x, y, z) in enumerate(corners, 1))
    bench.write(
        "bar.inp",
        f"*NODE, NSET=ALL\n{nodes}*ELEMENT, TYPE=C3D8, ELSET=E\n1, 1, 2, 3, 4, 5, 6, 7, 8\n"
        "*NSET, NSET=TOP\n5, 6, 7, 8\n*BOUNDARY\n1, 1, 3\n2, 1, 3\n3, 1, 3\n4, 1, 3\n"
        "*MATERIAL, NAME=M\n*ELASTIC\n{{ E | fixed(20) }}, 0.\n"
        "*SOLID SECTION, ELSET=E, MATERIAL=M\n*STEP\n*STATIC\n"
        "*CLOAD\nTOP, 3, {{ (F / 4) | fixed(20) }}\n*NODE PRINT, NSET=TOP\nU\n*END STEP\n",
    )
    adapter = CommandAdapter(
        command=["ccx", "bar"],
        templates=["bar.inp"],
        forbid=["*ERROR"],
        outputs={"u": {"file": "bar.dat", "column": 4, "take": "mean"}},
    )
    assert bench.evaluate(adapter, E=2e11 / 3, F=-1e-5 / 7)["u"] == pytest.approx(
        -3e-5 / 14e11, rel=1e-6, abs=0
    )


def test_a_number_in_quotes_is_not_repeated():
    with pytest.raises(SetupError, match="'12500' is text"):
        Template("{{ 2 * load }}").render({"load": "12500"})
    assert Template('{{ "0" * 3 }}').render({}) == "000"
