"""What a worker's child process runs."""

from gaugewise.core.method import SIMULATION
from gaugewise.core.verdicts.overall import headline
from gaugewise.methods.plan import compute, find_method
from gaugewise.studies.kinds import Study


def analyse(study: Study | None, name: str, options: str) -> tuple[str, str | None, str | None]:
    """A method's result as JSON, and its verdict's decision and headline if it has one."""
    method = find_method(study.description.kind if study else SIMULATION, name)
    result = compute(method, study, method.options.model_validate_json(options))
    if verdict := getattr(result, "verdict", None):
        return result.model_dump_json(), verdict.decision, headline(verdict).model_dump_json()
    return result.model_dump_json(), None, None
