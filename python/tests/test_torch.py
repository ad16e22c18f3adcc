"""PyTorch's tensors. It is too large for CI to install, so `scripts/federated.sh` runs these."""

import pytest
from support import VECTOR, terms

import cppdd

torch = pytest.importorskip("torch")


def network(seed):
    torch.manual_seed(seed)
    model = torch.nn.Sequential(torch.nn.Linear(4, 3), torch.nn.BatchNorm1d(3))
    for _ in range(seed + 1):
        model(torch.randn(5, 4))
    return model


@pytest.mark.parametrize("dtype", ["float32", "float16", "bfloat16"])
def test_a_mean_loads_back(dtype):
    dtype = getattr(torch, dtype)
    models = [network(seed).to(dtype) for seed in range(3)]
    states = [model.state_dict() for model in models]
    cppdd.draft(states[0], "round.toml", aggregate="mean")
    mean = cppdd.rehearse("round.toml", states).to_torch()

    assert list(mean) == list(states[0])
    for name, found in mean.items():
        plain = torch.stack([state[name].double() for state in states]).mean(0)
        torch.testing.assert_close(found, plain.to(states[0][name].dtype))
    models[0].load_state_dict(mean)
    assert models[0][1].num_batches_tracked == 2


def test_parameters_and_strided_tensors_are_read():
    values = torch.arange(6.0)
    data = [torch.nn.Parameter(values[:3]), values[::2], values.bfloat16()[1::2]]
    assert cppdd.rehearse(terms(VECTOR), data).tensors["tensor"].tolist() == [1, 6, 11]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: network(0), "pass its state_dict"),
        (lambda: torch.ones(3).to_sparse(), "not a dense array"),
        (lambda: torch.ones(3, device="meta"), "not a dense array"),
        (lambda: torch.ones(3).to(torch.float8_e4m3fn), "not a dense array"),
    ],
)
def test_what_has_no_plain_values_is_refused(make, message):
    with pytest.raises(cppdd.InputError, match=message):
        cppdd.rehearse(terms(VECTOR), [make()] * 3)
