"""Arrays give the right result, or a clear exception."""

import tomllib
from pathlib import Path

import numpy as np
import pytest
from support import VECTOR, python, terms

import cppdd

GRID = '[tensor]\nshape = [2, 3]\ndtype = "float64"\n'
VALUES = np.array([[1.5, -2, 3], [4, 5.25, -6]])


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


def model(seed):
    rng = np.random.default_rng(seed)
    return {
        "z.weight": rng.normal(size=(4, 3)).astype(np.float32),
        "z.bias": rng.normal(size=3).astype(np.float16),
        "count": np.array(10 * seed, np.int64),
        "a.flags": np.array([True, seed == 0, False]),
        "a.weight": rng.normal(size=(4, 3)),
    }


@pytest.mark.parametrize(
    "array",
    [
        np.asfortranarray(VALUES),
        np.repeat(VALUES, 2, axis=1)[:, ::2],
        VALUES[::-1, ::-1].copy()[::-1, ::-1],
        VALUES.astype(">f8"),
        np.asfortranarray(VALUES.astype(">f4")),
        VALUES.astype(np.float16),
        read_only(VALUES),
        np.frombuffer(b"\0" + VALUES.tobytes(), offset=1).reshape(2, 3),
        np.ma.masked_array(VALUES),
        VALUES.tolist(),
        [VALUES],
        {"any name": VALUES},
    ],
)
def test_every_layout_gives_the_same_sum(array):
    result = cppdd.rehearse(terms(GRID), [array, VALUES, np.broadcast_to(1.0, (2, 3))])
    np.testing.assert_array_equal(result.tensors["tensor"], 2 * VALUES + 1, strict=True)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (VALUES.T, r"member-2.*shape \[3, 2\], and the terms have \[2, 3\]"),
        (VALUES.ravel(), r"shape \[6\]"),
        (np.empty((0, 3)), r"shape \[0, 3\]"),
        (np.where(VALUES == 4, np.nan, VALUES), r"index \[1, 0\]: NaN is not a finite"),
        (VALUES * np.inf, "not a finite number"),
        (VALUES * 1e30, "past the bound"),
        (VALUES.astype(object), "type object"),
        (VALUES.astype(complex), "type complex128"),
        (VALUES.astype(str), "type str"),
        (np.zeros((2, 3), "timedelta64[s]"), "type timedelta64"),
        (np.ma.masked_less(VALUES, 0), "masked values"),
        (np.broadcast_to(0.0, (1 << 20, 1 << 20)), "more than the limit"),
        ([[1, 2, 3], [4]], "not a dense array"),
        ([VALUES, VALUES], "the list has 2 arrays, and the terms have 1"),
        ({1: VALUES}, "name must be text"),
        ({"__metadata__": VALUES}, "is taken"),
        ({}, "lacks 1 tensor"),
        (None, "type object"),
        ("missing.npy", "cannot read the file"),
    ],
)
def test_a_bad_array_is_refused(data, message):
    with pytest.raises(cppdd.InputError, match=message):
        cppdd.rehearse(terms(GRID), [VALUES, data, VALUES])


def test_integers_past_a_float_s_precision_are_exact():
    large = np.array([2**60 + 1, -(2**60) - 3, 0])
    total = cppdd.rehearse(terms(VECTOR), [large, large, [1, 1, 1]]).tensors["tensor"]
    assert total.tolist() == [2**61 + 3, -(2**61) - 5, 1]


@pytest.mark.parametrize("as_list", [False, True])
def test_a_mean_has_the_model_s_order_and_types(as_list):
    models, weights = [model(seed) for seed in range(3)], np.array([4, 1, 2])
    cppdd.draft(models[0], "round.toml")
    data = [list(it.values()) if as_list else dict(sorted(it.items())) for it in models]
    mean = cppdd.rehearse("round.toml", data, weights=weights).tensors

    assert list(mean) == list(models[0])
    for name, found in mean.items():
        plain = np.average([it[name].astype(float) for it in models], axis=0, weights=weights)
        assert (found.dtype, found.shape) == (models[0][name].dtype, models[0][name].shape)
        assert found.flags.writeable
        if found.dtype.kind == "f":
            np.testing.assert_allclose(found, plain, rtol=np.finfo(found.dtype).eps, atol=2**-25)
        else:
            np.testing.assert_array_equal(found, np.round(plain))


