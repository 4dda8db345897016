import re

import nbformat
import pytest
from learn.course import LESSONS, executed, tagged
from learn.slips import SLIPS

each_lesson = pytest.mark.parametrize("lesson", LESSONS, ids=lambda lesson: lesson.stem)

# A widget swallows what its function raises, so the function is called here, with each slider at both ends.
SLIDE = """
for _function in [value for value in list(globals().values()) if type(value).__name__ == "function"]:
    for _slider in _function.widget.kwargs_widgets if hasattr(_function, "widget") else []:
        _range = getattr(_slider, "options", None) or (_slider.min, _slider.max)
        for _end in (_range[0], _range[-1]):
            _function(**{_slider.description: _end})
"""


def printed(cell):
    return "".join(output.text for output in cell.outputs if output.get("name") == "stdout")


def pictures(cell):
    return sum("image/png" in output.get("data", {}) for output in cell.get("outputs", []))


def cell(source, tag):
    return nbformat.v4.new_code_cell(source, metadata={"tags": [tag]})


def test_the_course_lists_its_lessons_in_order():
    listed = re.findall(
        r"\| \[(\d+)\. .*\]\((.*\.ipynb)\)", (LESSONS[0].parent / "README.md").read_text(encoding="utf-8")
    )
    assert listed == [(str(number), lesson.name) for number, lesson in enumerate(LESSONS, 1)] != []


@each_lesson
def test_a_lesson_is_stored_executed_small_and_with_a_still_picture_before_each_widget(lesson):
    text = lesson.read_text(encoding="utf-8")
    notebook = nbformat.reads(text, 4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    assert len(text) < 500_000
    assert not re.search(r'"(execution|papermill|widgets)"|"stderr"|site-packages|ipykernel_', text)
    (widget,) = tagged(notebook, "widget")
    assert widget.outputs == []
    assert pictures(code[code.index(widget) - 1])


@pytest.mark.parametrize("name", ["README.md", "*.ipynb", "solutions/*.md"])
def test_links_lead_somewhere(name):
    for page in LESSONS[0].parent.glob(name):
        text = page.read_text(encoding="utf-8")
        links = re.findall(r"\]\(([\w./-]+(?:\.ipynb|\.md|/))\)", text)
        assert links
        assert [link for link in links if not (page.parent / link).exists()] == []


@pytest.mark.notebook
@each_lesson
def test_a_lesson_runs_unanswered_and_then_tells_its_solutions_from_slips(lesson, tmp_path):
    notebook = nbformat.read(lesson, 4)
    stored = [pictures(cell) for cell in notebook.cells]
    page = (lesson.parent / "solutions" / f"{lesson.stem}.md").read_text(encoding="utf-8")
    solutions = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    checks = tagged(notebook, "check")
    assert len(checks) == len(tagged(notebook, "exercise")) >= 3

    notebook.cells.append(cell(SLIDE, "slide"))
    for check, solution, (right, wrong) in zip(checks, solutions, SLIPS[lesson.stem], strict=True):
        assert right in solution
        notebook.cells += [cell(solution.replace(right, wrong), "answer"), cell(check.source, "slip")]
        notebook.cells += [cell(solution, "answer"), cell(check.source, "solved")]
    notebook = executed(notebook, tmp_path)

    assert [pictures(cell) for cell in notebook.cells[: len(stored)]] == stored
    assert pictures(tagged(notebook, "slide")[0]) >= 2
    for tag, verdict in [("check", "Not answered yet"), ("slip", "✗ Not yet"), ("solved", "✓ Right")]:
        assert [printed(cell)[: len(verdict)] for cell in tagged(notebook, tag)] == [verdict] * len(checks)
    assert not any(" raised " in printed(cell) for cell in tagged(notebook, "slip"))
