import pickle
from pathlib import Path

import numpy as np
import pytest

import truegap
from truegap import InputError, Instance

EXAMPLE = Path(__file__).parents[2] / "examples" / "my_tardiness.py"


def test_tags_travel_with_an_instance_and_are_no_part_of_its_identity(tmp_path):
    plain = Instance([1, 2], [2, 2])
    tagged = plain.replace(tags={"T": np.float64(0.2), "kind": "tight"})
    truegap.write(tagged, tmp_path / "tagged.json")
    copies = [tagged.subset([1]), tagged.replace(machines=2), pickle.loads(pickle.dumps(tagged))]

    assert (tagged, tagged.fingerprint) == (plain, plain.fingerprint)
    for each in [*copies, truegap.read(tmp_path / "tagged.json"), Instance(**tagged.to_dict())]:
        assert each.tags == {"T": 0.2, "kind": "tight"}


@pytest.mark.parametrize("tags", [["T"], {1: 2}, {"a,b": 1}, {"T": [1]}, {"T": float("nan")}])
def test_a_tag_is_a_name_with_a_number_or_text(tags):
    with pytest.raises(InputError, match="tag"):
        Instance([1], [1], tags=tags)


@pytest.mark.parametrize("name", ["due", "num_machines", "fingerprint", "note"])
def test_the_advice_on_changing_an_instance_names_a_real_argument(name):
    with pytest.raises(AttributeError, match="immutable") as refusal:
        setattr(Instance([1], [1]), name, 2)

    assert (f"replace({name}=" in str(refusal.value)) == (name == "due")


def test_lists_of_options_give_every_combination_as_if_asked_for_alone():
    family, fixed = "potts-van-wassenhove", {"jobs": 5, "count": 2, "due_range": 1}
    both = truegap.generate(family, **fixed, tardiness_factor=[0.2, 0.7])

    assert [each.tags for each in both] == [{"R": 1, "T": t} for t in (0.2, 0.2, 0.7, 0.7)]
    assert both[2:] == truegap.generate(family, **fixed, tardiness_factor=0.7)
    assert len({each.name for each in both}) == 4


def test_a_users_generator_runs_over_its_grid(cli):
    def drawn(shares):
        family = f"{EXAMPLE}:rush_orders(share={shares})"
        assert cli("generate", family, "--jobs", 6, "--count", 2, "--out", shares).returncode == 0
        return truegap.read_all(shares)

    both = drawn("[0, 1]")

    assert [each.tags for each in both] == [{"share": s, "pressure": 0.5} for s in (0, 0, 1, 1)]
    assert [each.weight.sum() for each in both] == [6, 6, 60, 60]
    assert len({each.processing.sum() for each in both}) == 4
    assert drawn("1") == both[2:]


@pytest.mark.parametrize(
    ("generator", "options", "cause"),
    [
        (lambda jobs: [1] * jobs, {}, "returns one truegap.Instance"),
        (lambda jobs: 1 / 0, {}, r"ZeroDivisionError.*test_tags.py, line"),
        (lambda jobs, spread: None, {}, "missing.*spread"),
        (lambda jobs, spread: None, {"spread": []}, "spread is empty"),
    ],
)
def test_a_faulty_generator_is_bad_input(generator, options, cause):
    with pytest.raises(InputError, match=cause):
        truegap.generate(generator, 3, **options)


def test_or_librarys_classes_are_read_off_the_order_only_where_the_data_agree(shared, tmp_path):
    path = shared / "data" / "orlib" / "wt40.txt"
    instances, numbers = truegap.read_all(path, layout="orlib-wt"), path.read_text().split()
    (tmp_path / "turned.txt").write_text(" ".join(numbers[600:] + numbers[:600]))

    tags = [(each.tags["T"], each.tags["R"]) for each in instances]
    assert [tags[k] for k in (4, 5, 25, 124)] == [(0.2, 0.2), (0.4, 0.2), (0.2, 0.4), (1, 1)]
    assert not truegap.read_all(tmp_path / "turned.txt", layout="orlib-wt")[0].tags
    assert truegap.read_all(path.with_name("sch10.txt"), layout="orlib-sch")[1].tags == {"h": 0.4}