def test_a_long_list_keeps_its_order():
    arrays = [np.full(2, float(number)) for number in range(12)]
    cppdd.draft(arrays, "round.toml", aggregate="sum")
    total = cppdd.rehearse("round.toml", [arrays] * 3).tensors
    assert [array[0] for array in total.values()] == list(range(0, 36, 3))


def test_bfloat16_goes_in_as_its_bits_and_comes_out_as_float32():
    bfloat16 = pytest.importorskip("ml_dtypes").bfloat16
    arrays = [{"w": np.array([value, -0.5], bfloat16)} for value in (1, 2, 4)]
    cppdd.draft(arrays[0], "round.toml", aggregate="mean")
    mean = cppdd.rehearse("round.toml", arrays).tensors["w"]
    np.testing.assert_array_equal(mean, np.array([2.328125, -0.5], np.float32), strict=True)


@pytest.mark.parametrize("weight", [0, -1, 2.5, True, "3", 2**64, None])
def test_a_weight_is_a_positive_integer(weight):
    with pytest.raises(cppdd.InputError, match="positive integer"):
        cppdd.rehearse(terms(GRID + 'aggregate = "weighted-mean"'), [VALUES] * 3, [1, weight, 1])


def test_each_member_needs_a_weight():
    with pytest.raises(cppdd.InputError, match="2 weights for 3 members"):
        cppdd.rehearse(terms(GRID), [VALUES] * 3, [1, 2])


def test_a_warning_names_the_caller_s_line():
    with pytest.warns(cppdd.RoundWarning, match="rounds to 0") as caught:
        cppdd.rehearse(terms(GRID), [VALUES * 1e-20, VALUES, VALUES], progress=False)
    assert caught[0].filename == __file__


def test_files_mix_with_arrays_and_a_result_is_saved():
    np.save("north.npy", VALUES)
    result = cppdd.rehearse(terms(GRID), ["north.npy", Path("north.npy"), VALUES])
    result.save("sum.npy")
    np.testing.assert_array_equal(np.load("sum.npy"), 3 * VALUES)
    with pytest.raises(cppdd.InputError, match="--force"):
        result.save("north.npy")
    with pytest.raises(cppdd.InputError, match="use its tensors"):
        result.to_pandas()


def test_a_rehearsal_goes_on_without_the_absent():
    data = [[1, 0, 0], [0, 1, 0], [0, 0, 1], [5, 5, 5]]
    result = cppdd.rehearse(terms("quorum = 3\n" + VECTOR), data, absent="member-2")
    assert result.tensors["tensor"].tolist() == [6, 5, 6]
    assert [(it.name, it.cause) for it in result.status.dropped] == [("member-2", "missing")]
    with pytest.raises(cppdd.AbortedError, match="member-2"):
        cppdd.rehearse(terms(VECTOR), data, absent={"member-2": "joined"})


def test_a_draft_has_the_settings_and_refuses_unknown_ones():
    members = {name: cppdd.keygen(f"{len(name)}.key") for name in ['a "b"', "ü", "cd"]}
    cppdd.draft(model(0), "round.toml", members=members, title="T\\1", periods=4, deadline="5m")
    written = tomllib.loads(Path("round.toml").read_text())
    assert (written["title"], written["periods"], written["deadline"]) == ("T\\1", 4, "5m")
    assert {it["name"]: it["account"] for it in written["member"]} == members
    with pytest.raises(cppdd.InputError, match="quorom"):
        cppdd.draft(model(0), "other.toml", quorom=3)
    assert not Path("other.toml").exists()


def test_arrays_need_no_optional_library():
    script = f"""
import sys, cppdd
cppdd.rehearse({terms(VECTOR)!r}, [[1, 2, 3]] * 3).tensors
print(sorted({{"pandas", "pyarrow", "torch"}} & set(sys.modules)))
"""
    assert python("-c", script).stdout == "[]\n"
