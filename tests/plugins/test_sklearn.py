import numpy as np
import pytest
from sklearn.decomposition import PCA, FastICA
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler

import atrialab
from atrialab.evaluation import count_waves
from atrialab.testing import Scene, check

CASE = Scene("complete-block", duration=10.0, fs=250.0, leads=12, planted=True).case


def test_a_wrapped_decomposition_conforms_and_finds_the_source_with_or_without_marks():
    check(atrialab.from_sklearn(PCA(), properties=("gain", "lead-order", "recovery")), examples=4)


def test_it_is_known_by_name_combines_and_takes_the_estimators_settings(fresh_registry):
    atrialab.register(atrialab.from_sklearn(FastICA(4), "my-ica"))
    found = atrialab.detect(CASE.record, "my-ica(n_components=3)+threshold", marks=CASE.marks)
    assert count_waves(CASE.truth.times, found.times).f1 > 0.9
    separation = found.separation
    assert separation.details["components"].shape[1] == 3
    assert np.allclose(separation.record.signal @ separation.weights, separation.source)


def test_the_seed_reaches_an_estimator_inside_a_pipeline():
    method = atrialab.from_sklearn(make_pipeline(StandardScaler(), FastICA(3)))
    one, again, other = (atrialab.separate(CASE.record, method, seed=seed).source for seed in (1, 1, 2))
    assert np.array_equal(one, again)
    assert not np.array_equal(one, other)


def test_a_nonlinear_source_has_no_weights():
    assert atrialab.separate(CASE.record, atrialab.from_sklearn(FunctionTransformer(np.abs))).weights is None


def test_too_many_components_do_not_apply():
    with pytest.raises(atrialab.NotApplicable, match="the record has 2"):
        atrialab.separate(Scene().record, atrialab.from_sklearn(PCA(3)))


@pytest.mark.parametrize("wrong", [PCA, "pca"])
def test_what_is_no_estimator_is_refused(wrong):
    with pytest.raises(atrialab.PluginError, match=r"write from_sklearn\(PCA\(\)"):
        atrialab.from_sklearn(wrong)
