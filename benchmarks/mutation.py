"""Puts small faults into the source, one at a time, and counts those that the tests catch.

    python -m benchmarks.mutation verdicts          every mutant of core/verdicts
    python -m benchmarks.mutation studies           every mutant of the study checks
    python -m benchmarks.mutation rest              a seeded sample of what else runs in-process
    python -m benchmarks.mutation verdicts --survivors --files risk.py

The tests run once, which shows the lines that each covers. Each mutant then runs in a fork of that
warm process, against the tests that cover it, until one fails. No file is changed. Tests that need
a server are left out, and a mutant gets only `--seconds` of tests, so the score errs low.
Outcomes are kept in build/mutation-GROUP.json, so that `--survivors` also resumes a broken run.

mutmut leaves constants and class defaults alone, which is where the limits stand, and cosmic-ray
starts Python anew for each mutant. This needs `fork`, and so does not run on Windows.
"""

import argparse
import ast
import gc
import json
import os
import random
import signal
import sys
import time
from collections import Counter, defaultdict
from importlib import import_module
from importlib.util import find_spec, module_from_spec
from pathlib import Path
from types import CodeType, FunctionType

import pytest
from _pytest.runner import runtestprotocol

from benchmarks.mutants import mutants_of
from gaugewise.methods.warm import warm

ROOT = Path(__file__).resolve().parents[1]
PACKAGE = ROOT / "service" / "gaugewise"
# The files to mutate, and the folders of the tests.
GROUPS = {
    "verdicts": (["core/verdicts/*.py"], ["verdicts"]),
    "studies": (["studies/*.py", "core/array_checks.py"], ["studies", "intake"]),
    "rest": (
        ["core/**/*.py", "intake/**/*.py", "methods/*.py", "reports/**/*.py"],
        ["core", "verdicts", "studies", "intake", "reports"],
    ),
}
# These check no study, so they belong to the rest.
NO_CHECKS = ["account.py", "blank.py", "example.py", "identity.py", "sparse.py"]
SERVED = {"servers", "database_kind", "receiver"}
OPTIONS = ["-q", "--no-header", "--tb=no", "-p", "no:cacheprovider", "-p", "no:xdist"]
SURVIVED, UNUSABLE = 0, 99


def files_of(group):
    found = {path for pattern in GROUPS[group][0] for path in PACKAGE.glob(pattern)}
    if group == "studies":
        found -= {PACKAGE / "studies" / name for name in NO_CHECKS}
    if group == "rest":
        found |= {PACKAGE / "studies" / name for name in NO_CHECKS}
        found -= {*files_of("verdicts"), *files_of("studies")}
    return sorted(found)


def named(mutants):
    """By a name that outlasts edits elsewhere in the file."""
    seen, found = Counter(), {}
    for mutant in mutants:
        statement = ast.unparse(mutant.statement).split("\n")[0][:60]
        name = f"{mutant.path.relative_to(PACKAGE)}: {statement}: {mutant}"
        seen[name] += 1
        found[f"{name} #{seen[name]}"] = mutant
    return found


def module_name(path):
    return ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(
        ".__init__"
    )


def swap_function(mutant):
    """Give the loaded function new code, so that all who imported it get the fault."""
    node, file = mutant.function, str(mutant.path)
    place = (file, node.name, min(n.lineno for n in (node, *node.decorator_list)))

    def is_it(code):
        return (code.co_filename, code.co_name, code.co_firstlineno) == place

    def inner(code):
        for constant in code.co_consts:
            if isinstance(constant, CodeType):
                yield constant
                yield from inner(constant)

    with mutant.applied() as tree:
        (changed,) = filter(is_it, inner(compile(tree, file, "exec")))
    (function,) = (f for f in FUNCTIONS[file] if is_it(f.__code__))
    function.__code__ = changed


def swap_constant(mutant):
    """Assign it again, here and wherever it was imported."""
    own = vars(sys.modules[module_name(mutant.path)])
    before = dict(own)
    with mutant.applied():
        exec(compile(ast.Module([mutant.statement], []), str(mutant.path), "exec"), own)
    changed = [name for name in before if before[name] is not own[name]]
    for name, module in list(sys.modules.items()):
        if name.startswith(("gaugewise", "tests")):
            names = vars(module)
            names.update({n: own[n] for n in changed if n in names and names[n] is before[n]})


