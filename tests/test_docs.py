import re

from cpdp.job.options import OPTIONS
from docs.reference import PAGE, reference
from tests.samples import LIFTED, ROOT

PAGES = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]


def test_the_api_reference_is_that_of_the_docstrings():
    assert PAGE.read_text() == reference(), "run make api"


def test_links_lead_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            linked = page.parent / target if target else page
            assert linked.exists(), (page.name, target)
            if anchor:
                headings = re.findall(r"(?m)^#+ (.*)", linked.read_text().lower())
                assert anchor in [re.sub(r"[^\w -]", "", own).replace(" ", "-") for own in headings], anchor


def test_every_option_is_in_params_yaml():
    text = (ROOT / "params.yaml").read_text()
    assert [option.key for option in OPTIONS if f"\n  {option.name}:" not in text] == []


def test_the_tutorials_model_is_the_tested_one():
    assert LIFTED.read_text() in (ROOT / "docs" / "models.md").read_text()
