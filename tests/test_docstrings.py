"""numpydoc's validator, over every public function, class and method."""

import inspect

import pytest

from tests.public_names import documented_attributes, exported, fields_of, own_members, result_types

validate = pytest.importorskip("numpydoc.validate", reason="numpydoc is in the dev extra").validate
get_doc_object = pytest.importorskip("numpydoc.docscrape").get_doc_object

EXTENDED_SUMMARY, SEE_ALSO, EXAMPLES, PARAMETER_LEFT_OUT = "ES01", "SA01", "EX01", "PR01"
# These need See Also and Examples, like every estimator and every function of `skgof` itself.
MAIN = {
    "skgof.AnomalyDetector.explain",
    "skgof.AnomalyDetector.select",
    "skgof.DriftMonitor.count",
    "skgof.DriftMonitor.test",
    "skgof.DriftMonitor.timeline",
    "skgof.DriftReport",
    "skgof.DriftReport.rows",
    "skgof.DriftTimeline",
    "skgof.LiveMonitor.accept",
    "skgof.LiveMonitor.update",
    "skgof.stats.boundary_test",
    "skgof.stats.contaminated_shift_test",
    "skgof.stats.contamination_index",
    "skgof.stats.local_levels_test",
    "skgof.stats.lp_density",
    "skgof.stats.lp_smooth_test",
    "skgof.stats.trimmed_ks_test",
}


def public_objects():
    """Return each once, under its first name. A property is documented as an attribute."""
    owners = {name: item for name, item in exported().items() if not inspect.ismodule(item)}
    owners |= {kind.__name__: kind for kind in result_types() if kind not in owners.values()}
    names = {}
    for path, item in owners.items():
        names[item] = path
        for name, member in own_members(item).items() if inspect.isclass(item) else ():
            # The validator takes a bound class method for no function, and asks for no Returns.
            if callable(member):
                names.setdefault(
                    inspect.unwrap(getattr(member, "__func__", member)), f"{path}.{name}"
                )
    return {path: item for item, path in names.items()}


PUBLIC = public_objects()


def faults(item, *, is_main=False):
    excused = {EXTENDED_SUMMARY} if is_main else {EXTENDED_SUMMARY, SEE_ALSO, EXAMPLES}
    if item in result_types():  # Users never build one, and its fields are its Attributes.
        excused.add(PARAMETER_LEFT_OUT)
    docstring = get_doc_object(item)
    errors = validate(docstring)["errors"]
    # The validator asks for no description where the type is a set of options.
    errors += [("PR07", p.name) for p in docstring["Parameters"] if "{" in p.type and not p.desc]
    return [f"{code}: {message}" for code, message in errors if code not in excused]


@pytest.mark.parametrize("path", PUBLIC)
def test_docstring(path):
    item = PUBLIC[path]
    is_top_function = inspect.isfunction(item) and path == f"skgof.{item.__name__}"
    assert faults(item, is_main=path in MAIN or is_top_function or hasattr(item, "fit")) == []


def test_the_main_names_exist():
    assert MAIN - set(PUBLIC) == set()


@pytest.mark.parametrize("kind", result_types(), ids=lambda kind: kind.__name__)
def test_every_field_of_a_result_is_documented(kind):
    bases = [base for base in kind.__mro__ if base.__module__.startswith("skgof")]
    documented = {name for base in bases for name in documented_attributes(base)}
    assert set(fields_of(kind)) - documented == set()


def test_a_missing_parameter_and_a_missing_result_are_faults():
    def scaled(x, factor):
        """Scale a number.

        Parameters
        ----------
        x : float
            The number.
        """
        return x * factor

    assert faults(scaled) == [
        "PR01: Parameters {'factor'} not documented",
        "RT01: No Returns section found",
    ]
