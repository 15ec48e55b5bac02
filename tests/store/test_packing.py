import sqlalchemy as sa

from gaugewise.store import studies
from gaugewise.store.scratch import ScratchDatabase
from tests.support.data import aiag_study, checked


def test_a_study_is_stored_compressed_and_read_whole():
    study = checked(aiag_study(metadata={"note": "Prüfung " * 200}))
    sizes = sa.text("SELECT length(csv), length(description) FROM studies, study_data")
    with ScratchDatabase().write() as connection:
        studies.add(connection, "a", study, None)
        data, description = connection.execute(sizes).one()
        assert studies.load(connection, "a") == study
    assert data < len(study.data) / 3
    assert description < len(study.description.model_dump_json()) / 3
