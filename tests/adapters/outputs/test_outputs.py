import tracemalloc

import pytest

from orchestrator.errors import DesignFailed
from orchestrator.text import overlapping
from orchestrator_adapters.command import CommandAdapter

TAKES = {"first": 2, "last": 3, "min": 1, "max": 6, "mean": 3, "largest": 6, 2: 6, -2: 1}
SOURCES = [
    ("r = 2\nr = 6\nr = 1\nr = 3\n", {"regex": r"r = (\S+)"}),
    ("iter r\n1 2\n2 6\n3 1\n4 3\n", {"column": "r"}),
    ('{"a": [{"r.x": [2, 6, "1.0D0", 3]}]}', {"json": 'a[-1]["r.x"]'}),
]


@pytest.mark.parametrize(("text", "reader"), SOURCES)
def test_takes(bench, text, reader):
    assert {take: bench.read(text, take=take, **reader) for take in TAKES} == TAKES
    assert bench.read(text, take="all", **reader).tolist() == [2, 6, 1, 3]
    assert bench.read(text, take="mean", tail=2, **reader) == 2
    assert bench.read(text, take="first", tail=3, **reader) == 6
    assert bench.read(text.replace("6", "-6"), take="largest", tail=4, **reader) == 6
    with pytest.raises(DesignFailed, match="only 4 values"):
        bench.read(text, take=5, **reader)


@pytest.mark.parametrize(("text", "reader"), SOURCES)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_encodings(bench, text, reader, encoding):
    assert bench.read(text.replace("\n", "\r\n").encode(encoding), take="last", **reader) == 3


def test_legacy_and_stray_bytes(bench):
    assert bench.read(b"\x00\x81\xff\r\nT \xb0C = 21\r\n", regex=r"°C = (\S+)$") == 21
    assert bench.step.origins == {"y": "out, line 2: T °C = 21"}


@pytest.mark.parametrize(
    ("regex", "text", "value"),
    [
        (r"m = ([\d.]+)", "m = 1.5D+03", 1500),
        (r"m = ([\d.E+-]+)", "m = 1.5D+03", 1500),
        (r"m = ([\d.eE]+)", "m = 1.5e-03", 0.0015),
        (r"m = ([\d.]+)", "m = 5.68-304", 5.68e-304),
        (r"m = (\d+)", "m = 12.5.", 12.5),
        (r"m\D*([\d.]+)", "m = -2.5", -2.5),
        (r"m\D*(\d+)", "m = -.5", -0.5),
        (r"m = ([\d.]+)", "m = 1.0\nm = -2.5", -2.5),
        (r"m = ([\d.]+) kg", "m = 1.0 kg\nm = 1e-05 kg", 1e-5),
        (r"m = (-?\d\.\d+)", "m = 1.25-3.75", 1.25),
        (r"m\.+(\S+)", "m.......12.5", 12.5),
        (r"run-(\d+)", "run-7", 7),
        (r"^.{4}(.{4})", "1.252.503.75", 2.5),
        (r"a=(\S+)|b=(\S+)", "a=1 b=2", 2),
        (r"\d+\.\d+", "is 4.5 now", 4.5),
        (r"(?s)LOADS.*?tip\s+(\S+)", "tip 1\nLOADS\nroot 2\ntip 3\ntip 4", 3),
        (r"MASS\s+([\d.]+)", "MASS 2.0\n*** END OF MASS ***\nINFO", 2),
        (r"mode 1 = ([\d.]+)", "mode 1 = 4.0\nmode 2 = NaN", 4),
        (r"x=\S+ y=([\d.]+)", "x=1 y=2\nx=NaN y=3", 3),
        (r"r = ([\d.]+)", "r = NaN\nr = 2.0", 2),
    ],
)
def test_the_whole_number_is_read(bench, regex, text, value):
    assert bench.read(text, regex=regex) == value


@pytest.mark.parametrize("bad", [" NaN", " -nan", " +Infinity", " inf", "********", " 1.#INF"])
@pytest.mark.parametrize("regex", [r"r =\s*(\S+)", r"r =\s+([-+\d.E]+)", r"r = (\d\.\d+E[+-]\d+)"])
def test_an_earlier_iteration_never_stands_in_for_a_bad_last_one(bench, regex, bad):
    with pytest.raises(DesignFailed, match="out, line 2"):
        bench.read(f"r = 1.0E+00\nr ={bad}\n", regex=regex)


