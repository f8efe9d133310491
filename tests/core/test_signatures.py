"""help, inspect and editors show every option."""

import ast
import inspect
import pydoc
from pathlib import Path

import pytest

import bicoh
from tests.support.stub import stub


@pytest.mark.parametrize("name", ["analyze", "bicoherence", "coherence", "tricoherence"])
def test_every_option_shows_with_its_default(name):
    function = getattr(bicoh, name)
    defaults = {key: p.default for key, p in inspect.signature(function).parameters.items()}
    analysis = {} if name == "analyze" else {"analysis": name}
    assert (
        bicoh.Parameters(**analysis).model_dump() | {"threads": None}
    ).items() <= defaults.items()
    page = pydoc.plain(pydoc.render_doc(function))
    assert "**" not in page
    assert "alpha: Confidence level" in page


def test_the_stub_for_editors_has_not_drifted():
    committed = Path(bicoh.__file__).with_name("_api.pyi").read_text(encoding="utf-8")
    assert ast.dump(ast.parse(committed)) == ast.dump(ast.parse(stub())), "Run `make stub`."
