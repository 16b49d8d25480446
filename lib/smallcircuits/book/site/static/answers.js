// Typed numbers are kept. One that was right is marked afresh, in case the question has changed.
for (const box of document.querySelectorAll(".sc-number")) {
  const { smallcircuitsProgress: progress, smallcircuitsNumbers: numbers } = window;
  const [item, input] = [box.dataset.item, box.querySelector("input")];
  progress.follow(item, (entry) => {
    input.value = entry?.value ?? "";
    if (!entry?.done) numbers.show(box, null);
    else if (numbers.mark(box) !== "right") progress.set(item, input.value);
  });
  input.addEventListener("input", () => progress.set(item, input.value));
  box.addEventListener("marked", ({ detail }) => {
    progress.set(item, input.value, detail === "right");
    if (numbers.missed(detail)) progress.set(`missed#${progress.page}#${item}`, "lessons"); // For the reviews.
  });
}
