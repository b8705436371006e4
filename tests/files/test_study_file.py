import io
import json
from pathlib import Path

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from descant.errors import InvalidRequest
from descant.files.study.command import Command
from descant.files.study.file import read_study_file
from descant.files.text import find_encoding
from descant.files.yaml_text import inline_yaml, read_yaml
from descant.wire.strict_json import canonical

STUDY = """\
name: größe
command: [python, train.py]
metric: val/loss
space:
  lr: {type: float, low: 1e-5, high: 0.1, log: true}
  n:
    type: int
    low: 1
    high: 8
"""


def refusal(read, content, name="study.yaml"):
    with pytest.raises(InvalidRequest) as caught:
        read(content, name)
    return caught.value.detail


def test_only_the_given_fields_are_set(read):
    file = read(STUDY)
    assert file.request.model_fields_set == {"name", "metric", "space"}
    assert file.request.space["lr"].low == 1e-5
    assert (file.command, file.warnings, file.is_sweep) == (Command(("python", "train.py"), "val/loss"), (), False)


@pytest.mark.parametrize(
    "content",
    [
        *(STUDY.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        STUDY.replace("\n", "\r\n"),
        STUDY.replace("\n", "\r") + "\x1a",
        f"# notes\n---\n{STUDY}...\n---\n",
        json.dumps(read_yaml(STUDY, "").data, indent="\t"),
    ],
    ids=range(9),
)
def test_a_file_reads_the_same_however_it_was_saved(read, content):
    assert read(content).request == read(STUDY).request


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("metric:", "metrik:", "study.yaml:3: metrik: unknown field; did you mean metric?"),
        ("high: 8", "hihg: 8", "study.yaml:9: space.n.hihg: unknown field; did you mean high?"),
        ("type: int", "type: itn", 'study.yaml:7: space.n.type: cannot be "itn"; did you mean int?'),
        ("metric: val/loss", "direction: maximise", 'study.yaml:3: direction: cannot be "maximise"; did you mean max'),
        ("low: 1e-5", "low: 0", "study.yaml:5: space.lr.low: must be above 0 on a log scale"),
        ("    high: 8\n", "", "study.yaml:6: space.n.high: is required"),
        ("    high: 8", "    low: 8", "study.yaml:9: space.n.low: appears twice, first on line 8"),
        ("    high: 8", "\thigh: 8", "study.yaml:9: is indented with a tab"),
        ("name: ", "name:\xa0", "study.yaml:1: has the special space U+00A0 after a colon"),
        ("  n:", "\xa0\xa0n:", "study.yaml:6: is indented with the special space U+00A0"),
        ("[python, train.py]", "python 'my train.py'", 'no shell reads it; write ["python", "my train.py"]'),
        ("train.py]", "train.py", "study.yaml:3: this is not valid YAML"),
        ("high: 8", "high: !!python/object/apply:os.getpid []", "study.yaml:9: space.n.high: has the tag python/obj"),
        ("high: 8", "high: !!int eight", "study.yaml:9: space.n.high: cannot be read as int"),
        ("space:", "parameters:", "study.yaml:4: parameters: is a sweep file's field; a study file has space"),
        ("name: größe", 'name: "a\\e[31m"', "study.yaml:1: name: holds the unprintable character \\x1b"),
        ("metric:", '"\\e[31m":', "study.yaml:3: \\x1b[31m: unknown field"),
        *(
            (
                "  n:",
                f"  w: {{type: categorical, choices: [{{a: {{{key}: 5}}}}]}}\n  n:",
                f":6: space.w.choices[0].a.{key}: is a key",
            )
            for key in ("0", "0.5", "true", "null")
        ),
        ("metric: val/loss", "start: {w: {0: 5}}", "study.yaml:3: start.w.0: is a key that is not text"),
        (
            "space:",
            "args: hydra\nspace:\n  w: {type: categorical, choices: [{'0': 5}]}",
            ":6: space.w.choices: Hydra's",
        ),
        ("name:", "```yaml\nname:", "study.yaml: is wrapped in Markdown's"),
        ("metric:", "---\nmetric:", "study.yaml:4: starts a second document"),
    ],
)
def test_a_fault_gives_its_line_field_and_cure(read, old, new, message):
    assert message in refusal(read, STUDY.replace(old, new))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('{"space": {\n"a": {"type": "categorical", "choices": [1,\n[],\n1]}}}', "s.json:4: space.a.choices[2]: rep"),
        ('{"name": "a",\n"name": "b"}', "s.json:2: name: appears twice"),
        ('{\n\t"name": "\\ud83d\\ude00 😀\x80\u2028",\n\t"spice": 1\n}', "s.json:3: spice: unknown field"),
        ('{"name": "a",\n}', "this is not valid JSON"),
        ("[" * 100_000, "nested more than"),
        ("[1]", "must hold fields"),
        ("", "the file is empty"),
        (b"PK\x03\x04", "workbook"),
        (bytes(range(256)), "is not text"),
        (" " * 2**22, "too large"),
    ],
    ids=range(10),
)
def test_faults_in_json_and_in_what_is_no_study(read, content, message):
    assert message in refusal(read, content, "s.json")


