import os
import subprocess
import sys
import zipfile

import yaml

from tests.support.data import ROOT
from tests.support.processes import Server


def test_the_wheel_serves_from_an_empty_folder(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT],
        check=True,
        capture_output=True,
    )
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(site := tmp_path / "site")
    (folder := tmp_path / "empty").mkdir()
    start = (
        f"import sys; sys.path.insert(0, {os.fspath(site)!r}); import gaugewise.cli.main as m; "
        "assert 'site' in m.__file__; m.main()"
    )
    with Server(workers=0, command=[sys.executable, "-c", start], cwd=folder) as server:
        http = server.ready().http
        assert [http.get(path).status_code for path in ("/", "/page/page.js", "/docs")] == [200] * 3
        assert (
            http.post(
                "/v1/evaluations/import", files={"file": http.get("/example.csv").content}
            ).status_code
            == 202
        )
    assert (site / "gaugewise" / "reports" / "templates" / "report.typ").exists()
    assert (site / "gaugewise" / "py.typed").exists()


def test_compose_hands_every_setting_in_its_env_file_to_the_service():
    services = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
    for name in ("api", "worker"):
        # What stands under `environment` would overrule the file.
        own = services[name]
        assert (own["env_file"], [*own["environment"]]) == (".env", ["GAUGEWISE_DATABASE_URL"])
