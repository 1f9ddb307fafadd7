"""Loads the solver and an image, and solves: what the heap budget counts."""

from flight import Solver, load_image

with open("imaging.img", "rb") as file:
    mission = load_image(file.read())
solver = Solver(mission.model("imaging_standby"))
solver.set("duration", 30000)
print(solver.engine, solver.solve(), solver.time("camera_on"))