def test_the_services_complaint_is_located(read, service):
    file = read(STUDY + "options:\n  min_step: 0.01\n  shrnk: 0.5\n")
    with pytest.raises(InvalidRequest) as caught:
        service.create_study(file.request)
    assert file.locate(caught.value).detail.startswith("study.yaml:12: options.shrnk: ")


@pytest.mark.parametrize("form", ["[{}]", "{{<<: [{}]}}"])
def test_an_alias_bomb_is_refused_unexpanded(read, form):
    levels = [f"a{n + 1}: &a{n + 1} " + form.format(", ".join([f"*a{n}"] * 10)) for n in range(25)]
    assert "aliases are expanded" in refusal(read, "\n".join(["a0: &a0 {k: v}", *levels]))


def test_cycles_and_deep_nesting_are_refused(read):
    assert "alias of itself" in refusal(read, "space: &a {x: *a}")
    assert "nested more than" in refusal(read, "space: " + "[" * 50)
    assert "nested more than" in refusal(
        read, "\n".join(["a0: &a0 []", *(f"a{n + 1}: &a{n + 1} [*a{n}]" for n in range(40))])
    )


def test_values_keep_their_types_through_aliases_and_merges(read):
    file = read("""\
name: 2024.10
space:
  a: &base {type: categorical, choices: [&t true, 1, 1.0, "1", null, 2024-01-01, 1:30, no, 'on']}
  b: {<<: *base, choices: [*t]}
""")
    assert canonical(file.request.space["a"].choices) == '[true,1,1.0,"1",null,"2024-01-01","1:30","no","on"]'
    assert canonical(file.request.space["b"].choices) == "[true]"
    assert file.request.name == "2024.10"
    assert [warning.split(",")[0] for warning in file.warnings] == ["study.yaml:3: space.a.choices[7]: no stays text"]


@pytest.mark.parametrize("merge", ["<<: [*a, *b]", "<<: *a, <<: *b"])
def test_the_first_merged_mapping_wins(merge):
    text = f"a: &a {{x: 1, y: 1}}\nb: &b {{x: 2, z: 2}}\nc: &c {{{merge}, y: 3}}\nd: *c\ne: {{<<: *c}}"
    data = read_yaml(text, "").data
    assert data["c"] == data["d"] == data["e"] == {"x": 1, "y": 3, "z": 2}


def test_the_one_accent_may_stand_at_the_end_of_a_long_file():
    assert find_encoding(io.BytesIO(b"0.5,a\n" * 50_000 + "0.5,é\n".encode("cp1252")), "") == "cp1252"


def test_arguments_stay_as_typed(read):
    file = read(STUDY.replace("train.py]", "0.10, 1e-5, True, 007, {lr}, '--n={nn}']"))
    assert file.command.argv == ("python", "0.10", "1e-5", "True", "007", "{lr}", "--n={nn}")
    assert file.warnings == (
        "study.yaml:2: command[6]: {nn} is no parameter, so it is passed as it is; did you mean n?",
    )


def test_a_file_with_no_name_joins_itself_and_no_other(read):
    unnamed = STUDY.replace("name: größe\n", "")
    assert read(unnamed).request.name == read(unnamed + "max_trials: 9\n").request.name
    assert read(unnamed).request.name != read(unnamed.replace("train.py", "other.py")).request.name


def test_a_missing_file_suggests_its_neighbour(save):
    save("study.yaml", STUDY)
    with pytest.raises(InvalidRequest, match=r"study\.yml: there is no such file; did you mean study\.yaml\?"):
        read_study_file(Path("study.yml"))


TEXT = st.text(max_size=8) | st.sampled_from(["no", "1e-5", "0o17", "1_0", "~", "a: b", "2024-01-01", "\ufeff\uffff"])
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False, allow_infinity=False) | TEXT,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(TEXT, inner, max_size=3),
    max_leaves=6,
)


@given(st.lists(VALUES, min_size=1, max_size=3))
@settings(max_examples=100, derandomize=True, deadline=None)
def test_written_yaml_reads_back_in_both_versions(value):
    text = inline_yaml(value)
    assert canonical(read_yaml(text, "").data) == canonical(value)
    assert canonical(yaml.safe_load(text.encode("ascii", "backslashreplace"))) == canonical(value)
