"""A row of the budget."""

from collections import namedtuple

KB = 1024

Figure = namedtuple("Figure", "name value unit most least enforced", defaults=(None, None, True))


def is_over(figure):
    return (figure.most is not None and figure.value > figure.most) or figure.value < (figure.least or 0)
