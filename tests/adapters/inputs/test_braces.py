import pytest

from orchestrator.errors import InputError
from orchestrator_adapters.command import CommandAdapter
from orchestrator_adapters.inputs.templates import Template

OWN = [
    "table = {{0.0, 1.0}}",
    "{{ 0.0, 1.0 }}",
    "{{1}}",
    "{{-1.5e3}}",
    "{{1/2, 1/3}}",
    "{{0, t}}",
    "{{1,2},{3,4}}",
    '{{"a"}}',
    '{{{"a": 1}}}',
    "{{[1, 2]}}",
    "{{true}}",
    "{{}}",
    "{{name}}",
    "{#",
    "{#, 2 #}",
    "{#note#}",
    "{#a} and {b#}",
    "{% of chord}",
]


@pytest.mark.parametrize("text", OWN)
def test_a_decks_own_braces_are_refused_and_kept_with_other_delimiters(bench, text):
    bench.write("deck", "t = {{ t }}\n" + text + "\n")
    with pytest.raises(InputError, match=r"deck, line 2: .*`delimiters`"):
        bench.evaluate(CommandAdapter(command="true", templates=["deck"]), t=2)
    bench.write("deck", "t = << t >>\n" + text)
    bench.evaluate(CommandAdapter(command="true", templates=["deck"], delimiters=("<<", ">>")), t=2)
    assert (bench.step.folder / "deck").read_text() == "t = 2\n" + text


@pytest.mark.parametrize(
    ("text", "filled"),
    [
        ("{{ 2 * 3.5 }} {{2*3.5}} {{ 1.5 | fixed(4) }}", "7.0 7.0  1.5"),
        ("{{ '{{' }}1{{ '}}' }}{{ '{{a}}' }}{{ '\\n' }}", "{{1}}{{a}}\n"),
        ("{% raw %}{{0, 1}}{#a}{% endraw %}", "{{0, 1}}{#a}"),
        ("{{t}} {{ [t, 1] }} {{ t, 1 }} {{(t, 1)}}", "2 [2, 1] (2, 1) (2, 1)"),
        ("a {#- note -#} b{# {{ t }} {1} #}{#{{ t }}#}", "ab"),
    ],
)
def test_what_a_template_means_to_compute(text, filled):
    assert Template(text, label="deck").render({"t": 2}) == filled
