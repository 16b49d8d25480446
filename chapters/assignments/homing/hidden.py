import numpy as np
from checking import call, close, given, numbers
from numpy.polynomial import Polynomial
from otter.test_files import test_case
from public import arrives
from scipy.integrate import quad


def balance(vision, difference, rate, decay):
    """The fixed point as the root of a cubic."""
    j = Polynomial([0, 1])
    cubic = rate / 8 * (1 - j / 4) * (vision * difference) ** 2
    roots = (cubic - decay * j * (1 - (1 - vision) * j / 4) ** 2).roots()
    return next(x.real for x in roots if abs(x.imag) < 1e-9 and 2 < x.real < 4)


def own_pull():
    return 5 - 1.25 * balance(0.5, 0.2, 60, given.DECAY)


def timed_speed(omega, pull):
    return 2 * np.pi / quad(lambda x: 1 / (omega - pull * np.sin(x)), 0, 2 * np.pi)[0]


def stepped(velocity, dt, pull, n):
    psi = np.zeros(len(velocity) + 1)
    for k, omega in enumerate(velocity):
        psi[k + 1] = psi[k] + dt * omega - dt * pull * np.sin(n * psi[k])
    return psi[1:]


def vector(readings, dt, memory_time):
    ages = dt * np.arange(len(readings))[::-1]
    return dt * np.sum(np.exp(1j * readings - ages / memory_time))


def shortfall(distance, memory_time):
    """By walking back until the memory is empty."""
    start = quad(lambda age: np.exp(-age / memory_time), 0, distance)[0]
    return 1 - quad(lambda m: 1 / (1 + m / memory_time), 0, start)[0] / distance


def gets_home(steer, legs, memory_time):
    """The trip, with the memory kept as one complex number."""
    waves = np.exp(-2j * np.pi * np.arange(8) / 8)
    readings = np.repeat([psi for _, psi in legs], [10 * metres for metres, _ in legs])
    z, psi = vector(readings, 0.1, memory_time), readings[-1]
    path = list(0.1 * np.cumsum(np.exp(1j * readings)))
    numbers(call(steer, (z * waves).real, psi, 0.0))
    for step in range(6000):
        if abs(path[-1]) < 2:
            break
        psi += 0.1 * min(max(steer((z * waves).real, psi, 0.1 * step), -2), 2)
        move = 0.1 * np.exp(1j * psi)
        z = z * np.exp(-0.1 / memory_time) + move
        path.append(path[-1] + move)
    arrives(np.array(path), f"the legs {legs} with T = {memory_time} s")


def by_pairs(gain, headings, dt):
    apart = np.subtract.outer(headings, headings)
    return dt**2 * np.cos(gain * apart).sum(), -(dt**2) * np.sum(apart * np.sin(gain * apart))


def descended(gain, headings, dt, rate, trips):
    if trips == 0:
        return [gain]
    following = gain - rate * by_pairs(gain, headings, dt)[1]
    return [gain, *descended(following, headings, dt, rate, trips - 1)]


@test_case(name="change, from the two linear equations", points=2, hidden=True)
def q1_change(change):
    for excitation, vision, difference in (2.7, 0.2, 0.3), (4.4, 0.7, -0.15):
        matrix = [[1, vision - 1], [-excitation / 4, 1]]
        rates, dendrites = np.linalg.solve(matrix, [vision * difference, 0])
        expected = 5 * (rates - dendrites) * rates - 0.003 * excitation
        close(call(change, excitation, vision, difference, 40, 0.003), expected, "dJ_E/dt differs.")


@test_case(name="settle, against the roots of a cubic", points=1, hidden=True)
def q1_settle(settle):
    for arguments in (0.7, 0.3, 20, 0.01), (0.9, 0.1, 200, 0.02):
        close(call(settle, *arguments), balance(*arguments), "The fixed point differs.")


@test_case(name="learned", points=1, hidden=True)
def q1_variant(settle, learned):
    q1_settle.test_func(settle)
    close(learned, balance(0.5, 0.2, 60, given.DECAY), "learned is wrong.", rtol=1e-4)


@test_case(name="read_compass, on random turns", points=2, hidden=True)
def q2_read(read_compass):
    arguments = (np.random.default_rng(21).normal(0.5, 2, 80), 0.04, 0.7, 5)
    close(call(read_compass, *arguments), stepped(*arguments), "The readings differ.")


