// Tune the ring: the cosine network of chapters 3 and 4, with its energy landscape.
import * as kit from "./kit.js";

const sum = (values) => values.reduce((total, value) => total + value, 0);
// The top of the energy axis. Hills differ a thousandfold, and no one axis could show them all.
const ceiling = (barrier) => [0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20].find((top) => top >= barrier) ?? 100;

/** What the `rates` send to each neuron. The weights have rank 3, so three sums stand in for the matrix product. */
export function feedback(rates, cos, sin, { excitation, inhibition }, turning) {
  const [x, y] = [cos, sin].map((wave) => sum(rates.map((rate, j) => rate * wave[j])));
  const uniform = inhibition * sum(rates);
  return rates.map(
    (_, j) =>
      (uniform + excitation * (cos[j] * x + sin[j] * y) + turning * (sin[j] * x - cos[j] * y)) / rates.length,
  );
}

/** `smallcircuits.ring.Ring`, for one entry of `settings.sizes` and one of its excitations. */
export function createModel({ tau, drive, noise_interval }, size, choice, normal = kit.gaussian) {
  const { n } = size;
  const [excitation, inhibition, dt] = [size.excitation, size.inhibition, size.step].map(
    (values) => values[choice],
  );
  const angles = Array.from({ length: n }, (_, j) => (kit.TURN * j) / n);
  const [cos, sin] = [angles.map(Math.cos), angles.map(Math.sin)];

  const recurrent = (h, turning) =>
    feedback(h.map((value) => Math.max(value, 0)), cos, sin, { excitation, inhibition }, turning);

  const bump = (heading) => {
    const cosines = angles.map((angle) => Math.cos(angle - heading));
    const above = (edge) => cosines.map((c) => Math.max(c - edge, 0));
    let [low, high] = [-1, 1];
    for (let k = 0; k < 52; k++) {
      const edge = (low + high) / 2;
      const returned = (excitation * sum(above(edge).map((d, j) => d * cosines[j]))) / n;
      [low, high] = returned > 1 ? [edge, high] : [low, edge];
    }
    return cosines.map((c) => (-drive * (c - low)) / (low + (inhibition * sum(above(low))) / n));
  };

  const perSample = Math.round(noise_interval / dt);
  let [from, to] = [angles.map(normal), angles.map(normal)];
  let steps = 0;
  return {
    angles,
    dt,
    bump,
    h: bump(0),
    get time() {
      return steps * dt;
    },
    get heading() {
      return kit.direction(this.h, angles);
    },
    energy(h) {
      const input = recurrent(h, 0);
      return sum(h.map((value, j) => (value > 0 ? value * ((value - input[j]) / 2 - drive) : 0)));
    },
    /** Heun's method: the mean of the state and of two Euler steps from it. */
    step(velocity, noise) {
      const euler = (h, stage) => {
        const blend = ((steps % perSample) + stage) / perSample;
        const input = recurrent(h, velocity * excitation * tau);
        const kick = (j) => noise * (from[j] + blend * (to[j] - from[j]));
        return h.map((value, j) => value + (dt / tau) * (input[j] - value + drive + kick(j)));
      };
      this.h = euler(euler(this.h, 0), 1).map((value, j) => (value + this.h[j]) / 2);
      if (++steps % perSample === 0) [from, to] = [to, angles.map(normal)];
    },
  };
}

function render({ model, el }) {
  const settings = model.get("settings");
  const { sizes, start, velocities, noises, colors } = settings;
  const stage = new kit.Stage(
    el,
    "The ring of neurons and its heading. Left and right arrow keys move the bump.",
    "Energy against heading, with a ball at the present heading.",
  );
  const { left, right } = stage;
  const chosen = { ...start };
  const size = () => sizes[chosen.size];
  let net = null;
  let landscape, floor, history;

  const place = (heading) => {
    net.h = net.bump(heading);
    history = [];
  };
  // The landscape is drawn in per cent of the bump's energy.
  const height = (heading) => 100 * (1 - net.energy(net.bump(heading)) / floor);
  const rebuild = () => {
    const heading = net?.heading ?? (0.3 * kit.TURN) / size().n;
    net = el.network = createModel(settings, size(), chosen.excitation);
    floor = Math.min(...[0, Math.PI / size().n].map((at) => net.energy(net.bump(at))));
    landscape = Array.from({ length: 241 }, (_, k) => -180 + 1.5 * k).map((x) => [
      x,
      height((x * kit.TURN) / 360),
    ]);
    place(heading);
  };

  let showExcitation = rebuild;
  stage.slider("neurons", sizes.length, start.size, (k) => {
    chosen.size = k;
    showExcitation();
    return String(size().n);
  });
  showExcitation = stage.slider("excitation", size().excitation.length, start.excitation, (k) => {
    chosen.excitation = k;
    rebuild();
    return size().excitation[k].toFixed(2);
  });
  stage.slider("velocity", velocities.length, start.velocity, (k) => {
    chosen.velocity = k;
    return `${kit.signed(velocities[k], 2)} rad/s`;
  });
  stage.slider("noise", noises.length, 0, (k) => noises[(chosen.noise = k)].toFixed(3));
  stage.button("Nudge the bump", () => place(net.heading + (0.37 * kit.TURN) / size().n));
  const reveal = stage.checkbox("Reveal the optimal values", false);
  const shift = (sign) => (down) => down && place(net.heading + (sign * kit.TURN) / 36);
  left.keys({ ArrowLeft: shift(1), ArrowRight: shift(-1) });
  left.canvas.onclick = (event) => place(left.pointer(event).angle);

  const count = kit.stepCounter();
  const advance = (elapsed) => {
    for (let k = count(elapsed, net.dt); k > 0; k--) {
      net.step(velocities[chosen.velocity], noises[chosen.noise]);
    }
    kit.remember(history, { time: net.time, heading: net.heading }, 0.25);
  };

  const draw = () => {
    const { heading } = net;
    left.clear();
    left.disc(left.polar(0, 0), 108, "#fff", "#c9ced4");
    net.angles.forEach((angle, j) => {
      left.disc(left.polar(108, angle), 19, kit.activityColor(net.h[j] / settings.amplitude), "#333");
    });
    left.arrow(left.polar(0, 0), left.polar(84, heading), colors.simulation);
    left.text("0°", left.polar(134, 0));
    left.text("90°", left.polar(143, kit.TURN / 4));

    const barrier = Math.max(...landscape.map(([, y]) => y));
    const top = ceiling(barrier);
    right.clear();
    const title = "energy above the lowest (%; scale varies)";
    const at = right.axes([-180, -90, 0, 90, 180], [0, top / 2, top], "heading (°)", title);
    right.line(landscape.map(([x, y]) => at(x, y)), colors.theory, 1.5);
    const [x, y] = at(kit.degrees(heading), height(heading));
    right.disc([x, y - 6], 6, colors.simulation);

    const [first, last] = [history[0], history.at(-1)];
    const speed =
      last?.time > first?.time ? kit.wrap(last.heading - first.heading) / (last.time - first.time) : 0;
    const optimal = size().optimal.map((value) => value.toFixed(2)).join(", ");
    stage.readout.textContent =
      `${net.h.filter((value) => value > 0).length} active · barrier ${barrier.toFixed(3)}% · ` +
      `bump speed ${kit.signed(speed, 2)} rad/s` +
      (reveal.checked ? ` · optimal on this slider: ${optimal}` : "");
  };
  return stage.run(advance, draw);
}

export default { render };
