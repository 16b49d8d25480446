// The way home: a ring's heading feeds eight memory cells, which steer an insect to its nest.
import * as kit from "./kit.js";
import * as ring from "./ring.js";

const mean = (values) => values.reduce((total, value) => total + value, 0) / values.length;

// Where the site's workshop keeps the weights that a reader has sent to the game.
const OWN = "chapters/workshop/start#compass";

/** The workshop's ring, with any weights `W` and `U`, in Euler steps. Its bump has had 1 s to form. */
function ownCompass({ tau, drive, dt }, { W, U }) {
  const angles = W.map((_, j) => (kit.TURN * j) / W.length);
  const moved = (h, velocity) =>
    h.map((value, j) => {
      const input = h.reduce((total, other, k) => total + (W[j][k] + velocity * U[j][k]) * Math.max(other, 0), drive);
      return value + (dt * (input - value)) / tau;
    });
  const bump = (heading) => {
    let h = angles.map((angle) => 0.3 * Math.cos(angle - heading));
    for (let k = Math.round(1 / dt); k > 0; k--) h = moved(h, 0);
    return h;
  };
  return {
    angles,
    dt,
    bump,
    h: bump(0),
    get heading() {
      return kit.direction(this.h, angles);
    },
    step(velocity) {
      // Weights that run away would leave nothing to draw.
      this.h = moved(this.h, velocity).map((value) => Math.max(-1e6, Math.min(1e6, value)));
    },
  };
}

/** The weights in a saved `entry`, unless it is absent or damaged. */
function savedWeights(entry) {
  try {
    const { W, U } = JSON.parse(entry.value);
    const whole = (row) => row.length === W.length && row.every(Number.isFinite);
    return W.length && U.length === W.length && [...W, ...U].every(whole) ? { W, U } : null;
  } catch {
    return null;
  }
}

/** `smallcircuits.homing.Insects`, for one animal. `choice` is an index in `settings.rings`, or weights. */
export function createModel(settings, choice = settings.tuned) {
  const { cells, dt, steering } = settings;
  const angles = Array.from({ length: cells }, (_, j) => (kit.TURN * j) / cells);
  const make = (k) => (k.W ? ownCompass(settings, k) : ring.createModel(settings, settings.rings, k, () => 0));
  return {
    angles,
    compass: make(choice),
    memory: angles.map(() => 0),
    position: [0, 0],
    heading: 0,
    leak: 0,
    time: 0,
    /** Change the compass, and keep its reading. */
    retune(k) {
      const reading = this.compass.heading;
      this.compass = make(k);
      this.compass.h = this.compass.bump(reading);
    },
    get stored() {
      return [Math.cos, Math.sin].map((wave) => 2 * mean(this.memory.map((m, j) => m * wave(angles[j]))));
    },
    walk(velocity, speed) {
      for (let k = Math.round(dt / this.compass.dt); k > 0; k--) this.compass.step(velocity, 0);
      this.heading += dt * velocity;
      const reading = this.compass.heading;
      this.position = [Math.cos, Math.sin].map((wave, k) => this.position[k] + dt * speed * wave(this.heading));
      this.memory = this.memory.map(
        (m, j) => m * Math.exp(-dt * this.leak) + dt * speed * Math.cos(angles[j] - reading),
      );
      this.time += dt;
    },
    steering() {
      const length = Math.max(Math.hypot(...this.stored), 1e-12);
      const side = (centre) =>
        mean(this.memory.map((m, j) => Math.max(Math.cos(angles[j] - centre) - m / length, 0) ** 2));
      return steering * (side(this.compass.heading + kit.TURN / 4) - side(this.compass.heading - kit.TURN / 4));
    },
  };
}

