import os

import pytest
from pydantic import ValidationError

from orchestrator.errors import DesignFailed, InputError, SetupError
from orchestrator_adapters.command import CommandAdapter

AWKWARD = """two  words 'a' "b" $(touch ran) `touch ran` $HOME * \\ ; #\nnext"""
NUMBER = {"y": {"regex": r"(\S+)"}}


@pytest.mark.parametrize(
    "command",
    [
        ["printf", "[%s]", "{{ x }}"],
        "printf [%s] {{ x }}",
        'printf [%s] "{{ x }}"',
        "printf [%s] '{{ x }}'",
        "printf %s '[{{ x }}]'",
        'printf [%s] "$(printf %s {{ x }})"',
        "printf [%s] \"$(printf %s '{{ x }}')\"",
        'printf [%s] "`printf %s {{ x }}`"',
        "# it's a comment {{ x }}\nv=\\'; : ${#v} \"'\" $((1 << (2))); printf [%s] {{ x }}",
        "cat <<EOF >a\nit's\nEOF\nprintf [%s] {{ x }}",
        "cat <<EOF\n[{{ x }}]\nEOF",
        "cat <<'EOF'\n[{{ x }}]\nEOF",
        "{% set y %}{{ x }}{% endset %}printf [%s] {{ y }}",
        'printf [%s] "$FROM_ENV"',
        'printf [%s] "$(case a in a) printf %s {{ x }};; esac)"',
        'printf [%s] "$(case a in b) ;; (a|c) printf %s "{{ x }}";; esac)"',
        'printf [%s] "$(case a in a) :;; esac){{ x }}"',
        'printf [%s] "$(printf %s "$(: ")"; printf %s {{ x }})")"',
        'printf [%s] "`printf %s \\"{{ x }}\\"`"',
        'v=`w=\\`printf %s {{ x }}\\`; printf %s "$w"`; printf [%s] "$v"',
        "printf [%s] ${unset_:-{{ x }}}",
        'printf [%s] "${unset_:-{{ x }}}"',
        'v={{ x }}{{ x }}; printf [%s] "${v%{{ x }}}"',
        "cat <<EOF\n[$(printf %s {{ x }})]\nEOF",
        "cat <<-EOF | cat\n\t[`printf %s '{{ x }}'`]\n\tEOF",
        "cat <<A >a; cat <<'B'\n'\nA\n[{{ x }}]\nB",
        'for v in {{ x }}; do printf [%s] "$v"; done',
        "case other in {{ x }}) ;; *) printf [%s] {{ x }};; esac",
        "sh -c 'printf [%s] {{ x }}'",
        "sh -ec \"printf [%s] '{{ x }}'$unset_\"",
        ["sh", "-c", "printf [%s] {{ x }}"],
        "{% macro say(v) %}{{ v }}{% endmacro %}printf [%s] {{ say(x) }}",
    ],
)
def test_text_reaches_the_solver_as_it_is(bench, command):
    bench.evaluate(CommandAdapter(command=command, env={"FROM_ENV": "{{ x }}"}), x=AWKWARD)
    assert bench.step.stdout.read_text().rstrip("\n") == f"[{AWKWARD}]"
    assert not (bench.step.folder / "ran").exists()


def test_shell_arithmetic_lengths_and_empty_values(bench):
    command = "v=abc; set -- {{ empty }}; echo $(( {{ n }} * ${#v} + $# ))"
    assert bench.evaluate(CommandAdapter(command=command, outputs=NUMBER), n=-4, empty="") == {
        "y": -11
    }


@pytest.mark.parametrize(
    ("command", "printed"),
    [
        ("echo {{ n }}>out; cat out", "2"),
        ("v=a; echo $v{{ n }} ${{ n }}", "a2 $2"),
        ("echo $((3 -{{ -n }}))", "5"),
        ("cat <<EOF\n{{ word }}\nEOF", "EOF"),
        ("eval echo {{ word }}", "EOF"),
    ],
)
def test_a_plain_value_does_not_join_the_syntax_beside_it(bench, command, printed):
    bench.evaluate(CommandAdapter(command=command), n=2, word="EOF")
    assert bench.step.stdout.read_text() == printed + "\n"