@test_case(name="mean_speed, against the integral", points=1, hidden=True)
def q2_speed(mean_speed):
    for omega, pull in (1.3, 0.9), (-0.6, 0.25):
        close(call(mean_speed, omega, pull), timed_speed(omega, pull), "The speed differs.")
    close(call(mean_speed, -0.4, 0.5), 0, "The reading sticks inside the dead zone.")


@test_case(name="slow_gain", points=1, hidden=True)
def q2_variant(mean_speed, slow_gain):
    q2_speed.test_func(mean_speed)
    expected = timed_speed(given.TURN, own_pull()) / given.TURN
    close(slow_gain, expected, "slow_gain is wrong.", rtol=1e-4)


@test_case(name="store, on a random walk", points=2, hidden=True)
def q3_store(store):
    readings = np.random.default_rng(31).normal(1, 1, 50)
    for cells, memory_time in (5, 3.0), (8, np.inf):
        waves = np.exp(-2j * np.pi * np.arange(cells) / cells)
        expected = (vector(readings, 0.2, memory_time) * waves).real
        close(call(store, readings, 0.2, cells, memory_time), expected, "The memory differs.")


@test_case(name="decode, for three and seven cells", points=1, hidden=True)
def q3_decode(decode):
    for cells, x, y in (3, -1.5, 2), (7, 0.4, -6):
        theta = 2 * np.pi * np.arange(cells) / cells
        close(call(decode, x * np.cos(theta) + y * np.sin(theta)), [x, y], "The position differs.")


@test_case(name="believed", points=1, hidden=True)
def q3_variant(store, believed):
    q3_store.test_func(store)
    readings = stepped(given.TURN * (np.arange(2000) < 300), 0.01, own_pull(), 6)
    z = vector(readings, 0.01, given.MEMORY)
    close(believed, [z.real, z.imag], "believed is wrong.", atol=5e-3)


@test_case(name="steer, home from straight walks", points=1, hidden=True)
def q4_straight(steer):
    for legs, memory_time in ([(38, 4.0)], 45), ([(22, -1.1)], 75), ([(33, 2.2)], 60):
        gets_home(steer, legs, memory_time)


@test_case(name="steer, home from bent walks", points=1, hidden=True)
def q4_bent(steer):
    gets_home(steer, [(19, 2.0), (19, 0.5)], 42)
    gets_home(steer, [(22, -2.6), (14, -1.2)], 50)
    gets_home(steer, [(10, 1.0), (16, 2.0)], 70)


@test_case(name="needed_memory, by walking back", points=1, hidden=True)
def q4_needed(needed_memory):
    for distance, memory_time in (12, 5), (70, 3000):
        found = call(needed_memory, distance, shortfall(distance, memory_time))
        close(found, memory_time, "The memory time differs.", rtol=1e-4)


@test_case(name="least_time", points=1, hidden=True)
def q4_variant(needed_memory, least_time):
    q4_needed.test_func(needed_memory)
    close(shortfall(given.DISTANCE, least_time), 0.05, "least_time is wrong.", rtol=1e-3)


@test_case(name="error_and_slope, as sums over pairs", points=2, hidden=True)
def q5_error(error_and_slope):
    headings = np.random.default_rng(51).normal(1, 2, 30)
    for gain in -0.4, 1.3:
        found = call(error_and_slope, gain, headings, 0.3)
        close(found, by_pairs(gain, headings, 0.3), "E or its slope differs.")


@test_case(name="calibrate, on a triangle", points=1, hidden=True)
def q5_calibrate(calibrate):
    arguments = (1.2, np.repeat([0, 2 * np.pi / 3, 4 * np.pi / 3], 4), 0.5, 0.004, 6)
    close(call(calibrate, *arguments), descended(*arguments), "The gains differ.")


@test_case(name="after_three", points=1, hidden=True)
def q5_variant(calibrate, after_three):
    q5_calibrate.test_func(calibrate)
    circle = np.linspace(0, 2 * np.pi, 401)[1::2]
    expected = descended(given.BIRTH_GAIN, circle, 0.05, 0.0005, 3)[-1]
    close(after_three, expected, "after_three is wrong.", rtol=1e-4)