function render({ model, el }) {
  const settings = model.get("settings");
  const { dt, rings, memory_times: times, arrival, patience, speed, colors } = settings;
  const stage = new kit.Stage(
    el,
    "A map with the nest and the insect. The up arrow walks, left and right turn, and H sends it home.",
    "The compass neurons, and a bar for each of the eight memory cells.",
  );
  const { left: map, right } = stage;
  const [held, count] = [{}, kit.stepCounter()];
  let [choice, leak, reach] = [settings.tuned, 0, 6];
  let insect, paths, target, trip, news, own, mine;
  const chosen = () => (mine?.checked ? own : choice);

  const reset = () => {
    insect = el.network = Object.assign(createModel(settings, chosen()), { leak });
    [paths, target, trip, reach] = [[{ homing: false, points: [[0, 0]] }], null, null, 6];
    news = "Click or tap the map to walk there.";
  };
  const newPath = (homing) => paths.push({ homing, points: [insect.position] });
  const takeOver = () => {
    if (paths.at(-1).homing) newPath(false);
    [trip, news] = [null, ""];
    stage.play();
  };
  const goHome = () => {
    if (trip) return;
    if (Math.hypot(...insect.stored) <= arrival) return void (news = "Its memory says that it is home.");
    [target, trip, news] = [null, { time: insect.time, from: Math.hypot(...insect.position) }, "Going home."];
    newPath(true);
    stage.play();
  };
  reset();

  const excite = stage.slider("excitation", rings.excitation.length, choice, (k) => {
    choice = k;
    insect.retune(chosen());
    return mine?.checked ? "yours" : rings.excitation[k].toFixed(2);
  });
  stage.slider("memory", times.length, 0, (k) => {
    insect.leak = leak = times[k] ? 1 / times[k] : 0;
    return times[k] ? `lasts ${times[k]} s` : "perfect";
  });
  stage.button("Go home", goHome);
  stage.button("Carry it", () => {
    const [x, y] = insect.position;
    insect.position = [x, y - 4];
    [target, trip, news] = [null, null, "Carried 4 m to the right. Its cells noticed nothing."];
    newPath(false);
  });
  stage.button("Start again", reset);

  const choose = () => {
    stage.sliders.querySelector("input").disabled = mine.checked;
    excite();
  };
  const offer = (weights, use) => {
    if (!(own = weights) && !mine) return;
    mine ??= Object.assign(stage.checkbox("my compass", false), { oninput: choose });
    mine.checked = Boolean(own) && (use || mine.checked);
    mine.disabled = !own;
    choose();
    reset();
  };
  const hold = (name) => (down) => {
    held[name] = down;
    if (!down) return;
    target = null;
    takeOver();
  };
  const keys = { ArrowUp: hold("on"), ArrowLeft: hold("left"), ArrowRight: hold("right"), h: (down) => down && goHome() };
  map.keys(keys);
  // The arrows steer from anywhere in the game, and from the page while the whole map is in sight.
  // A field, or a slider that was reached by Tab, keeps them, and Esc gives them back to the page.
  let released = false;
  const catchKeys = (event) => {
    const { key, target } = event;
    const inside = stage.root.contains(target);
    if (key === "Escape" && inside) return (released = true), target.blur();
    if (!keys[key] || target === map.canvas || event.repeat || event.ctrlKey || event.metaKey || event.altKey) return;
    const { top, bottom, height } = map.canvas.getBoundingClientRect();
    const busy = released || target.closest?.("input, textarea, select, [contenteditable], [role=application]");
    const idle = !busy && height > 0 && top >= 0 && bottom <= innerHeight;
    if (inside ? target.type === "range" : !idle) return;
    event.preventDefault();
    event.stopPropagation();
    map.canvas.focus({ preventScroll: true });
    keys[key](true);
  };
  addEventListener("keydown", catchKeys, true);
  stage.sliders.addEventListener("pointerup", () => setTimeout(() => map.canvas.focus({ preventScroll: true })));
  map.canvas.addEventListener("blur", () => Object.assign(held, { on: false, left: false, right: false }));
  // A heading of zero is up the map, as in the other simulations.
  const onMap = ([x, y]) => [160 - (130 * y) / reach, 140 - (130 * x) / reach];
  map.canvas.addEventListener("click", (event) => {
    const { radius, angle } = map.pointer(event);
    target = [Math.cos, Math.sin].map((wave) => (radius * reach * wave(angle)) / 130);
    takeOver();
  });

  /** The velocity and speed that the reader, or the insect's own steering, asks for. */
  const wish = () => {
    if (trip) {
      const lost = insect.time - trip.time > patience;
      if (Math.hypot(...insect.stored) > arrival && !lost) return [insect.steering(), 1];
      const miss = Math.hypot(...insect.position);
      const share = trip.from > 1 ? `: a miss of ${((100 * miss) / trip.from).toFixed(0)}% of the ${trip.from.toFixed(1)} m that it had to go` : "";
      [trip, news] = [null, `It ${lost ? "gave up" : "stopped"} ${miss.toFixed(1)} m from the nest${share}.`];
    } else if (target) {
      const [x, y] = target.map((value, k) => value - insect.position[k]);
      const off = kit.wrap(Math.atan2(y, x) - insect.heading);
      if (Math.hypot(x, y) > 0.1) return [Math.max(-2, Math.min(2, 3 * off)), Math.max(0, Math.cos(off))];
      target = null;
    }
    return [1.5 * (Boolean(held.left) - Boolean(held.right)), held.on ? 1 : 0];
  };

  const advance = (elapsed) => {
    for (let k = count(elapsed * speed, dt); k > 0; k--) insect.walk(...wish());
    const { points } = paths.at(-1);
    if (Math.hypot(...insect.position.map((value, k) => value - points.at(-1)[k])) > 0.05) points.push(insect.position);
    if (points.length > 4000) points.shift();
    if (paths.length > 40) paths.shift();
  };

  const drawMap = () => {
    const believed = insect.position.map((value, k) => value - insect.stored[k]);
    reach = Math.max(reach, ...[...insect.position, ...believed].map((value) => 1.15 * Math.abs(value)));
    map.box(0, 0, 320, 280, "#faf6ec");
    for (const { homing, points } of paths) map.line(points.map(onMap), homing ? colors.light : colors.neutral);
    map.disc(onMap([0, 0]), 7, "#fff", colors.theory);
    map.text("nest", [160, 156]);
    if (target) map.disc(onMap(target), 3, colors.input);
    const [x, y] = onMap(insect.position);
    if (Math.hypot(...insect.stored) > arrival) map.arrow([x, y], onMap(believed), colors.simulation, 2);
    for (const [ahead, size] of [[-6, 4.5], [0, 3], [6, 3.5]]) {
      map.disc([x - ahead * Math.sin(insect.heading), y - ahead * Math.cos(insect.heading)], size, colors.theory);
    }
    map.text("home vector", [10, 12], "left", colors.simulation);
    map.line([[10, 270], [10 + 260 / reach, 270]], colors.theory, 1.5);
    map.text("2 m", [10, 259], "left");
  };

  const drawCells = () => {
    const { compass, memory } = insect;
    const around = (radius, angle) => [230 - radius * Math.sin(angle), 66 - radius * Math.cos(angle)];
    right.clear();
    right.text("compass", [20, 48], "left", colors.simulation);
    right.text("true heading (dashes)", [20, 68], "left");
    const [size, peak] = [Math.min(11, 140 / compass.h.length), Math.max(settings.amplitude, ...compass.h)];
    compass.angles.forEach((angle, j) => {
      right.disc(around(50, angle), size, kit.activityColor(compass.h[j] / peak), "#333");
    });
    right.arrow(around(0, 0), around(37, compass.heading), colors.simulation);
    right.line([around(0, 0), around(38, insect.heading)], colors.theory, 1.5, [4, 3]);
    right.text("memory cells, by preferred heading (°)", [160, 144]);
    const top = Math.max(5, ...memory.map(Math.abs));
    memory.forEach((m, j) => {
      right.box(22 + 36 * j, 206, 24, (-48 * m) / top, colors.simulation);
      right.text(kit.degrees(insect.angles[j]).toFixed(0), [34 + 36 * j, 268]);
    });
    right.line([[14, 206], [306, 206]], "#555", 1);
  };

  const draw = () => {
    drawMap();
    drawCells();
    const error = kit.degrees(kit.wrap(insect.compass.heading - insect.heading));
    stage.readout.textContent =
      `${news} Stored distance ${Math.hypot(...insect.stored).toFixed(1)} m · compass error ${kit.signed(error)}°`.trim() +
      ` · shown at ${speed} × real speed`;
  };
  const stop = stage.run(advance, draw);

  // A notebook hands the reader's weights over in the settings. The site keeps them with the progress.
  const progress = window.smallcircuitsProgress;
  const fetchOwn = (use) => (offer(settings.own ?? savedWeights(progress?.get(OWN)), use), draw());
  const sent = () => fetchOwn(true);
  const inWorkshop = Boolean(settings.own || progress?.page.includes("workshop/"));
  progress ? progress.follow(OWN, () => fetchOwn(inWorkshop)) : fetchOwn(inWorkshop);
  addEventListener("smallcircuits-compass", sent);
  return () => {
    removeEventListener("keydown", catchKeys, true);
    removeEventListener("smallcircuits-compass", sent);
    stop();
  };
}

export default { render };