def import_again(mutant):
    """For a class or a type. Modules that were loaded before this one cannot depend on it."""
    name, loaded = module_name(mutant.path), list(sys.modules)
    spec, later = find_spec(name), set(loaded[loaded.index(name) :])
    for other in loaded:
        is_package = hasattr(sys.modules[other], "__path__")
        ours = other.startswith("tests") or (other.startswith("gaugewise") and other in later)
        if ours and not is_package:
            package, _, child = other.rpartition(".")
            vars(sys.modules[package]).pop(child, None)
            del sys.modules[other]
    sys.modules[name] = module_from_spec(spec)
    with mutant.applied() as tree:
        exec(compile(tree, str(mutant.path), "exec"), vars(sys.modules[name]))


def is_constant(mutant):
    statement = mutant.statement
    assigns = statement in mutant.tree.body and isinstance(statement, ast.Assign | ast.AnnAssign)
    return assigns and ast.unparse(statement).split()[0].strip(":,").isupper()


FUNCTIONS = defaultdict(list)
"""Every loaded function, by file."""


class Selection:
    """A pytest plugin that runs only the given tests, in their order."""

    def __init__(self, tests):
        self.places = {test.nodeid: place for place, test in enumerate(tests)}

    def pytest_collection_modifyitems(self, items):
        chosen = (item for item in items if item.nodeid in self.places)
        items[:] = sorted(chosen, key=lambda item: self.places[item.nodeid])


