import os
import re
import shutil
import subprocess
import sys
import zipfile

import pypdf
import pytest
import yaml

from tests.support.data import ROOT
from tests.support.processes import Server


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """The wheel's files, outside the checkout."""
    folder = tmp_path_factory.mktemp("wheel")
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", folder, ROOT],
        check=True,
        capture_output=True,
    )
    zipfile.ZipFile(next(folder.glob("*.whl"))).extractall(folder / "site")
    return folder / "site"


def command_in(site):
    start = (
        f"import sys; sys.path.insert(0, {os.fspath(site)!r}); import gaugewise.cli.main as m; "
        "assert 'site' in m.__file__; m.main()"
    )
    return [sys.executable, "-c", start]


@pytest.mark.thorough
def test_the_wheel_passes_its_validation_and_fails_it_with_a_wrong_formula(site, tmp_path):
    def validate(where, *arguments):
        # The checkout's kernels spare the wheel their compiling.
        kernels = {"NUMBA_CACHE_DIR": str(ROOT / "service/gaugewise/core/__pycache__")}
        command = [*command_in(where), "validate", *arguments]
        return subprocess.run(
            command, cwd=tmp_path, env=kernels | os.environ, capture_output=True, text=True
        )

    done = validate(site, "--report", "validation.pdf")
    assert (done.returncode, "DIFFERS" in done.stdout) == (0, False), done.stderr
    assert "range method (source: AIAG manual" in done.stdout
    assert (
        "Validation passed" in pypdf.PdfReader(tmp_path / "validation.pdf").pages[0].extract_text()
    )

    broken = shutil.copytree(site, tmp_path / "site")
    source = broken / "gaugewise/core/attribute/two_raters.py"
    source.write_text(source.read_text().replace("- observed, chance)", "- observed, chance + 1)"))
    for name in ("glmm", "simulation", "table"):
        (broken / f"gaugewise/bundled/cases/{name}.json").unlink()
    done = validate(broken)
    assert done.returncode == 1
    assert re.search(r"DIFFERS .*kappa", done.stdout)


def test_the_wheel_serves_from_an_empty_folder(site, tmp_path):
    with Server(workers=0, command=command_in(site), cwd=tmp_path) as server:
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
