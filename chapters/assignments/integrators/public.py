import numpy as np
from checking import between, call, close, given, numbers
from otter.test_files import test_case


@test_case(name="a lone neuron", points=0)
def q1_lone_neuron(simulate):
    rates = call(simulate, np.zeros((1, 1)), 0.1, np.ones(1), np.zeros((2, 1)), 0.1)
    close(numbers(rates, (3, 1))[0], [1], "The first row should be the initial rates.")
    hint = "With no feedback the rate falls by a factor e in each tau. Euler steps are not exact."
    close(rates, [[1], [0.367879], [0.135335]], hint)


@test_case(name="a perfect integrator", points=0)
def q1_integrator(simulate):
    rates = call(simulate, np.ones((1, 1)), 0.1, np.zeros(1), np.array([[2.0], [0.0]]), 0.5)
    close(rates, [[0], [10], [10]], "With w = 1 a step adds input * dt / tau. Is tau in your G?")


@test_case(name="the direction of the weights", points=0)
def q1_direction(simulate, on_the_way):
    chain = np.array([[1.0, 0.0], [1.0, 1.0]])
    rates = call(simulate, chain, 1.0, np.array([1.0, 0.0]), np.zeros((1, 2)), 2.0)
    close(rates, [[1, 0], [1, 2]], "W[1, 0] runs from neuron 0 onto neuron 1. Transposed?")
    between(on_the_way, 0, 2 / given.TAU, "on_the_way is between 0 and neuron 1's final rate.")


@test_case(name="an eye that halves its distance from 4 degrees", points=0)
def q2_halving(diagnose):
    w, null = numbers(call(diagnose, np.array([20.0, 12.0, 8.0, 6.0]), 1.0, 0.1), (2,))
    close(null, 4, "The null position is the x that the line maps to itself: x = a x + b.")
    close(w, 0.930685, "The slope a is exp(-(1 - w) dt / tau), so you need its logarithm.")


@test_case(name="your patient", points=0)
def q2_patient(patient_w, patient_null):
    between(patient_w, 0.8, 1, "The drift slows down, so w should be a little below 1.")
    between(patient_null, -30, 30, "The eye moves towards the null position.")


@test_case(name="two overlapping memories", points=0)
def q3_eigenvectors(build):
    u = np.array([[1.0, 0.0], [2.0, 1.0], [0.0, 1.0]])
    v = np.array([[2.0, 0.0], [1.0, 1.0], [0.0, 3.0]])
    weights = numbers(call(build, u, v, 0.5), (3, 3))
    close(weights @ u, u, "W U should be U. Write that out, and see what C has to undo.")
    close(v.T @ weights, v.T, "V.T W should be V.T. The added term needs both U and V.")
    close(np.trace(weights), 2.5, "The eigenvalues should be 1, 1 and rest.")


@test_case(name="a relay into an integrator", points=0)
def q3_relay(remembered, echo):
    final = call(remembered, np.array([[0.0, 0.0], [1.0, 1.0]]), np.array([3.0, 0.0]))
    close(final, [0, 3], "Neuron 0 hands its activity on. Project with the left eigenvector.")
    between(echo, -1, 1, "echo is one rate, of the last neuron.")


@test_case(name="slow and fast modes", points=0)
def q4_modes(memory_time):
    time = call(memory_time, np.diag([0.9, -3.0]), 0.1)
    close(time, 1, "The slowest mode has the largest real part, not the largest magnitude.")


@test_case(name="two neurons", points=0)
def q4_pair(lesion_times, worst_time):
    times = call(lesion_times, np.array([[0.75, 0.25], [0.5, 0.5]]), 0.1)
    close(times, [0.2, 0.4], "Without neuron 0, what is left is the autapse W[1, 1].")
    between(worst_time, given.TAU, 3, "worst_time is the shortest of the lesion times, in s.")


def survives(weights, pattern, lesion_times):
    """Fail, with the demand that is not met, unless the weights are sturdy."""
    n = len(pattern)
    weights = numbers(weights, (n, n))
    assert np.allclose(weights @ pattern, pattern), f"With {n} neurons, W u is not u."
    second = np.sort(np.linalg.eigvals(weights).real)[-2]
    assert second < 0.5 + 1e-6, (
        f"With {n} neurons, a second mode has the eigenvalue {second:.3g}, and so outlasts 2 tau."
    )
    times = numbers(lesion_times(weights, 1.0), (n,))
    k = times.argmin()
    assert times[k] > 0, f"Without neuron {k} of {n}, the activity grows."
    cause = "Others matter less: even that out." if times.max() > 1.2 * times[k] else ""
    assert times[k] > 1.5 * n - 1e-6, (
        f"Without neuron {k} of {n}, the memory lasts {times[k]:.3g} tau, and {1.5 * n:g} tau is "
        f"needed. {cause or 'All matter about equally, so look at the other modes.'}"
    )


@test_case(name="a sturdy network of four", points=0)
def q4_four(sturdy, lesion_times):
    pattern = np.array([1.0, 2.0, 3.0, 5.0])
    survives(call(sturdy, pattern), pattern, lesion_times)


@test_case(name="the matrix", points=0)
def q5_matrix(balanced_matrix):
    matrix = numbers(call(balanced_matrix, 4.0, 3.0, 0.5, 0.25, 0.1), (3, 3))
    close(matrix @ np.ones(3), [0, 0, 0], "With J_E - J_I = 1, r = s_E = s_I should be steady.")
    close(np.diag(matrix), [-2, -4, -10], "Divide each row by its own time constant.")


@test_case(name="the strength", points=0)
def q5_strength(strength_for, strength):
    hint = "The slowest eigenvalue should be exactly -1 / hold. Is yours an approximation?"
    close(call(strength_for, 2.0, 0.1, 0.2, 0.1), 16.245, hint, rtol=1e-3)
    between(strength, 100, 400, "Balance needs strong synapses: J is in the hundreds.")
