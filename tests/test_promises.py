"""What later releases are held to: the public names, and the JSON that this one writes.

The files in `stored/` are never rewritten. A new class gets a new line in `values.json`.
"""

import inspect
import pathlib
import pickle
import re
import subprocess
import sys

import cirq
import pytest

import cirq_span as cs
from cirq_span.counting import SpanGate
from cirq_span.counting.value import _CLASSES

ROOT = pathlib.Path(__file__).parent.parent
PACKAGES = (cs, cs.algorithms, cs.primitives, cs.programs, cs.reports, cs.devices)


def stored(name):
    return cirq.read_json(ROOT / "tests" / "stored" / name, resolvers=cs.JSON_RESOLVERS)


VALUES = stored("values.json")


def test_every_class_has_a_stored_sample():
    assert {type(value).__name__ for value in VALUES} == set(_CLASSES)


@pytest.mark.parametrize("value", VALUES, ids=lambda value: type(value).__name__)
def test_a_stored_value_is_whole(value):
    again = cirq.read_json(json_text=cirq.to_json(value), resolvers=cs.JSON_RESOLVERS)
    assert again == value == pickle.loads(pickle.dumps(value))
    if isinstance(value, SpanGate):
        assert cs.count_resources(value**-1).queries == cs.count_resources(again).queries


@pytest.mark.parametrize("sample", stored("circuits.json"), ids=lambda sample: sample["name"])
def test_a_stored_circuit_gives_its_probability(sample):
    simulated = cs.answer_probability(sample["circuit"], "sparse")
    assert simulated == pytest.approx(sample["probability"], abs=1e-8)


def test_importing_finds_every_class_and_loads_nothing_heavy():
    script = (
        "import sys, cirq_span; from cirq_span.counting.value import _CLASSES; "
        "print(len(_CLASSES), {'cirq_google', 'qsimcirq', 'qualtran'} & set(sys.modules))"
    )
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True)
    assert printed.split() == [str(len(VALUES)), "set()"]


def test_the_api_page_lists_each_public_name_with_its_arguments():
    page = (ROOT / "docs" / "api.md").read_text("utf-8")
    for package in PACKAGES:
        for name in package.__all__:
            value = getattr(package, name)
            if inspect.ismodule(value):
                continue
            listed = re.search(rf"^\| `{name}(?:\((.*?)\))?`", page, re.MULTILINE)
            assert listed, name
            if listed[1] is not None:
                arguments = [part.split("=")[0] for part in listed[1].split(", ") if part != "*"]
                assert list(inspect.signature(value).parameters)[: len(arguments)] == arguments