@pytest.mark.parametrize(
    ("text", "reader", "reason"),
    [
        ("m = 1.5D+03", {"regex": r"m.*([\d.]+)"}, "takes only '3' of '1.5D.03'"),
        ("CL = NaN CD = 0.1", {"regex": r"CL.*?([\d.]+)"}, "not finite"),
        ("it 1.0 2.0\nit NaN NaN", {"regex": r"it [\d.]+ ([\d.]+)"}, "line 2"),
        ("r = NaN\nr = 2", {"regex": r"r = (\d+)", "take": "mean"}, "line 1"),
        ("m = 1,5", {"regex": r"m = ([\d.]+)"}, "'1,5' is not a number"),
        ("m = abc", {"regex": r"m = (\S+)"}, "'abc' is not a number"),
        ("", {"regex": r"m = (\S*)"}, "nothing matches"),
        ("a b\n1 2\n2 NaN", {"column": "b"}, "line 3.*not finite"),
        ("a b\n1 2\n2 ****", {"column": 2}, "overflowed"),
        ("a b\n1 2\n2********", {"column": 2}, "line 3"),
        ("a b c\n1 2 3\n2 3", {"column": "b"}, "line 3"),
        ("a b c\n1 2 3\n2 diverged", {"column": "b"}, "line 3"),
        ("a,b\n1,2\n2,", {"column": "b"}, "line 3"),
        ("a,b\n1,2\n2,error", {"column": "b"}, "line 3"),
        ("Time Cd\n1 2", {"column": "cd"}, "Did you mean 'Cd'"),
        ("Time Cd\n", {"column": "Cd"}, "no row"),
        ("1 2", {"column": 3}, "column 3"),
        ('{"lift": 1}', {"json": "lfit"}, "Did you mean 'lift'"),
        ('{"a": null}', {"json": "a"}, "not a number"),
        ('{"a": [1, NaN]}', {"json": "a"}, "not finite"),
        ('{"a": []}', {"json": "a"}, "empty"),
        ('{"a": [1]}', {"json": "a[1]"}, "no item"),
        ('{"a": ', {"json": "a"}, "not valid JSON"),
    ],
)
def test_a_doubtful_output_fails_the_design(bench, text, reader, reason):
    with pytest.raises(DesignFailed, match=f"output 'y'.*{reason}"):
        bench.read(text, **{"take": "last", **reader})


POLAR = """
 Calculated polar for: NACA 2412
 1 1 Reynolds number fixed          Mach number fixed
 Mach =   0.000     Re =     1.000 e 6     Ncrit =   9.000
  alpha    Cl        Cd
 ------ -------- ---------
  2.000   0.4500   0.5
  4.000   0.7146   0.25D+01
 Finished in 3
"""


@pytest.mark.parametrize("column", ["Cd", 3])
@pytest.mark.parametrize(
    "table",
    [
        POLAR,
        "# Cd history\n# Time \tCl \tCd\n1\t2\t0.5\n# restart\n2\t3\t2.5\n",
        '"t","lift, total","Cd"\n1,2,0.5\n\n2, 3, 2.5',
        "t;Cl;Cd\n1;2;0,5\n2;3;2,5\n",
        "t\tCl\tCd\n1\t2,5\t0,5\n2\t3\t2,5\n",
        "case,Cl,Cd\nclimb,1,0.5\nlevel flight,2,2.5\n",
        "*****\nTime [s] Cl [-] Cd [-]\n1 2 0.5\nTime [s] Cl [-] Cd [-]\n2 3 2.5\n*****\n",
    ],
)
def test_tables(bench, table, column):
    assert bench.read(table, column=column, take="all").tolist() == [0.5, 2.5]


def test_matches_across_the_seams_of_a_long_file_count_once(bench, monkeypatch):
    for name, size in {"OWN": 101, "AHEAD": 50, "BEHIND": 30}.items():
        monkeypatch.setattr(overlapping, name, size)
    text = "".join(f"step\n  r = {n}.5\n" for n in range(500))
    for regex in (r"^step\n +r = (\S+)$", r"[\d.]+"):
        assert bench.read(text, regex=regex, take="all").tolist() == [n + 0.5 for n in range(500)]
        assert bench.read(text, regex=regex) == 499.5
        assert bench.step.origins["y"] == "out, line 1000: r = 499.5"
    with pytest.raises(DesignFailed, match="line 1501"):
        bench.read(text + "\n" * 500 + "r = NaN", regex=r"r = ([\d.]+)")


def test_a_long_log_with_no_line_ends_is_not_held_in_memory(bench):
    step = bench.new_step({})
    with step.stdout.open("wb") as file:
        file.writelines(b"working... " * 100_000 for _ in range(40))
        file.write(b"r = 7 done\nt r\n1 8\n")
    outputs = {"a": {"regex": r"r = (\S+)"}, "b": {"column": "r"}}
    adapter = CommandAdapter(command="true", outputs=outputs, require=["done"], forbid=["ERROR"])
    tracemalloc.start()
    try:
        assert adapter.read(step) == {"a": 7, "b": 8}
        assert tracemalloc.get_traced_memory()[1] < step.stdout.stat().st_size / 2
    finally:
        tracemalloc.stop()
