// Steer the fly: the learned compass of chapter 9, with its weights frozen at a chosen age.
import * as kit from "./kit.js";

const floats = (text) =>
  new Float32Array(Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0)).buffer);

/** `smallcircuits.fly.step` without learning or noise. */
export function createModel({ parameters: p, directions, sources, wings, w_hd, uneven, ages }) {
  const n = directions.length;
  const weights = ages.map((age) => floats(age.weights));
  const [current, distal, proximal, delayed] = [0, 0, 0, 0].map(() => new Float64Array(n));
  const rates = new Float64Array(2 * n); // HD cells, then HR cells.
  const f = (v) => p.max_rate / (1 + Math.exp(-p.slope * (v - p.threshold)));
  return {
    rates,
    age: ages.length - 1,
    miswired: false,
    time: 0,
    /** `cue` is null in the dark, or the centre of the visual input and optionally its shape. */
    step(velocity, cue) {
      const w = weights[this.age];
      const fixed = this.miswired ? uneven : w_hd;
      for (let i = 0; i < n; i++) {
        let input = p.hd_bias;
        for (let j = 0; j < 2 * n; j++) input += w[2 * n * i + j] * rates[j];
        current[i] += (p.dt / p.tau_s) * (input - current[i]);
        distal[i] += (p.dt / p.tau_l) * (current[i] - distal[i]);
        delayed[i] += (p.dt / p.tau_x) * (rates[i] - delayed[i]);
      }
      for (let i = 0; i < n; i++) {
        const turning = wings[i] * p.velocity_weight * velocity;
        rates[n + i] = f(fixed[i] * delayed[sources[i]] + turning + p.hr_bias);
        let inflow = p.g_distal * (distal[i] - proximal[i]) - p.g_leak * proximal[i];
        if (cue) {
          const { angle, amplitude = p.visual_amplitude, width = p.visual_width } = cue;
          const distance = Math.sin((directions[i] - angle) / 2) / width;
          inflow += amplitude * Math.exp(-(distance ** 2) / 2) + p.visual_baseline;
        }
        proximal[i] += (p.dt / p.capacitance) * inflow;
        rates[i] = f(proximal[i]);
      }
      this.time += p.dt;
    },
    /** Start afresh, with half a second of light and rest at heading 0. */
    reset() {
      for (const state of [current, distal, proximal, delayed, rates]) state.fill(0);
      for (let t = 0; t < 0.5; t += p.dt) this.step(0, { angle: 0 });
    },
  };
}

const KEY_SPEED = kit.TURN / 2;
const TOP_SPEED = (kit.TURN * 500) / 360;
const TAP = kit.TURN / 8; // The least turn that a press makes.
const SPAN = 20;
const REACH = 60; // Degrees. From further off, the visual input misses the bump.

function drawFly({ pen }, heading) {
  const blob = (x, y, width, height, tilt, fill) => {
    pen.fillStyle = fill;
    pen.beginPath();
    pen.ellipse(x, y, width, height, tilt, 0, kit.TURN);
    pen.fill();
  };
  pen.save();
  pen.translate(160, 140);
  pen.rotate(-heading);
  blob(0, 20, 11, 22, 0, "#8a6a3b");
  blob(0, -7, 12, 15, 0, "#6f5229");
  blob(0, -27, 10, 8, 0, "#6f5229");
  for (const side of [-1, 1]) {
    blob(side * 8, -29, 5, 6.5, 0, "#b2182b");
    blob(side * 14, 21, 9, 28, -side * 0.36, "rgba(175, 200, 225, 0.72)");
  }
  pen.restore();
}

