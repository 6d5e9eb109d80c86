"""The methods that run when a user names none."""

from atrialab._pipeline.resolve import Pipeline, parse_pipeline

UNMARKED = "auto"
MARKED = "matched"


def default_pipeline(marked: bool) -> Pipeline:
    return beside(UNMARKED, parse_pipeline(MARKED)) if marked else parse_pipeline(UNMARKED)


def beside(separator: str, pipeline: Pipeline) -> Pipeline:
    """Add a separator for the atrial signal alone to a pipeline whose detector does not follow one."""
    return Pipeline((*parse_pipeline(separator, "separator").stages, *pipeline.stages))


def name_of(pipeline: Pipeline) -> str:
    """The text that `-m` takes, which leaves out a separator that only runs beside the detector."""
    if pipeline.separator and pipeline.detector and "separation" not in pipeline.detector.method.inputs:
        return str(Pipeline(pipeline.stages[1:]))
    return str(pipeline)