@pytest.mark.parametrize(
    ("command", "value"),
    [
        ("echo $(( {{ x }} + 1 ))", "size"),
        ("echo $(( 2 * {{ x }} ))", "1+1"),
        ("echo $(( {{ x }} ))", 1.5),
        ("eval echo {{ x }}", "a b"),
        ("cat <<'EOF'\n{{ x }}\nEOF", "a\nEOF\nb"),
    ],
)
def test_a_value_that_cannot_stay_text_is_refused(bench, command, value):
    with pytest.raises(SetupError):
        bench.evaluate(CommandAdapter(command=command), x=value)


@pytest.mark.parametrize(
    "text", ["{{ sesame }}", "a{{1 sesame}}", "{{ 'sesame' }}", "{{ x.sesame }}", "sesame\0"]
)
def test_no_error_shows_a_value_of_env(bench, text):
    with pytest.raises((InputError, SetupError), match=r"env\.KEY") as caught:
        bench.evaluate(CommandAdapter(command="true", env={"KEY": text}), x=1)
    assert "sesame" not in str(caught.value)


def test_files_keep_their_folders_and_modes(bench):
    bench.write("case/system/run.sh.j2", "#!/bin/sh\ncat - case/mesh/a shared.txt\n", 0o755)
    bench.write("case/mesh/a", "2", 0o444)
    bench.write("../library/shared.txt", "3")
    bench.write("answers", "{{ x }}")
    (bench.source / "case/empty").mkdir()
    adapter = CommandAdapter(
        command=["case/system/run.sh"],
        templates=["case/system/run.sh.j2", "answers"],
        files=["case", "../library/shared.txt"],
        stdin="answers",
        outputs=NUMBER,
    )
    assert bench.evaluate(adapter, x=1) == {"y": 123}
    assert (bench.step.folder / "case/empty").is_dir()
    names = {path.name for path in adapter.input_files(bench.source)}
    assert names == {"run.sh.j2", "answers", "a", "shared.txt"}


@pytest.mark.parametrize(
    ("command", "inputs"),
    [
        (["./solver", "out.txt"], ["solver"]),
        (["env", "./solver"], ["solver"]),
        (["../tools/solver"], ["solver"]),
        (["{{ study_dir }}/solver"], ["solver"]),
        ("./solver > out.txt && cat out.txt", ["solver"]),
        ("{{ study_dir }}/../tools/solver", ["solver"]),
        (["{{ python }}", "solver.py", "out.txt"], ["solver.py", "helper.py"]),
        ("{{ python }} solver.py", ["solver.py", "helper.py"]),
    ],
)
def test_a_program_beside_the_study_needs_no_listing(bench, command, inputs):
    for name in ("solver", "../tools/solver"):
        bench.write(name, "#!/bin/sh\necho 5\n", 0o755)
    bench.write("solver.py", "import helper\nprint(helper.VALUE)")
    bench.write("helper.py", "VALUE = 5")
    left_over = bench.write("out.txt", "99", 0o755)
    adapter = CommandAdapter(command=command, outputs=NUMBER)
    assert bench.evaluate(adapter) == {"y": 5}
    assert [path.name for path in adapter.input_files(bench.source)] == inputs
    assert left_over.read_text() == "99"


def test_the_result_of_a_manual_run_is_never_read(bench):
    bench.write("case/out.txt", "99")
    outputs = {"y": {"file": "case/out.txt", "column": 1}}
    adapter = CommandAdapter(command=["true", "case/out.txt"], files=["case"], outputs=outputs)
    assert adapter.input_files(bench.source) == []
    with pytest.raises(DesignFailed, match=r"case/out\.txt was not written"):
        bench.evaluate(adapter)


