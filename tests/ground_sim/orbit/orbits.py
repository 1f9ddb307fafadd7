"""Invented element sets, and the example's files."""

from tests.ground_sim.running import EXAMPLES

MISSION, TLE, TARGETS, STATIONS = FILES = [
    EXAMPLES / name for name in ("observer.toml", "observer.tle", "targets.csv", "stations.csv")
]


def sealed(line):
    return line[:68] + str(sum(int(each) if each.isdigit() else each == "-" for each in line[:68]) % 10)


def tle(
    name="TEST", number="90001", epoch="31063.25000000", drag=" 30000-4", shape=" 97.9900 142.0000 0001200", n=14.74
):
    first = f"1 {number}U 31999A   {epoch}  .00000100  00000-0 {drag} 0    1"
    second = f"2 {number} {shape}  90.0000 270.0000 {n:11.8f}    1"
    return f"{name}\n{sealed(first)}\n{sealed(second)}\n"
