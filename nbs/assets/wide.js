// A phone shows no scroll bars, so whatever is cut off says so. Both builders load this.
{
  const WIDE = "div, table, pre, .math, mjx-container";

  const mark = () => {
    // A formula in running text gets a line of its own if it is longer than that line.
    for (const formula of document.querySelectorAll("main :is(p, li) > span.math mjx-math")) {
      const span = formula.closest(".math");
      span.classList.toggle("long", formula.offsetWidth > span.parentNode.clientWidth);
    }
    const boxes = [...document.querySelectorAll(`main :is(${WIDE})`)];
    const scrolls = (box) =>
      box.scrollWidth > box.clientWidth + 2 && getComputedStyle(box).overflowX === "auto";
    const cut = new Set(boxes.filter(scrolls));
    for (const box of boxes) box.classList.toggle("scrolls", cut.has(box));
    for (const box of cut) box.tabIndex = 0;
  };

  // The page changes size when it is laid out, when formulas are set and when a solution opens.
  addEventListener("DOMContentLoaded", () => {
    new ResizeObserver(() => requestAnimationFrame(mark)).observe(document.querySelector("main"));
  });
  addEventListener("load", () => window.MathJax?.startup?.promise?.then(mark));
}
