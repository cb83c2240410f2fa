import pytest

from orchestrator import InputError, Study
from tests.support import bowl, calls


@pytest.mark.parametrize(
    ("old", "new", "line", "message"),
    [
        ("[search]", "[serach]", 15, "serach: unknown key. Did you mean 'search'?"),
        ("initial = 8", "inital = 8", 16, "search.inital: unknown key. Did you mean 'initial'?"),
        ("minimize", "minimise", 6, "problem.minimise: unknown key. Did you mean 'minimize'?"),
        ("evaluations", "evalutions", 21, "Did you mean 'evaluations'?"),
        (
            'name = "solve"',
            'timout = "1m"',
            10,
            "steps[1].timout: unknown key. Did you mean 'timeout'?",
        ),
        ("f = { regex", "f = { regx", 12, "Did you mean 'regex'?"),
        ("b = { bounds", "b = { bonds", 3, "Did you mean 'bounds'?"),
        ("b = { bounds = [0, 1]", "b = { bounds = [1, 0]", 3, "reversed. Write [0, 1]."),
        ("[0, 1] }\nb", '[0, 1], scale = "log" }\nb', 2, "bounds above zero"),
        ('["f"]', '["ff"]', 6, "problem.minimize[1]: unknown name 'ff'. Did you mean 'f'?"),
        ("g >= 1", "g => 1", 7, "problem.constraints[1]: cannot read 'g => 1'"),
        ('name = "solve"', 'adapter = "comand"', 10, "Did you mean 'command'?"),
        ('name = "solve"', 'templates = ["solver.s"]', 10, "Did you mean 'solver.sh'?"),
        ('name = "solve"', 'timeout = "soon"', 10, "'soon' is not a time"),
        ('"sh", "solver.sh"', '"no-such-solver"', 11, "no-such-solver"),
        ("{{ b }}", "{{ bb }}", 11, "Did you mean 'b'?"),
        ("seed = 3", 'method = "atuo"', 18, "Did you mean 'auto'?"),
        ("q = 4", "q = 0", 17, "greater than or equal to 1"),
        ("workers = 2", 'kind = "locl"', 24, "Did you mean 'local'?"),
        ("[search]", "[[baselines]]\na = 2\nb = 0\n[search]", 15, "a = 2.0 is outside its bounds"),
        ("evaluations = 16", "target = [1, 2]", 21, "one value for each"),
    ],
)
def test_a_mistake_is_named_with_its_file_line_and_fix(tmp_path, old, new, line, message):
    path = bowl(tmp_path, edits={old: new})
    with pytest.raises(InputError) as caught:
        Study.from_file(path).check()
    assert str(caught.value).startswith(f"{path}, line {line}: ")
    assert message in str(caught.value)
    assert not calls(tmp_path)


def test_a_regex_in_double_quotes_gets_a_hint(tmp_path):
    path = bowl(tmp_path, edits={r"'f = (\S+)'": r'"f = (\S+)"'})
    with pytest.raises(InputError, match=r"line 12.*single quotes"):
        Study.from_file(path)


def test_overrides_are_toml_or_else_text(tmp_path):
    overrides = [
        "search.q=8",
        "constants.tag=a b",
        "steps.solve.timeout=1h30m",
        "variables.a.bounds=[2, 3]",
    ]
    study = Study.from_file(bowl(tmp_path), overrides)
    assert study.search.q == 8
    assert study.problem.constants == {"tag": "a b"}
    assert study.simulation.steps[0].settings.timeout == 5400
    assert study.problem.space.variables["a"].low == 2


@pytest.mark.parametrize(
    "override", ["search.qq=8", "search.q", "steps.mesh.timeout=1", "search.q=many"]
)
def test_a_bad_override_is_blamed(tmp_path, override):
    with pytest.raises(InputError, match=f"--set {override}: "):
        Study.from_file(bowl(tmp_path), [override])


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_study_file_as_editors_save_it(tmp_path, encoding, line_end):
    path = bowl(tmp_path, edits={"[problem]": '[constants]\nalloy = "Träger €"\n[problem]'})
    path.write_bytes(path.read_text().replace("\n", line_end).encode(encoding))
    assert Study.from_file(path).problem.constants == {"alloy": "Träger €"}


@pytest.mark.parametrize(
    ("line", "encoding", "is_refused"),
    [
        ('alloy = "#3 сталь"', "cp1251", True),
        ('alloy = "钢"', "gbk", True),
        ('alloy = "steel"  # "сталь"', "cp1251", False),
        ('alloy = "アルミ"', "cp932", True),
        ('alloy = "stal miękka, biała"', "cp1250", True),
        ('alloy = "mosiądz"', "cp1250", True),
        ('alloy = "grubość"', "cp1250", True),
        ('alloy = "oţel"', "cp1250", True),
        ('alloy = "cœur, 5 kg/m³, 2 mm³/s, £3"', "cp1252", False),
        ('alloy = "Größe, tensão, 20 °C"', "cp1252", False),
        ('alloy = "сталь"', "utf-8", False),
        ('alloy = "сталь"', "utf-16", False),
    ],
)
def test_a_value_that_a_code_page_would_garble_is_refused(tmp_path, line, encoding, is_refused):
    path = bowl(tmp_path)
    path.write_bytes(f"[constants]\n{line}\n{path.read_text()}".encode(encoding))
    if is_refused:
        with pytest.raises(InputError, match=r"line 2: this is not UTF-8.*Save the file as UTF-8"):
            Study.from_file(path)
    else:
        assert Study.from_file(path).problem.constants["alloy"] == line.split('"')[1]


def test_a_steps_name_may_have_its_accent_apart(tmp_path):
    study = Study.from_file(bowl(tmp_path), ["steps.1.name=e\u0301tape"])
    assert study.simulation.steps[0].settings.name == "e\u0301tape"


def test_a_copied_code_fence_is_named(tmp_path):
    (tmp_path / "study.toml").write_text("```toml\n[variables]\n```\n")
    with pytest.raises(InputError, match="Remove the lines of backticks"):
        Study.from_file(tmp_path)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[search]", "# padding\n" * 100_000 + "[search]", "may have 1,000,000 bytes"),
        (
            "[problem]",
            "".join(f"x{i} = [0, 1]\n" for i in range(199)) + "[problem]",
            "1 to 200 variables",
        ),
        ("q = 4", "q = 4097", "less than or equal to 4096"),
        ("initial = 8", "initial = 10_000_000", "less than or equal to 1000000"),
        ("g >= 1", "g >= 9**9**9", "too large"),
        ("{{ b }}", "{{ 9**9**9 }}", "too large"),
        ("g >= 1", "g >= " + "-" * 300 + "1", "nested 200 deep"),
        ("seed = 3", "seed = " + "[" * 5000 + "]" * 5000, "nested too deep"),
    ],
    ids=lambda text: text[:12],
)
def test_limits(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        Study.from_file(bowl(tmp_path, edits={old: new})).check()


def test_a_single_bracket_round_steps_is_named(tmp_path):
    with pytest.raises(InputError, match=r"under \[\[steps\]\]"):
        Study.from_file(bowl(tmp_path, edits={"[[steps]]": "[steps]"}))


def test_a_table_for_a_plain_list_is_not_told_to_take_two_brackets(tmp_path):
    path = bowl(tmp_path, edits={'name = "solve"': 'name = "solve"\npools = { ansys = 1 }'})
    with pytest.raises(InputError, match="Expected: list"):
        Study.from_file(path)
