// Reads arithmetic with units, as people type it. The text is parsed, and never run.
window.smallcircuitsQuantities ??= (() => {
  // A quantity is a size, and the powers of these base units.
  const BASES = ["a time", "an angle", "a length", "a voltage", "an amount of information"];
  const of = (size, base = -1, power = 1) => ({ size, powers: BASES.map((_, k) => (k === base) * power) });
  const table = (rows) =>
    new Map(Object.entries(rows).flatMap(([names, value]) => names.split(" ").map((n) => [n, value])));
  const UNITS = table({
    "s sec second": of(1, 0),
    "ms msec millisecond": of(1e-3, 0),
    "us µs μs microsecond": of(1e-6, 0),
    "min minute": of(60, 0),
    "h hr hour": of(3600, 0),
    "hz hertz": of(1, 0, -1),
    "khz kilohertz": of(1e3, 0, -1),
    "rad radian": of(1, 1),
    mrad: of(1e-3, 1),
    "° º deg degree": of(Math.PI / 180, 1),
    "m metre meter": of(1, 2),
    km: of(1e3, 2),
    cm: of(1e-2, 2),
    mm: of(1e-3, 2),
    "v volt": of(1, 3),
    "mv millivolt": of(1e-3, 3),
    bit: of(1, 4),
    "% percent": of(0.01),
    spike: of(1),
  });
  const CONSTANTS = table({ "pi π": of(Math.PI), e: of(Math.E) });
  const FUNCTIONS = table({
    "ln log": Math.log,
    "atan arctan": Math.atan,
    "asin arcsin": Math.asin,
    "acos arccos": Math.acos,
    ...Object.fromEntries("exp log2 log10 sin cos tan tanh abs".split(" ").map((n) => [n, Math[n]])),
  });
  const unit = (word = "") => UNITS.get(word) ?? (word.length > 3 && UNITS.get(word.replace(/s$/, "")));
  const alike = (a, b) => a.powers.every((power, k) => power === b.powers[k]);
  const plain = (a) => alike(a, of(1));
  const times = (a, b) => ({ size: a.size * b.size, powers: a.powers.map((p, k) => p + b.powers[k]) });
  const raised = (a, n) => ({ size: a.size ** n, powers: a.powers.map((p) => p * n) });
  const NONE = of(NaN);

  const tidy = (text) =>
    text
      .replace(/[−–—]/g, "-")
      .replace(/(?<=[\d.])\s*E\s*([-+]?)\s*(?=\d)|(?<=[\d.])\s+e([-+]?)(?=\d)/g, "e$1$2")
      .toLowerCase()
      .replace(/[⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+/g, (power) => `^(${power.normalize("NFKC")})`)
      .replace(/(\d?)([¼-¾⅐-⅞])/g, (_, whole, part) => `(${whole || 0}+${part.normalize("NFKC")})`)
      .replace(/º/g, "°")
      .normalize("NFKC")
      .replace(/^.*[=≈~<>≤≥]|^\s*(at (most|least)|(no |not )?(less|more|fewer) than|up to|under|below|over|above)\b/, "")
      .replace(/\s*or (less|more)\s*$/, "")
      .replace(/^\s*(about|approx(imately|\.)?|roughly|around)|\b(np|numpy|math)\.|(?<=[a-z)])\.\s*$/g, "")
      .replace(/per cent/g, "%")
      .replace(/−|\b(minus|negative)\b/g, "-")
      .replace(/\bplus\b/g, "+")
      .replace(/\*\*/g, "^")
      .replace(/\b(sin|cos|tan)\s*\^\s*(-1|[({]-1[)}])/g, "a$1")
      .replace(/[×·⋅]|(?<![a-z])x(?![a-z])|\btimes\b/g, "*")
      .replace(/[÷⁄]|\b(per|over|divided by)\b/g, "/")
      .replace(/[[{]/g, "(")
      .replace(/[\]}]/g, ")")
      .replace(/(?<![\d.])(\d+)\s+(\d+\/\d+)/g, "($1+$2)")
      .replace(/(?<=\d)\s(?=\d{3}(?!\d))/g, "")
      .replace(/\*\s*$/, "")
      .trim();
  const split = (text) => text.match(/(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|log(?:2|10)(?=\()|[a-zμ]+|\S/g) ?? [];

  /** The quantity that `words` stand for. Its size is NaN if they stand for none. */
  const evaluate = (words) => {
    let at = 0;
    const take = (...wanted) => wanted.includes(words[at]) && words[at++];
    const atom = () => {
      const word = words[at++] ?? "";
      if (word === "(") {
        const inner = sum();
        return take(")") ? inner : NONE;
      }
      if (word === "√" || word === "sqrt") return raised(atom(), 0.5);
      if (FUNCTIONS.has(word)) {
        let given = atom();
        const ofAngle = ["sin", "cos", "tan"].includes(word);
        if (ofAngle && words[at] === "°") given = times(given, atom());
        const fits = plain(given) || (ofAngle && alike(given, unit("rad")));
        return fits ? of(FUNCTIONS.get(word)(given.size)) : NONE;
      }
      return CONSTANTS.get(word) || unit(word) || of(/\d/.test(word) ? Number(word) : NaN);
    };
    const signed = (next) => {
      const sign = take("-", "+");
      return sign ? times(of(sign === "-" ? -1 : 1), signed(next)) : next();
    };
    const power = () => {
      const base = atom();
      if (!take("^")) return base;
      const exponent = signed(power);
      return plain(exponent) && !Number.isNaN(base.size) ? raised(base, exponent.size) : NONE;
    };
    // Things written side by side belong together: 1/2π is 1/(2π).
    const group = () => {
      let value = power();
      while (/^[^-+*/^)\d.]/.test(words[at] ?? "")) value = times(value, power());
      return value;
    };
    const product = () => {
      let value = signed(group);
      for (let sign; (sign = take("*", "/")); ) value = times(value, raised(signed(group), sign === "/" ? -1 : 1));
      return value;
    };
    const sum = () => {
      let value = product();
      while (["+", "-"].includes(words[at])) {
        const term = product();
        value = alike(value, term) ? { ...value, size: value.size + term.size } : NONE;
      }
      return value;
    };
    const value = sum();
    return at === words.length ? value : NONE;
  };
  const evaluateUnit = (words) => evaluate(words[0] === "/" ? ["1", ...words] : words);

  const kindOf = (quantity) => {
    const kinds = [
      ...BASES.map((name, k) => [name, of(1, k)]),
      ["a rate", unit("hz")],
      ["a speed of turning", times(unit("rad"), unit("hz"))],
    ];
    return kinds.find(([, sample]) => alike(sample, quantity))?.[0] ?? "a quantity of another kind";
  };

  /** Every value, in the unit `asked`, that `typed` may mean. If its unit is wrong, its `kind`. */
  return (typed, asked) => {
    let text = tidy(typed.slice(0, 200));
    let wanted = evaluateUnit(split(tidy(asked)));
    if (!Number.isFinite(wanted.size)) {
      // No unit, or a word for what is counted. A count may name it too: "6 neurons".
      const label = tidy(asked).replace(/s$/, "").replace(/[^\p{L} ]/gu, "\\$&");
      if (label) text = text.replace(new RegExp(`${label}s?$`), "");
      if (/^(time constant|τ)$/.test(label)) text = text.replace(/\*?\s*(τ|tau)$/, "");
      const counted = /(?<=[\d)])[\s-]*([a-z]{4,})$/.exec(text);
      if (!label && counted && !unit(counted[1]) && /s$|fold/.test(counted[1])) text = text.slice(0, counted.index);
      wanted = of(1);
    }
    // In 1,250 the comma may mark thousands or decimals.
    const ways = [text.replace(/(?<![\d.])[1-9]\d{0,2}(,\d{3})+(?!\d)/g, (n) => n.replaceAll(",", ""))];
    ways.push(text.replaceAll(",", "."));
    const [values, others] = [[], []];
    for (const words of ways.map(split)) {
      const whole = evaluate(words);
      let first = words.findIndex(unit);
      const inFunction = words.some((word) => FUNCTIONS.has(word)) && plain(whole);
      if (first < 0 || (inFunction && !words.includes("%"))) {
        values.push(whole.size);
        continue;
      }
      // A unit at the end belongs to all that precedes it, if that fits: 1/2 s is half a second.
      if (words[first - 1] === "/") first--;
      const readings = [times(evaluate(words.slice(0, first)), evaluateUnit(words.slice(first))), whole];
      const known = readings.filter(({ size }) => Number.isFinite(size) && first > 0);
      const fitting = known.find((reading) => alike(reading, wanted));
      if (fitting) values.push(fitting.size / wanted.size);
      else others.push(...known);
    }
    return { values: values.filter(Number.isFinite), kind: others.length ? kindOf(others[0]) : null };
  };
})();
