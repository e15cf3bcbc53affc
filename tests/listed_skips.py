"""With --listed-skips-only, as in CI, a test that skips for any reason but these fails."""

import re
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"

# A pattern for the reason that a skip gives, and why that skip is allowed.
LISTED = {
    "could not import 'torchvision'": "torchvision does not load beside the CPU build of PyTorch that CI installs",
}
if not SHARED.is_dir():
    LISTED["shared/"] = "the corpus and other implementations' files are not distributed, so a plain clone lacks them"


def pytest_addoption(parser):
    parser.addoption("--listed-skips-only", action="store_true", help="Fail on a skip that listed_skips.py lacks.")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    return _failed_unless_listed((yield), item.config)


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    return _failed_unless_listed((yield), collector.config)


def _failed_unless_listed(report, config):
    """Reports are changed where they are made, so this works in xdist's workers too."""
    if report.skipped and config.getoption("listed_skips_only") and not hasattr(report, "wasxfail"):
        _, _, reason = report.longrepr
        if not any(re.search(pattern, reason) for pattern in LISTED):
            report.outcome, report.longrepr = "failed", f"{reason}\nThat reason is not in tests/listed_skips.py."
    return report
