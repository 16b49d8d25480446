// Teach the ring: the small ring of chapter 12, whose weights learn in the light.
import * as kit from "./kit.js";
import * as ring from "./ring.js";

const dot = (a, b) => a.reduce((total, value, j) => total + value * b[j], 0);

/** `smallcircuits.ring.learn`, a step at a time. */
export function createModel(settings) {
  const { n, tau, dt, drive, height, vision, rate, gain_rate, excitation, inhibition } = settings;
  const angles = Array.from({ length: n }, (_, j) => (kit.TURN * j) / n);
  const waves = [angles.map(() => 1), angles.map(Math.cos), angles.map(Math.sin)];
  return {
    angles,
    excitation,
    inhibition,
    gain: 0,
    pace: 1,
    time: 0,
    h: angles.map(() => 0),
    /** One Euler step. A `heading` of null is darkness. */
    step(heading, velocity, halfWidth) {
      const [share, edge] = [heading === null ? 0 : vision, Math.cos(halfWidth)];
      const seen = angles.map((angle) => (height * (Math.cos(angle - heading) - edge)) / (1 - edge));
      const rates = this.h.map((h, j) => Math.max((1 - share) * h + share * seen[j], 0));
      const errors = rates.map((r, j) => r - Math.max(this.h[j], 0));
      const [r, e] = [rates, errors].map((values) => waves.map((wave) => dot(values, wave)));
      const input = ring.feedback(rates, waves[1], waves[2], this, this.gain * velocity);
      this.h = this.h.map((h, j) => h + (dt / tau) * (input[j] - h + drive));
      this.excitation += (dt * this.pace * rate * (e[1] * r[1] + e[2] * r[2])) / n;
      this.inhibition += (dt * this.pace * rate * e[0] * r[0]) / n;
      this.gain += (dt * gain_rate * velocity * (e[2] * r[1] - e[1] * r[2])) / n;
      this.time += dt;
    },
  };
}

/** Axes in the upper or lower half of a panel. Returns the map from shares of them to the panel. */
function half(panel, top, title) {
  panel.line([[36, top], [36, top + 92], [310, top + 92]], "#555", 1);
  panel.text(title, [36, top - 11], "left");
  return (x, y) => [36 + 274 * x, top + 92 * (1 - y)];
}

