import pytest
from matplotlib.figure import Figure

import truegap
from truegap import InputError, Instance, Schedule
from truegap.reports.gantt import gantt

NAMES = ["<b>", "$a$", r"$\x$"]


@pytest.fixture
def schedule():
    instance = Instance([1.5, 2, 2.5], [2, 2, 3], machines=2, job_names=NAMES, time_unit="h")
    return Schedule.from_orders(instance, [[0, 2], [1]])  # the last job ends at 4, and is late


def test_each_machine_has_a_lane_and_missed_jobs_stand_apart(schedule):
    (ax,) = gantt(schedule).axes

    lanes = dict(zip((t.get_text() for t in ax.get_yticklabels()), ax.get_yticks(), strict=True))
    assert {text.get_text(): text.get_position() for text in ax.texts} == {
        NAMES[0]: (0.75, lanes["machine 1"]),
        NAMES[1]: (1, lanes["machine 2"]),
        NAMES[2]: (1.25, lanes["missed (1)"]),
    }
    assert ax.get_xlabel() == "time (h)"


@pytest.mark.parametrize(
    ("ending", "start"), [("PNG", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")]
)
def test_the_ending_chooses_the_format(schedule, tmp_path, ending, start):
    gantt(schedule, tmp_path / f"chart.{ending}")

    assert (tmp_path / f"chart.{ending}").read_bytes().startswith(start)


def test_it_draws_on_given_axes_and_shows_in_a_notebook(schedule):
    figure = Figure()

    assert gantt(schedule, ax=figure.add_subplot(), title="$x") is figure
    assert gantt(schedule)._repr_png_().startswith(b"\x89PNG")


def test_what_cannot_be_drawn_is_refused(schedule, tmp_path):
    with pytest.raises(InputError, match=r"chart\.txt is no name for a figure"):
        gantt(schedule, tmp_path / "chart.txt")
    with pytest.raises(InputError, match="infeasible"):
        gantt(truegap.solve(Instance([2], [1], problem="earliness")))
    assert not list(tmp_path.iterdir())


def test_thousands_of_jobs_need_few_artists():
    (instance,) = truegap.generate("akinrinde", 3000)

    (ax,) = gantt(Schedule.from_orders(instance, range(3000))).axes

    assert len(ax.get_children()) < 500


def test_a_result_shows_names_as_text():
    instance = Instance([2, 2], [2, 2], job_names=["<b>", "$a$"], name="<i>")

    shown = truegap.solve(instance, "eoo")._repr_html_()

    assert "<td>&lt;b&gt;</td>" in shown
    assert "<td>&lt;i&gt;</td>" in shown
    assert "<td>late</td>" in shown
