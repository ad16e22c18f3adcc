"""DataFrames, Parquet, ballots and shares."""

import sys
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from support import REPOSITORY, terms

import cppdd

WARDS = """
[table]
group_by = "Ward"
groups = ["Heart", "Lung"]
column = [{ name = "Beds", decimals = 0, min = 0 }, { name = "Cost", decimals = 12 }]
"""
BALLOT = 'setup = "dealer"\n[ballot]\noptions = ["yes", "no"]\n'


def frame(**changes):
    columns = {"Ward": ["Heart", "Lung", "Lung"], "Beds": [7, 2, 3], "Cost": [0.1, 1.2, None]}
    return pd.DataFrame(columns | changes)


def sums(data, **read):
    return [row["sum"] for row in cppdd.rehearse(terms(WARDS), [data] * 3, **read).rows]


EXPECTED = [21, Decimal("0.3"), 15, Decimal("3.6")]


def test_rows_are_exact():
    result = cppdd.rehearse(terms(WARDS), [frame()] * 3)
    assert result.rows[3] == {
        "group": "Lung",
        "column": "Cost",
        "sum": Decimal("3.6"),
        "count": 3,
        "mean": Decimal("1.2"),
        "members": 3,
    }
    table = result.to_pandas()
    assert list(table) == ["group", "column", "sum", "count", "mean", "members"]
    assert table["sum"].tolist() == EXPECTED
    assert table["count"].sum() == 15


@pytest.mark.parametrize(
    "data",
    [
        frame().set_index("Ward"),
        frame().set_index("Ward", drop=False),
        frame().iloc[::-1, ::-1],
        frame().convert_dtypes(),
        frame().convert_dtypes(dtype_backend="pyarrow"),
        frame().astype({"Cost": "float32", "Ward": "category", "Beds": "float64"}),
        frame().astype({"Cost": "Float32"}),
        frame(Cost=[Decimal("0.1"), Decimal("12E-1"), pd.NA]),
        frame(Beds=["7", "2", "3"], Day=pd.date_range("2024-01-01", periods=3)),
        pa.Table.from_pandas(frame().astype({"Cost": "float32"})),
    ],
)
def test_every_form_of_a_frame_gives_the_same_sums(data):
    assert sums(data) == EXPECTED


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (frame().drop(columns="Beds"), "Beds"),
        (frame(Ward=["Heart", "Lung", "Eye"]), "Eye"),
        (frame(Beds=[7, -2, 3]), "-2"),
        (frame(Beds=[7, "two", 3]), "two"),
        (frame(Beds=pd.to_timedelta([1, 2, 3], unit="D")), "days"),
        (frame(Cost=[0.1, np.inf, 1]), "inf"),
        (frame(Cost=["1,200", "3", "4"]), "--decimal"),
        (pd.concat([frame(), frame(Beds=[1, 1, 5])["Beds"]], axis=1), "Beds"),
        (np.ones((3, 3)), "ndarray, and the round takes a table"),
    ],
)
def test_a_frame_is_refused_as_a_sheet_is(data, message):
    with pytest.raises(cppdd.InputError, match=message):
        sums(data)


def test_a_row_of_totals_needs_the_option_that_a_sheet_needs():
    data = frame().set_index("Ward")
    data.loc["Total"] = data.sum()
    with pytest.raises(cppdd.InputError, match="--total-rows") as refusal:
        sums(data)
    assert "total_rows=" in refusal.value.__notes__[0]
    with pytest.warns(cppdd.RoundWarning):
        assert sums(data, total_rows="skip") == EXPECTED


def test_booleans_are_counted_and_a_frame_may_have_no_rows():
    assert sums(frame(Beds=[True, False, True]))[::2] == [3, 3]
    with pytest.warns(cppdd.RoundWarning):
        rows = cppdd.rehearse(terms(WARDS), [frame(), frame(), frame(), frame().iloc[:0]]).rows
    assert [row["sum"] for row in rows] == EXPECTED


def test_options_are_keywords():
    data = frame(Cost=["0,1", "1,200", "n/a"]).rename(columns={"Beds": "Places"}).astype(object)
    data.loc[3] = ["units", "beds", "euro"]
    read = {"column": {"Beds": "Places"}, "decimal": "comma", "missing": "n/a", "skip_row": [4]}
    assert sums(data, **read) == EXPECTED
    with pytest.raises(cppdd.InputError, match="invalid value 'colon'"):
        sums(frame(), decimal="colon")
    with pytest.raises(TypeError, match="'skip_rose'.*skip_row"):
        sums(frame(), skip_rose=False)


def test_frames_give_what_their_files_give():
    folder = REPOSITORY / "examples/pay"
    files = sorted(folder.glob("*.csv"))
    frames = [pd.read_csv(file, sep=None, engine="python") for file in files]
    with pytest.warns(cppdd.RoundWarning, match="withheld"):
        from_files = cppdd.rehearse(folder / "round.toml", files)
    with pytest.warns(cppdd.RoundWarning, match="withheld"):
        from_frames = cppdd.rehearse(folder / "round.toml", frames)
    assert from_frames.rows == from_files.rows
    withheld = [row for row in from_frames.rows if row["sum"] is None]
    assert withheld and withheld[0]["p50"] is None


def test_parquet(monkeypatch):
    frame().astype({"Cost": "float32"}).set_index("Ward").to_parquet("beds.parquet")
    assert sums("beds.parquet") == EXPECTED
    Path("cut.parquet").write_bytes(Path("beds.parquet").read_bytes()[:100])
    with pytest.raises(cppdd.InputError, match="cut.parquet: cannot read it as Parquet"):
        sums("cut.parquet")
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(cppdd.InputError, match="needs pyarrow"):
        sums("beds.parquet")


def test_a_ballot_is_text_or_a_file():
    # A file that is named like an option must not be read in its place.
    Path("Yes").write_text("no")
    Path("vote.txt").write_text("no")
    result = cppdd.rehearse(terms(BALLOT), ["yes", "Yes", "vote.txt"])
    assert result.rows == [{"option": "yes", "votes": 2}, {"option": "no", "votes": 1}]
    with pytest.raises(cppdd.InputError, match='"maybe" is not an option'):
        cppdd.rehearse(terms(BALLOT), ["yes", "no", "maybe"])


def test_a_share_gives_each_member_s_file():
    Path("north.txt").write_text("40")
    share = terms('output = "share"\n[file]\nmax_size = 100\n')
    result = cppdd.rehearse(share, ["north.txt", b"55"])
    assert {name: it.contents for name, it in result.files.items()} == {
        "north": b"40",
        "member-2": b"55",
    }
    result.save("bids")
    assert Path("bids/north/north.txt").read_text() == "40"
