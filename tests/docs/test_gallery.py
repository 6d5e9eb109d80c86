import numpy as np
import pytest

from docs.draw_gallery import PAGE, draw, examples, save


def test_every_example_has_its_picture():
    assert len(examples()) == PAGE.read_text("utf-8").count("```python") > 0
    assert all((PAGE.parent / picture).is_file() for picture in examples())


@pytest.mark.parametrize("picture", examples())
def test_an_example_draws_data_and_writes_nothing(picture, empty_folder, fresh_registry, tmp_path):
    figure = draw(examples()[picture])
    assert not list(tmp_path.iterdir())
    assert figure.axes and all(np.isfinite(axes.dataLim.extents).all() for axes in figure.axes)
    save(figure, tmp_path / "picture.png")
    assert (tmp_path / "picture.png").stat().st_size < 100_000
