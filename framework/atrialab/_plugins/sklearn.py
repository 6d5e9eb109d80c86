"""Makes a separator of a scikit-learn decomposition."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from atrialab._plugins.declare import separator
from atrialab.dsp import atrial_component
from atrialab.errors import NotApplicable, PluginError
from atrialab.record import Marks, Record
from atrialab.results import Separation

_LINEAR_UP_TO = 1e-6
_NOT_PARAMETERS = ("random_state", "copy", "verbose", "method")


def from_sklearn(estimator: Any, name: str | None = None, **declarations: Any) -> Callable[..., Separation]:
    """Declare a scikit-learn decomposition as a separator: `ica = from_sklearn(FastICA(), "my-ica")`.

    Each record is fitted by a fresh copy, and `dsp.atrial_component` chooses the source. The estimator's
    settings become the method's parameters, and a `random_state` that it lacks is the seed. The details hold
    all `components` and the chosen `component`.

    Args:
        estimator: Anything with `fit_transform` that scikit-learn can clone, such as `PCA()` or a pipeline.
        name: What users call the method. By default "sklearn-" and the class's name in lower case.
        **declarations: As for `atrialab.separator`. By default it gets at least 2 independent leads.
    """
    if inspect.isclass(estimator) or not all(hasattr(estimator, m) for m in ("fit_transform", "get_params")):
        raise PluginError(
            f'{estimator!r} is not a decomposition with fit_transform; write from_sklearn(PCA(), "my-pca")'
        )
    from sklearn.base import clone

    template = clone(estimator)

    def decompose(record: Record, marks: Marks = (), seed: int = 0, **settings: Any) -> Separation:
        model = clone(template).set_params(**settings)
        for key, value in model.get_params().items():
            if key.endswith("random_state") and value is None:
                model.set_params(**{key: seed})
            if key.endswith("n_components") and isinstance(value, int) and value > len(record.leads):
                raise NotApplicable(
                    f"{value} components need as many independent leads, and the record has "
                    f"{len(record.leads)}; lower n_components"
                )
        components = np.asarray(model.fit_transform(record.signal.copy()), dtype=np.float64)
        chosen = atrial_component(components, record.fs, marks)
        return _separation(record, components[:, chosen], components=components, component=chosen)

    inputs = list(inspect.signature(decompose).parameters.values())[:-1]
    # Scikit-learn checks its own settings, many of which take several types.
    settings = [
        inspect.Parameter(key, inspect.Parameter.KEYWORD_ONLY, default=value, annotation=Any)
        for key, value in template.get_params(deep=False).items()
        if key not in _NOT_PARAMETERS and isinstance(value, str | int | float | None)
    ]
    decompose.__signature__ = inspect.Signature([*inputs, *settings])  # type: ignore[attr-defined]
    decompose.__doc__ = f"Keep the atrial component of scikit-learn's {' '.join(repr(template).split())}."
    name = f"sklearn-{type(estimator).__name__.lower()}" if name is None else name
    declarations = {"min_leads": 2, "independent_leads": True, **declarations}
    return separator(name, **declarations)(decompose)


def _separation(record: Record, source: Any, **details: Any) -> Separation:
    """With weights, if the source is a mixture of the leads."""
    leads, centred = record.signal - record.signal.mean(axis=0), source - source.mean()
    weights = np.linalg.lstsq(leads, centred, rcond=None)[0]
    if np.linalg.norm(leads @ weights - centred) <= _LINEAR_UP_TO * np.linalg.norm(centred):
        return Separation.from_weights(record, weights, **details)
    return Separation.from_source(record, source, **details)