class Trial:
    """A pytest plugin that takes over once the tests are collected."""

    def __init__(self, mutants, seconds, record, path):
        self.path = path
        self.mutants, self.seconds, self.record = mutants, seconds, record
        self.covering, self.cost = defaultdict(set), {}
        self.kills = defaultdict(Counter)

    def pytest_runtestloop(self, session):
        if session.testsfailed:
            pytest.exit("The tests cannot be collected.")
        self.tests = [test for test in session.items if not SERVED & {*test.fixturenames}]
        self.trace()
        for path in {mutant.path for mutant in self.mutants.values()}:
            import_module(module_name(path))
        for found in gc.get_objects():
            if isinstance(found, FunctionType):
                FUNCTIONS[found.__code__.co_filename].append(found)
        # The collector would otherwise make each fork copy all memory.
        gc.freeze()
        for name, mutant in self.mutants.items():
            self.record[name] = self.attempt(mutant)
            self.path.write_text(json.dumps(self.record, indent=1))
        return True

    def trace(self):
        """Run each test without a fault, and note its lines and its time."""
        files, lines = {str(mutant.path) for mutant in self.mutants.values()}, set()

        def on_line(frame, _event, _value):
            lines.add((frame.f_code.co_filename, frame.f_lineno))
            return on_line

        slow = self.record.setdefault("slow tests", {})
        for index, test in enumerate(self.tests):
            if slow.get(test.nodeid, 0) > self.seconds:
                continue
            lines.clear()
            started = time.process_time()
            sys.settrace(lambda frame, *_: on_line if frame.f_code.co_filename in files else None)
            passed = self.passes(test)
            sys.settrace(None)
            self.cost[index] = time.process_time() - started
            if self.cost[index] > self.seconds:
                slow[test.nodeid] = self.cost[index]
            if not passed:
                print(f"Left out, as it fails without a fault: {test.nodeid}")
                continue
            for line in lines:
                self.covering[line].add(index)

    def passes(self, test):
        reports = runtestprotocol(test, log=False)
        return not any(report.failed for report in reports)

    def tests_for(self, mutant):
        """Those that killed its neighbours first, then the quickest case of each test in turn."""
        file, node = str(mutant.path), mutant.statement
        if mutant.function:
            last = mutant.node.end_lineno if hasattr(node, "body") else node.end_lineno
            lines = [(file, line) for line in range(node.lineno, last + 1)]
        else:
            names = (n for n in ast.walk(node) if isinstance(n, ast.Name))
            words = {name.id for name in names if isinstance(name.ctx, ast.Store)}
            uses = [n.lineno for n in ast.walk(mutant.tree) if getattr(n, "id", "") in words]
            lines = [(file, line) for line in uses if self.covering[file, line]]
            if not (lines and is_constant(mutant)):
                lines = [line for line in self.covering if line[0] == file]
        covering = set().union(*(self.covering[line] for line in lines))
        turn, cases = {}, Counter()
        for index in sorted(covering, key=self.cost.get):
            cases[self.tests[index].function] += 1
            turn[index] = (cases[self.tests[index].function] + 3) * (self.cost[index] + 0.002)
        near, far = self.kills[mutant.statement], self.kills[mutant.function or file]
        chosen, spent = [], 0
        for index in sorted(covering, key=lambda i: (-near[i], -far[i], turn[i])):
            if spent < self.seconds:
                chosen.append(index)
                spent += self.cost[index]
        return chosen, spent

    def attempt(self, mutant):
        chosen, seconds = self.tests_for(mutant)
        if not chosen:
            return "not covered"
        reading, writing = os.pipe()
        sys.stdout.flush()
        if not (child := os.fork()):
            status = UNUSABLE
            try:
                for stream in (1, 2):
                    os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
                # Of processor time, so that a busy machine kills no mutant.
                signal.setitimer(signal.ITIMER_PROF, 5 + 3 * seconds)
                # A fork can wait for ever on a thread that it has lost. That catches no fault.
                signal.alarm(30)
                status = self.run(mutant, chosen, writing)
            finally:
                os._exit(status)
        os.close(writing)
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        if killer := os.read(reading, 20):
            for place in (mutant.statement, mutant.function or str(mutant.path)):
                self.kills[place][int(killer)] += 1
        os.close(reading)
        outcomes = {SURVIVED: "survived", UNUSABLE: "not applied", -signal.SIGPROF: "timed out"}
        return (outcomes | {-signal.SIGALRM: "blocked"}).get(status, "killed")

    def run(self, mutant, chosen, pipe):
        """In the fork."""
        if mutant.function:
            swap_function(mutant)
        else:
            try:
                (swap_constant if is_constant(mutant) else import_again)(mutant)
            except Exception:
                return 1
            if not is_constant(mutant):
                tests = [self.tests[index] for index in chosen]
                files = sorted({str(test.path) for test in tests})
                status = pytest.main([*OPTIONS, "-x", *files], plugins=[Selection(tests)])
                return status if status <= pytest.ExitCode.INTERRUPTED else UNUSABLE
        for index in chosen:
            if not self.passes(self.tests[index]):
                os.write(pipe, str(index).encode())
                return 1
        return SURVIVED


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("group", choices=GROUPS)
    parser.add_argument("--files", nargs="+", default=[""], help="only files that end like these")
    parser.add_argument("--survivors", action="store_true", help="skip those killed earlier")
    parser.add_argument("--sample", type=int, default=150, help="the size of the sample of `rest`")
    parser.add_argument("--seconds", type=float, default=0.7, help="of tests for each mutant")
    given = parser.parse_args()

    files = [path for path in files_of(given.group) if str(path).endswith(tuple(given.files))]
    mutants = named(mutant for path in files for mutant in mutants_of(path))
    if given.group == "rest":
        # Each mutant draws its own number, so that an edit changes little of the sample.
        drawn = set(sorted(mutants, key=lambda n: random.Random(n).random())[: given.sample])
        mutants = {name: mutant for name, mutant in mutants.items() if name in drawn}
    path = ROOT / "build" / f"mutation-{given.group}.json"
    record = json.loads(path.read_text()) if path.exists() else {}
    caught = ("killed", "timed out")
    due = {n: m for n, m in mutants.items() if not (given.survivors and record.get(n) in caught)}
    for name in due:
        record[name] = "not run"
    folders = [str(ROOT / "tests" / name) for name in GROUPS[given.group][1]]
    path.parent.mkdir(exist_ok=True)
    if given.group != "studies":
        warm()  # Or the first test would seem slow.
    pytest.main([*OPTIONS, "-s", *folders], plugins=[Trial(due, given.seconds, record, path)])

    for name, mutant in mutants.items():
        if record[name] not in caught:
            place = f"{mutant.path.relative_to(PACKAGE)}:{mutant.node.lineno}"
            print(f"{record[name]:12}{place}  {str(mutant)[:150]}")
    outcomes = Counter(record[name] for name in mutants)
    killed = sum(outcomes[outcome] for outcome in caught)
    print(f"{killed} of {len(mutants)} killed, {killed / len(mutants):.1%}: {dict(outcomes)}")
    print(f"{sum(os.times()[:4]):.0f} s of processor time")


if __name__ == "__main__":
    main()
