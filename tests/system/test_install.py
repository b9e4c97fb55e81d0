"""What `cmake --install` and scripts/package make of the release build, used elsewhere."""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from harness import PROJECT


def run(*command, **options):
    result = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result


def needs(*programs):
    missing = [program for program in programs if shutil.which(program) is None]
    return pytest.mark.skipif(bool(missing), reason=f"it needs {missing}")


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("prefix")
    for component in ("program", "library"):
        run("cmake", "--install", PROJECT / "build", "--prefix", folder, "--component", component)
    return folder


@pytest.fixture(scope="module")
def options(prefix):
    """By command, as its --help lists them."""
    program = prefix / "bin/safespan"
    commands = re.findall(r"^  (\S+)", run(program, "--help").stdout, re.MULTILINE)
    assert {"run", "doctor"} <= set(commands)
    helps = {name: run(program, name, "--help").stdout for name in commands}
    return {name: re.findall(r"^  (--\S+)", text, re.MULTILINE) for name, text in helps.items()}


def test_the_installed_program_runs_the_demo_and_knows_its_files(prefix, tmp_path):
    program = prefix / "bin/safespan"
    run(program, "demo", "--web", "off", cwd=tmp_path)
    run(program, "check", prefix / "share/doc/safespan/examples/press-cell.json")
    schema = json.loads((prefix / "share/safespan/schema.json").read_text())
    assert "connections" in schema["properties"]


@needs("man")
def test_the_man_page_has_every_command_with_its_options(prefix, options):
    environment = {**os.environ, "MANWIDTH": "200", "LC_ALL": "C"}
    page = run("man", "--warnings", "-l", prefix / "share/man/man1/safespan.1", env=environment)
    assert page.stderr == ""
    sections = re.split(r"^   safespan ", page.stdout, flags=re.MULTILINE)[1:]
    for name, listed in options.items():
        section = next(text for text in sections if text.split()[0] == name)
        assert [each for each in listed if each not in section] in ([], ["--help"]), name
    assert "--sct-ms" in page.stdout


@pytest.mark.parametrize(
    "line, offered",
    [
        ("doc", ["doctor"]),
        ("run --lo", ["--lock-memory"]),
        ("status --state s", ["sub"]),
        ("run --realtime ", []),
        ("run --lock-memory --config so", ["some.json"]),
        ("check so", ["some.json"]),
        ("verify --pro", ["--protocol"]),
        ("verify --protocol fs", ["fsoe"]),
        ("verify --protocol canopen-safety --sct", ["--sct-ms"]),
    ],
)
def test_bash_completes(prefix, tmp_path, line, offered):
    (tmp_path / "sub").mkdir()
    (tmp_path / "some.json").touch()
    script = """source "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1))
        _safespan "$1" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"; echo "${COMPREPLY[@]}" """
    completion = prefix / "share/bash-completion/completions/safespan"
    result = run("bash", "-c", script, completion, prefix / "bin/safespan", *line.split(" "),
                 cwd=tmp_path)
    assert result.stdout.split() == offered


def test_the_library_example_builds_from_the_installed_files_alone(prefix, tmp_path):
    search = str(next(prefix.rglob("safespan.pc")).parent)
    flags = run("pkg-config", "--cflags", "--libs", "safespan",
                env={**os.environ, "PKG_CONFIG_PATH": search}).stdout.split()
    compiler = ["cc", "-std=c11", "-Wall", "-Wextra", "-Werror"]
    run(*compiler, prefix / "share/doc/safespan/examples/library/bridge.c", *flags, cwd=tmp_path)
    lines = run(tmp_path / "a.out").stdout.splitlines()
    assert lines[0] == "500 ms: the route is valid, and the master has 0x80"
    assert lines[-1] == "1000 ms: the route is invalid, and the master has 0x00"
    assert "\n".join(lines) in (PROJECT / "docs/library.md").read_text()

    headers = prefix / "include/safespan"
    run(*compiler, "-fsyntax-only", f"-I{headers}", "-xc", *headers.rglob("*.h"))
    protocols = {path.parent.name for path in PROJECT.glob("adapters/*/descriptor.c")}
    assert {path.parent.name for path in headers.glob("adapters/*/*.h")} == protocols


@needs("systemd-analyze")
def test_systemd_accepts_the_unit_and_finds_it_confined(prefix):
    unit = prefix / "lib/systemd/system/safespan.service"
    assert "safespan.service" not in run("systemd-analyze", "verify", "--man=no", unit).stderr
    run("systemd-analyze", "security", "--offline=true", "--threshold=30", unit)


@needs("dh", "lintian")
def test_the_debian_packages_pass_lintian_and_never_start_the_gateway(tmp_path):
    packages = [Path(line) for line in run(PROJECT / "scripts/package", tmp_path).stdout.split()]
    assert [package.name.split("_")[0] for package in packages] == ["libsafespan-dev", "safespan"]
    verdict = run("lintian", "--fail-on", "error", "--display-info", *packages)
    assert "hardening" not in verdict.stdout
    run("dpkg-deb", "--control", packages[1], tmp_path / "control")
    scripts = "".join(path.read_text() for path in (tmp_path / "control").glob("p*"))
    assert re.findall(r"deb-systemd-invoke (\S+)", scripts) == ["stop"]
