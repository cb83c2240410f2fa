"""Which failures within a shell command count."""

import subprocess

import pytest

from orchestrator.errors import DesignFailed, InputError, RunLost, SetupError
from orchestrator_adapters.command import CommandAdapter

HIDING = [
    "./solver | tee log",
    "yes | ./solver 2>&1 | sed s/a/b/ | cat",
    "./solver | tee log; echo done",
    "./solver | tee log && echo done",
    "./solver | tee log || exit 1",
    "./solver > log; tail -1 log",
    "./solver > log\ntail -1 log",
    "./solver && echo post; echo done",
    './solver; echo "status $?"',
    "echo $(./solver)",
    "v=`./solver | cat`; echo $v",
    "(cd . && ./solver) | cat",
    "(./solver; echo done)",
    "{ ./solver || exit $?; } | cat",
    "exec ./solver | cat",
    "set -e; ./solver | cat",
    "for i in 1 2; do [ $i = 2 ] || ./solver; done",
    "for i in 1 2; do ./solver && break; done; echo done",
    "./solver | while read line; do echo $line; done",
    "if ./solver | grep -q 10; then echo good; fi",
    "case a in a) ./solver;; esac; echo done",
    "f() { ./solver; }; f | cat",
    "./solver & wait",
    "sleep 9 & s=$!; ./solver & wait $!; kill $s",
    "cat <<EOF\n$(./solver)\nEOF",
    "./solver <<EOF | cat\nquit\nEOF",
    "sh -c './solver | cat'",
    'v=cat; bash -c "./solver | $v"',
    ["sh", "-c", "./solver | cat"],
]


def run(bench, command, ending, **settings):
    bench.write("solver", f"#!/bin/sh\necho 10\n{ending}\n", 0o755)
    bench.evaluate(CommandAdapter(command=command, files=["solver"], **settings))


@pytest.mark.parametrize("command", HIDING)
def test_a_failure_counts_wherever_it_is(bench, command):
    run(bench, command, "exit 0")
    with pytest.raises(DesignFailed, match="status 139"):
        run(bench, command, "kill -SEGV $$")


def test_a_status_in_a_pipe_means_what_it_does_alone(bench):
    run(bench, "./solver | cat", "exit 3", ok_statuses=[0, 3])
    with pytest.raises(DesignFailed, match=r"solver exited with status 1.*\|\| true"):
        run(bench, "./solver | cat", "exit 1")
    with pytest.raises(DesignFailed, match=r"^sh exited with status 7$"):
        run(bench, "./solver && exit 7; echo done", "")
    with pytest.raises(RunLost):
        run(bench, "./solver | grep absent", "kill -KILL $$")
    with pytest.raises(DesignFailed, match="141"):  # tee reads all, so it broke no pipe
        run(bench, "./solver | tee log", "kill -PIPE $$")
    with pytest.raises(SetupError, match="no-such-solver"):
        run(bench, "true | no-such-solver | cat", "")


@pytest.mark.parametrize(
    "script",
    [
        "yes | head -1 && echo then",
        "yes | tee log | head -1",
        "while :; do echo a; done | head -1",
        "python3 -c 'while 1: print(1)' | head -1",
        "./solver || true",
        "./solver | cat || true",
        "(./solver; echo a) || :",
        "./solver || echo fallback",
        "if ./solver; then echo a; elif ! ./solver; then echo b; else echo c; fi",
        "until ./solver || [ -e a ]; do touch a; done",
        "./solver; s=$?; [ $s = 3 ] && echo three",
        "v=$(./solver) || v=none; echo $v",
        'for i in 1 0; do sh -c "exit $i" && break; done; echo $i',
        "echo a | grep b | wc -l; grep -c b solver; rm absent; ls absent; [ -e b ] && echo a; :",
        "sleep 9 & kill $!; wait $!; echo a",
        "sleep 9 | cat & echo a",
        r"echo 'a\nb' a\\tb {a,b} \# a#b; echo -n c # it's",
        "f() { cd /; return 0; }; f; pwd; set -- a b; shift; echo $# $1; A=1 env | grep ^A=",
        "set -e; f() { false; echo a; }; (f; echo b) | cat; echo c",
        "exec 3>out; echo a >&3; cat out; exec echo b; echo c",
        "v='a b'; export w=$v; echo $w ${v#a} ${#v} $(( (1 + 2) * 3 )) \\\n  $( (echo a) )",
        "for v in do done\ndo\n  echo $v |\n  cat\ndone > out; cat out; exit 0; echo never",
        "trap 'echo end' EXIT; false; echo $?",
        "bash -c 'a=(1 2); [[ $a && (1 < 2) ]] && for ((i=0;i<2;i++)); do cat <(ls -d); done'",
        "bash -c 'function f { ((1)); }; time (f) |& cat <<< a &> out; echo ${PIPESTATUS[0]}'",
    ],
)
def test_a_script_means_what_it_does_to_sh(bench, script):
    run(bench, script, "exit 3")
    (bench.step.folder / "a").unlink(missing_ok=True)
    with (bench.step.folder / "plain").open("wb") as plain:
        subprocess.run(
            ["/bin/sh", "-c", script.replace("sleep 9 |", ": |")],
            cwd=bench.step.folder,
            stdout=plain,
            check=True,
        )
    assert bench.step.stdout.read_text() == (bench.step.folder / "plain").read_text()


@pytest.mark.parametrize(
    "script", ["echo 'a", "echo a |", "if true; then echo a", "echo $(a", "a )"]
)
def test_a_script_that_no_shell_could_read_is_refused_before_a_run(bench, script):
    with pytest.raises(InputError, match="the shell command needs"):
        CommandAdapter(command=script).check(bench.source, [])