function render({ model, el }) {
  const settings = model.get("settings");
  const { parameters: p, directions, ages, uneven, stimulus, colors } = settings;
  const net = (el.network = createModel(settings));
  const stage = new kit.Stage(
    el,
    "The fly inside its ring of compass cells. Left and right arrow keys turn it, " +
      "L switches the light, and S stimulates the far side of the ring.",
    "The compass's error over the last twenty seconds.",
  );
  const { left, right } = stage;
  const fly = (el.fly = {});
  const history = [];

  const firstAge = uneven ? 0 : ages.length - 1;
  const choose = (k) => ages[(net.age = k)].label;
  const age = ages.length > 1 ? stage.slider(uneven ? "learning" : "age", ages.length, firstAge, choose) : choose;
  const steer = (change) => {
    Object.assign(fly, { target: null }, change);
    wander.checked = false;
    stage.play();
  };
  // A press turns for as long as it lasts, and a short one still turns by a whole TAP.
  let least = 0;
  const release = () => {
    if (fly.turn * (least - fly.heading) > 0) fly.target = least;
    fly.turn = 0;
  };
  const hold = (sign) => (down) => {
    if (!down) return fly.turn === sign && release();
    if (fly.turn === sign) return; // The key repeats.
    least = (fly.target ?? fly.heading) + sign * TAP;
    steer({ turn: sign });
  };
  for (const [name, sign] of [["↺ Left", 1], ["Right ↻", -1]]) {
    const button = stage.button(name, (event) => {
      if (!event.detail) [true, false].forEach(hold(sign)); // A key, or a screen reader's click.
    });
    button.oncontextmenu = (event) => event.preventDefault(); // A long press is a long turn.
    button.onpointerdown = () => hold(sign)(true);
    button.onpointerup = button.onpointerleave = button.onpointercancel = () => hold(sign)(false);
  }
  const light = stage.checkbox("Light", true);
  const wander = stage.checkbox("Wander", true);
  wander.onchange = () => (fly.target = null);
  const wiring = uneven && stage.checkbox("Uneven wiring", false);
  if (wiring) wiring.oninput = () => (net.miswired = wiring.checked);

  const reset = () => {
    Object.assign(fly, { heading: 0, velocity: 0, turn: 0, target: null, pulse: null });
    light.checked = wander.checked = true;
    if (wiring) net.miswired = wiring.checked = ages.length > 1;
    history.length = 0;
    age(firstAge);
    net.reset();
  };
  stage.button("Reset", reset);

  const estimate = () => kit.direction(net.rates, directions);
  const stimulate = (angle) => {
    fly.pulse = { ...stimulus, angle, until: net.time + stimulus.duration };
    stage.play();
  };
  left.keys({
    ArrowLeft: hold(1),
    ArrowRight: hold(-1),
    l: (down) => down || light.click(),
    s: (down) => down || stimulate(estimate() + kit.TURN / 2),
  });
  left.canvas.onblur = release;
  let dragging = false;
  left.canvas.onpointerdown = (event) => {
    dragging = left.pointer(event).radius < 92;
    if (dragging) left.canvas.setPointerCapture(event.pointerId);
    left.canvas.onpointermove(event);
  };
  // A finger on the fly turns it. Anywhere else it still scrolls the page.
  left.canvas.addEventListener("touchstart", (event) => dragging && event.preventDefault(), { passive: false });
  left.canvas.onpointermove = (event) => {
    const { radius, angle } = left.pointer(event);
    // At the very centre, the least move would swing the fly right round.
    if (!dragging || !left.canvas.hasPointerCapture(event.pointerId) || radius <= 12) return;
    steer({ target: fly.heading + kit.wrap(angle - fly.heading) });
  };
  left.canvas.onclick = (event) => dragging || stimulate(left.pointer(event).angle);

  const count = kit.stepCounter();
  const advance = (elapsed) => {
    for (let k = count(elapsed, p.dt); k > 0; k--) {
      if (wander.checked) {
        const share = p.dt / p.velocity_tau;
        fly.velocity += p.velocity_sd * Math.sqrt(2 * share) * kit.gaussian() - share * fly.velocity;
      } else {
        const pull = fly.target === null ? KEY_SPEED * fly.turn : 5 * (fly.target - fly.heading);
        fly.velocity += (p.dt / 0.05) * (pull - fly.velocity);
      }
      fly.velocity = Math.max(-TOP_SPEED, Math.min(TOP_SPEED, fly.velocity));
      fly.heading += p.dt * fly.velocity;
      if (fly.pulse?.until < net.time) fly.pulse = null;
      const seen = light.checked ? { angle: p.visual_gain * fly.heading } : null;
      net.step(fly.velocity, fly.pulse ?? seen);
    }
    kit.remember(history, { time: net.time, error: error(), lit: light.checked }, SPAN);
  };

  /** In degrees, or null when the rates are too even to point anywhere. */
  const error = () => {
    const hd = net.rates.subarray(0, directions.length);
    if (Math.max(...hd) - Math.min(...hd) < 0.05 * p.max_rate) return null;
    return kit.degrees(kit.wrap(estimate() - fly.heading));
  };

  const draw = () => {
    const now = error();
    left.clear();
    left.disc(left.polar(0, 0), 92, light.checked ? "#fff3d6" : "#d3cbe6");
    const half = kit.TURN / directions.length;
    for (let i = 0; i < directions.length; i += 2) {
      const level = (net.rates[i] + net.rates[i + 1]) / 2 / p.max_rate;
      const arc = [-0.9, 0, 0.9].map((side) => left.polar(110, directions[i] + side * half));
      left.line(arc, "#c9ced4", 28);
      left.line(arc, kit.activityColor(level), 26);
    }
    if (fly.pulse) left.disc(left.polar(132, fly.pulse.angle), 6, colors.input);
    left.line([left.polar(36, fly.heading), left.polar(92, fly.heading)], colors.theory, 1.5, [4, 3]);
    if (now !== null) left.arrow(left.polar(0, 0), left.polar(90, estimate()), colors.simulation);
    drawFly(left, fly.heading);

    right.clear();
    const reach = history.every((past) => Math.abs(past.error) < 60) ? 60 : 180;
    const ticks = [-1, -0.5, 0, 0.5, 1].map((part) => part * reach);
    const at = right.axes([-SPAN, -SPAN / 2, 0], ticks, "time (s)", "compass error (°)");
    right.text("shaded: dark", [304, 16], "right", colors.dark);
    let trace = [];
    const traces = [trace];
    history.forEach(({ time, error, lit }, k) => {
      const before = history[k - 1] ?? history[0];
      const [[x0], [x, y]] = [at(before.time - net.time, 0), at(time - net.time, error)];
      if (!lit) right.box(x0, 32, x - x0 + 0.6, 203, "#e4dff0");
      if (error === null || Math.abs(error - before.error) > 180) traces.push((trace = []));
      if (error !== null) trace.push([x, y]);
    });
    right.line([at(-SPAN, 0), at(0, 0)], colors.neutral, 1);
    for (const points of traces) right.line(points, colors.simulation);
    stage.readout.textContent =
      now === null
        ? "No bump: the compass points nowhere."
        : `The compass is off by ${Math.abs(now).toFixed(0)}°, in the ${light.checked ? "light" : "dark"}.` +
          (light.checked && Math.abs(now) > REACH ? " That is too far for the light to pull it straight back." : "");
  };

  reset();
  return stage.run(advance, draw);
}

export default { render };
