"""Networks that run in the reader's browser, on the site and in notebooks alike."""

from collections.abc import Sequence

from smallcircuits.book.live import page, settings
from smallcircuits.fly import Compass

__all__ = ["choose_a_sequence", "steer_the_fly", "teach_the_ring", "tune_the_ring", "walk_home"]


def steer_the_fly(compass: Compass, *, caption: str, miswired: Compass | None = None) -> None:
    """Let the reader turn a fly, darken its world, stimulate `compass` and choose its age.

    With `miswired`, a box switches to that fly's HD-to-HR weights. The learned weights are then
    its own too, and the slider, if it has gone on learning, chooses for how long.
    """
    page.show("fly", settings.for_fly(compass, miswired), caption)


def tune_the_ring(
    n_neurons: int = 6,
    excitation: float = 3.0,
    velocity: float = 0.0,
    *,
    tau: float = 0.1,
    caption: str,
) -> None:
    """Let the reader tune a ring of 4 to 10 neurons. The sliders start near the values given."""
    page.show("ring", settings.for_ring(n_neurons, excitation, velocity, tau), caption)


def teach_the_ring(*, caption: str) -> None:
    """Let the reader mistune a ring of six neurons, switch on the light and watch it learn."""
    page.show("tuning", settings.for_tuning(), caption)


def walk_home(*, caption: str) -> None:
    """Let the reader walk an insect from its nest, spoil its circuits, and send it home."""
    page.show("homing", settings.for_homing(), caption)


def choose_a_sequence(
    order: Sequence[int] = (0, 2, 4, 1), n_neurons: int = 5, noise: float = 1e-4, *, caption: str
) -> None:
    """Let the reader pick an order of neurons and a level of noise, and watch the network play."""
    page.show("sequence", settings.for_sequence(order, n_neurons, noise), caption)
