"""Reading must take time and memory in proportion to the size of the file."""

import numpy as np

import pvengine as pv
from tests.benchmarks.harness import benchmark, growth


def _reading(rows):
    voltage_V = np.linspace(0.7, -0.1, rows)
    current = 2e-7 * np.expm1(voltage_V / 0.034) - 30
    lines = (f"{v:.6f};{j:.6e};{v * j:.4f}" for v, j in zip(voltage_V, current, strict=True))
    content = "\r\n".join(["A title", "U [V];J [mA/cm²];P", *lines]).replace(".", ",").encode()
    assert abs(pv.io.read_iv(content).jsc_mA_cm2 - 30) < 1e-4
    return lambda repeat: pv.io.read_iv(b"Run %d\r\n" % repeat + content)


@benchmark(
    "scaling", "5,000 to 50,000 rows of a measured file", peer="A tenth of the size", at_most=12
)
def reading_a_file():
    return growth(_reading(5_000), _reading(50_000), repeats=3)
