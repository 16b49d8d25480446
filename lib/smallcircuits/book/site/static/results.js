// What the reader's code shows, as parts of the page.
window.smallcircuitsResults = (() => {
  const make = (tag, properties) => Object.assign(document.createElement(tag), properties);
  const HTML = ["right", "wrong", "blank", "html"];
  const PLAIN = /^(div|p|pre|code|em|strong|b|span|details|summary|ul|ol|li|table|thead|tbody|tr|th|td|sub|sup|br)$/;

  /** A copy with only its words and structure, since the reader's code made it. */
  const harmless = (node) => {
    if (!PLAIN.test(node.localName ?? "")) return node.textContent;
    const copy = make(node.localName, { className: node.className });
    copy.append(...[...node.childNodes].map(harmless));
    return copy;
  };
  const paint = (image, { src, alt, width }) => {
    if (String(src).startsWith("data:image/")) Object.assign(image, { src, alt }, width && { width });
    return image;
  };

  /** An explorer's controls. `draw(number, position)` promises the picture at a position. */
  const explorer = (image, { controls, number }, draw, wanted = []) => {
    const [root, panel] = [make("div", { className: "sc-explorer" }), make("div", { className: "sc-controls" })];
    const fields = controls.map(({ kind, label, texts, start }, k) => {
      const field =
        kind === "choice" ? make("select") : make("input", { type: "range", min: 0, max: texts.length - 1 });
      if (kind === "choice") field.append(...texts.map((text, value) => make("option", { text, value })));
      field.value = wanted[k] < texts.length ? wanted[k] : start;
      field.setAttribute("aria-label", label);
      const row = panel.appendChild(make("label", { className: "sc-control" }));
      row.append(make("span", { textContent: label }), field);
      if (kind !== "choice") row.append(make("span", { className: "sc-value" }));
      return field;
    });
    const position = () => fields.map(({ value }) => Number(value));
    let [drawn, drawing] = [String(controls.map(({ start }) => start)), false];
    const update = async () => {
      for (const [k, field] of fields.entries()) {
        field.setAttribute("aria-valuetext", controls[k].texts[field.value]);
        if (field.nextSibling) field.nextSibling.textContent = controls[k].texts[field.value];
      }
      if (drawing) return;
      drawing = true;
      // The picture is dimmed for as long as it is not that of the controls.
      while (root.classList.toggle("sc-behind", drawn !== String(position()))) {
        const asked = position();
        const picture = await draw(number, asked);
        if (!picture) break;
        paint(image, picture);
        drawn = String(asked);
      }
      drawing = false;
    };
    root.append(image, panel);
    root.addEventListener("input", update);
    update();
    return root;
  };

  /** The node for one output of `smallcircuitsPython`. */
  const shown = (kind, content, draw, position) => {
    if (kind === "picture") {
      const picture = JSON.parse(content);
      const image = paint(make("img", { className: "dark-light" }), picture);
      return picture.controls && draw ? explorer(image, picture, draw, position) : image;
    }
    if (!HTML.includes(kind)) return make("pre", { className: `sc-${kind}`, textContent: content });
    const parts = [...make("template", { innerHTML: content }).content.childNodes].map(harmless);
    if (parts.length === 1 && parts[0].localName) return parts[0];
    const all = make("div");
    all.append(...parts);
    return all;
  };
  return { shown };
})();
