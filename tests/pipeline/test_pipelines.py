import pytest

import atrialab
from atrialab import InputError
from atrialab._pipeline.resolve import parse_pipeline, parse_value, require_complete

pytestmark = pytest.mark.usefixtures("toys")


def kinds(*arguments):
    return [(stage.method.kind, stage.method.name) for stage in parse_pipeline(*arguments).stages]


def test_a_text_resolves_to_stages_with_their_parameters():
    pipeline = parse_pipeline(" difference(share=1e+0) + peaks(band=[3, 9], level=.4)+size+count")
    assert str(pipeline) == "difference(share=1.0)+peaks(band=(3.0, 9.0), level=0.4)+size+count"
    assert parse_pipeline(str(pipeline)) == pipeline


def test_functions_and_names_can_be_mixed():
    mine = atrialab.separator("mine")(lambda record: None)
    assert str(parse_pipeline([mine, "peaks+count"])) == "mine+peaks+count"


def test_a_name_of_two_kinds_is_settled_by_its_place():
    separator, detector = ("separator", "both"), ("detector", "both")
    assert kinds("both") == [separator, detector]
    assert kinds("both", "detector") == kinds("detector:both") == [detector]
    assert kinds("both", "separator") == kinds("separator:both") == [separator]
    assert kinds("both+peaks") == [separator, ("detector", "peaks")]


def test_a_shared_parameter_name_must_be_given_with_its_method():
    pipeline = parse_pipeline("difference+peaks")
    with pytest.raises(InputError, match="difference and peaks each have 'band'"):
        pipeline.with_parameters({"band": (1, 2)})
    for key in ("peaks.band", "peaks__band"):
        changed = pipeline.with_parameters({key: (1, 2), "share": 2})
        assert str(changed) == "difference(share=2.0)+peaks(band=(1.0, 2.0))"


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("diference", "unknown method 'diference'; did you mean 'difference'"),
        ("validator:peaks", "unknown validator 'peaks'"),
        ("clock(perod=2)", "no parameter 'perod'; did you mean 'period'"),
        ("clock(period=fast)", "must be float"),
        ("clock(2)", "cannot read"),
        ("clock(period=2", "cannot read"),
        ("clock(period=print(1))", "cannot read"),
        ("clock(period={[]: 1})", "cannot read"),
        ("clock(period=1, period=2)", "cannot read"),
        ("clock(**{'period': 1})", "cannot read"),
        ("difference+", "cannot read"),
        ("", "no method is given"),
        ([], "no method is given"),
        (len, "is not a method"),
        ("peaks+difference", "out of order"),
        ("difference+marked", "out of order"),
        ("difference+clock", "does not follow a separator"),
    ],
)
def test_a_wrong_pipeline_is_refused_with_the_way_out(spec, message):
    with pytest.raises(InputError, match=message):
        parse_pipeline(spec)


def test_a_pipeline_must_end_in_what_is_asked_for():
    with pytest.raises(InputError, match="must end in a detector: one of both, clock, peaks"):
        parse_pipeline("difference", "detector")


def test_a_stage_needs_its_forerunner_or_its_result():
    with pytest.raises(InputError, match=r"peaks needs a separation; write NAME\+peaks"):
        require_complete(parse_pipeline("peaks"))
    require_complete(parse_pipeline("peaks"), given=["separation"])


@pytest.mark.parametrize(
    ("text", "value"),
    [("0.4", 0.4), ("-2", -2), ("2,16", (2, 16)), ("[I, aVF]", ("I", "aVF")), ("none", None), ("a b", "a b")],
)
def test_values_are_read_as_they_are_typed(text, value):
    assert parse_value(text) == value