function render({ model, el }) {
  const settings = model.get("settings");
  const { n, dt, excitations, widths, optimal, turning, speed, span, colors } = settings;
  const stage = new kit.Stage(
    el,
    "The ring of neurons, its heading and the fly's. The key L switches the light.",
    "Above, the excitation against time. Below, the energy against heading, with a ball at the present heading.",
  );
  const { left, right } = stage;
  const net = (el.network = createModel(settings));
  const frozen = () =>
    ring.createModel(settings, { n, excitation: [net.excitation], inhibition: [net.inhibition], step: [dt] }, 0, () => 0);
  const history = [];
  let [facing, turn, halfWidth, lit] = [0.2, 0, 0, 0];
  let [changed, anchor] = [0, 0]; // When the excitation or its teacher last changed much, and the excitation then.

  const start = excitations.indexOf(settings.excitation);
  const mistune = stage.slider("mistune to", excitations.length, start, (k) => {
    Object.assign(net, { excitation: excitations[k], inhibition: settings.inhibition });
    net.h = frozen().bump(facing);
    history.splice(0, Infinity, { time: (lit = changed = 0), value: net.excitation });
    return excitations[k].toFixed(1);
  });
  const widen = stage.slider("half-width", widths.length, widths.indexOf(90), (k) => {
    halfWidth = (widths[k] * kit.TURN) / 360;
    changed = lit;
    return `${widths[k]}°`;
  });
  const light = stage.checkbox("Light", false);
  light.addEventListener("input", () => light.checked && stage.play());
  stage.button("Nudge the bump", () => {
    facing = kit.direction(net.h, net.angles) + (0.37 * kit.TURN) / n;
    net.h = frozen().bump(facing);
  });
  stage.button("Reset", () => {
    [facing, turn, net.gain, light.checked] = [0.2, 0, 0, false];
    widen(widths.indexOf(90));
    mistune(start);
  });
  left.keys({ l: (down) => down && light.click() });

  const count = kit.stepCounter();
  const advance = (elapsed) => {
    for (let k = count(elapsed * (light.checked ? speed : 1), dt); k > 0; k--) {
      if (light.checked) {
        turn += (-turn * dt) / 2 + turning * Math.sqrt(dt) * kit.gaussian();
        facing += turn * dt;
        lit += dt;
        // Learning slows once the excitation stays near one value, so that it ends steady.
        if (Math.abs(net.excitation / anchor - 1) > 0.1) [changed, anchor] = [lit, net.excitation];
        net.pace = Math.max(0.15, 1 / (1 + ((lit - changed) / settings.settling) ** 4));
      }
      net.step(light.checked ? facing : null, light.checked ? turn : 0, halfWidth);
    }
    if (light.checked) kit.remember(history, { time: lit, value: net.excitation }, span);
    else facing = kit.direction(net.h, net.angles);
  };

  const drawTrace = () => {
    const at = half(right, 22, "excitation, with the optimal values");
    const level = (value) => Math.log(value / 2) / Math.log(7);
    for (const value of optimal) {
      right.line([at(0, level(value)), at(1, level(value))], colors.theory, 1, [5, 4]);
      right.text(String(value), [31, at(0, level(value))[1]], "right");
    }
    const first = history[0].time;
    const points = history.map(({ time, value }) => at((time - first) / span, level(value)));
    right.line(points, colors.simulation);
    right.disc(points.at(-1), 3, colors.simulation);
    right.text(`the last ${span} s in the light`, [173, 125]);
  };

  /** Returns the height of the hills. */
  const drawLandscape = (heading) => {
    const still = frozen();
    // The landscape repeats from one neuron to the next, so one stretch of it is enough.
    const energies = Array.from({ length: 20 }, (_, k) => still.energy(still.bump((k * kit.TURN) / (20 * n))));
    const floor = Math.min(...energies);
    const heights = energies.map((energy) => 100 * (1 - energy / floor));
    const barrier = Math.max(...heights);
    const scale = Math.max(barrier, settings.highest_barrier);
    const at = half(right, 160, "energy");
    const point = (degrees) =>
      at((degrees + 180) / 360, (0.86 * heights[(Math.round((degrees * n) / 18) + 20 * n) % 20]) / scale);
    right.line(Array.from({ length: 20 * n + 1 }, (_, k) => point(-180 + (18 * k) / n)), colors.theory, 1.5);
    const [x, y] = point(kit.degrees(heading));
    right.disc([x, y - 6], 6, colors.simulation);
    right.text("heading, from −180° to 180°", [173, 266]);
    return barrier;
  };

  /** Why the ring has settled where it has. */
  const verdict = () => {
    if (lit - changed < settings.settling) return "";
    const error = (value) => Math.abs(Math.log(net.excitation / value));
    const nearest = optimal.reduce((best, value) => (error(value) < error(best) ? value : best));
    if (error(nearest) < 0.03) return ` It has settled at the optimum ${nearest}.`;
    if (error(nearest) > 0.15) return " It has settled between two optima: this half-width suits neither.";
    const pull = net.excitation > nearest ? "narrow bump pulls it up" : "wide bump pulls it down";
    return ` It has settled near the optimum ${nearest}, but vision's ${pull} a little.`;
  };

  const draw = () => {
    const heading = kit.direction(net.h, net.angles);
    left.clear();
    left.disc(left.polar(0, 0), 108, light.checked ? "#fff6df" : "#e6e2ee", "#c9ced4");
    net.angles.forEach((angle, j) => {
      left.disc(left.polar(108, angle), 19, kit.activityColor(net.h[j] / settings.height), "#333");
    });
    if (light.checked) left.line([left.polar(0, 0), left.polar(88, facing)], colors.theory, 1.5, [5, 4]);
    left.arrow(left.polar(0, 0), left.polar(84, heading), colors.simulation);
    right.clear();
    drawTrace();
    stage.readout.textContent =
      `excitation ${net.excitation.toFixed(2)} · hills ${drawLandscape(heading).toFixed(2)}% · ` +
      (light.checked ? `learning, at ${speed} times real speed.` : "dark: no learning.") +
      verdict();
  };
  return stage.run(advance, draw);
}

export default { render };