def test_statuses(bench):
    assert bench.evaluate(CommandAdapter(command="exit 3", ok_statuses=[0, 3])) == {}
    with pytest.raises(DesignFailed, match="status 3"):
        bench.evaluate(CommandAdapter(command="exit 3"))
    with pytest.raises(SetupError, match="no-such-solver"):
        bench.evaluate(CommandAdapter(command="true && no-such-solver"))
    with pytest.raises(SetupError, match="stdin"):
        bench.evaluate(CommandAdapter(command="cat", stdin="answers"))


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"require": ["done", {"text": "(ok)", "file": "log"}], "forbid": ["(ok)"]}, None),
        ({"forbid": [{"text": "done", "file": "absent"}]}, None),
        ({"forbid": ["*WARN"]}, r"solve.stderr, line 1: \*WARN: thin"),
        ({"require": ["converged"]}, "'converged' is not in standard output"),
        ({"require": [{"text": "done", "file": "absent"}]}, "not in absent"),
    ],
)
def test_required_and_forbidden_text(bench, settings, reason):
    command = "echo done; echo '*WARN: thin' >&2; echo '(ok)' > log"
    adapter = CommandAdapter(command=command, **settings)
    if reason is None:
        assert bench.evaluate(adapter) == {}
    else:
        with pytest.raises(DesignFailed, match=reason):
            bench.evaluate(adapter)


@pytest.mark.parametrize(
    ("settings", "place", "message"),
    [
        ({"templates": ["wnig.inp"]}, ("templates", 0), "Did you mean 'wing.inp'"),
        ({"files": ["solver", "wing.in"]}, ("files", 1), "Did you mean 'wing.inp'"),
        ({"files": ["."]}, ("files", 0), "whole study"),
        ({"files": ["wing.inp"], "templates": ["wing.inp"]}, ("templates", 0), "both"),
        ({"command": ["./sovler"]}, ("command",), "Did you mean './solver'"),
        ({"command": "solver wing.inp"}, ("command",), "Did you mean './solver'"),
        ({"command": ["./wing.inp"]}, ("command",), "chmod"),
        ({"command": ["prinft"]}, ("command",), "'printf'"),
        ({"command": ["cat wing.inp"]}, ("command",), "item of its own"),
        ({"command": ["{{ python }}", "solve.py"]}, ("command",), "script 'solve.py'"),
        ({"command": ["true", "{{ rib }}"]}, ("command", 1), "Did you mean 'ribs'"),
        ({"env": {"N": "{{ ribs"}}, ("env", "N"), "cannot be filled in"),
        ({"outputs": {"y": {"regex": "("}}}, ("outputs", "y", "regex"), "not a valid regex"),
    ],
)
def test_check_says_what_is_wrong_and_where(bench, settings, place, message):
    bench.write("wing.inp", "")
    bench.write("solver", "#!/bin/sh\n", 0o755)
    with pytest.raises(InputError, match=message) as caught:
        CommandAdapter(**{"command": ["true"], **settings}).check(bench.source, ["ribs"])
    assert caught.value.place == place


@pytest.mark.parametrize(
    "command", ["A=1 true", "cd a && ./b", "f() { :; }; f", "exec ./built", ["{{ tool }}", 4]]
)
def test_check_lets_through_what_only_a_run_can_tell(bench, command):
    CommandAdapter(command=command).check(bench.source, None)


def test_the_steps_own_path_is_searched(bench):
    folder = bench.write("bin/in-house", "#!/bin/sh\necho $N\n", 0o755).parent
    env = {"PATH": f"{folder}{os.pathsep}{os.defpath}", "N": 4}
    assert bench.evaluate(CommandAdapter(command=["in-house"], env=env, outputs=NUMBER)) == {"y": 4}


@pytest.mark.parametrize(
    "settings",
    [
        {"command": []},
        {"command": " "},
        {"delimiters": ["", ">>"]},
        {"forbid": [""]},
        {"outputs": {"y": {"file": "a"}}},
        {"outputs": {"y": {"regex": "a", "column": 1}}},
        {"outputs": {"y": {"column": 0}}},
        {"outputs": {"y": {"json": "a[b"}}},
        {"outputs": {"y": {"file": "../a", "column": 1}}},
    ],
)
def test_bad_settings_are_refused(settings):
    with pytest.raises(ValidationError):
        CommandAdapter(**{"command": "true", **settings})


def test_a_stdin_that_lies_beside_the_study_has_only_to_be_listed(bench):
    bench.write("deck", "1")
    with pytest.raises(SetupError, match="List it in `templates` or `files`"):
        bench.evaluate(CommandAdapter(command=["cat"], stdin="deck"))
