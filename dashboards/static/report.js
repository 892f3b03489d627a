// The charts of a page. Those against time share one zoom.

const charts = [...document.querySelectorAll("figure.chart")].map(
  (figure) => new Chart(figure, JSON.parse(figure.querySelector("script").textContent)),
);
const timed = charts.filter((chart) => chart.spec.kind === "time");
const period = extent(timed.map((chart) => chart.whole ?? []));
const spanOf = ([from, to]) => to - from;
// Charts of about the same period line up. One of a much shorter period keeps its own.
for (const chart of timed) {
  const linesUp = !chart.hasValues || spanOf(chart.whole) > 0.7 * spanOf(period);
  if (linesUp && spanOf(period) > 0) chart.whole = period;
}

/** Show a range of time on every chart that has any of it, or with null show everything. */
function zoom(range) {
  const isAll = !range || spanOf(range) >= spanOf(period);
  for (const chart of timed) {
    const part = isAll ? chart.whole : [Math.max(range[0], chart.whole[0]), Math.min(range[1], chart.whole[1])];
    chart.show(spanOf(part) > 0 ? part : chart.whole);
  }
  for (const button of document.querySelectorAll(".zoom .once-zoomed")) button.disabled = isAll;
}

/** Zoom from what a chart shows: scale its span, and shift it by a share of that span. */
function nudge(chart, scale, shift) {
  const { min, max } = chart.plot.scales.x, [first, last] = chart.whole;
  const span = Math.max((max - min) * scale, 10), from = (min + max - span) / 2 + shift * span;
  const start = Math.max(first, Math.min(from, last - span));
  zoom(span >= last - first ? null : [start, start + span]);
}

function zoomButtons(chart) {
  const button = (sign, title, className, onclick) =>
    Object.assign(element("button", className, sign), { title, ariaLabel: title, onclick, disabled: !!className });
  return element(
    "div", "zoom",
    button("All", "Show the whole period", "once-zoomed", () => zoom(null)),
    button("‹", "Earlier", "once-zoomed", () => nudge(chart, 1, -0.5)),
    button("›", "Later", "once-zoomed", () => nudge(chart, 1, 0.5)),
    button("−", "Zoom out", "", () => nudge(chart, 2, 0)),
    button("+", "Zoom in, or drag across the chart", "", () => nudge(chart, 0.5, 0)),
  );
}

const longestRow = Math.max(0, ...timed.flatMap((chart) => rowsOf(chart.spec).map((name) => name.length)));
const gutter = Math.max(52, Math.min(longestRow * 7.5 + 12, innerWidth < 640 ? 76 : 120));
for (const chart of charts) {
  const isTimed = timed.includes(chart);
  chart.mount(gutter, isTimed ? zoom : (range) => chart.show(range ?? chart.whole));
  if (isTimed) chart.figure.append(zoomButtons(chart));
}

function fit() {
  for (const chart of charts) if (chart.plot.width !== chart.size().width) chart.plot.batch((u) => u.setSize(chart.size()));
}
new ResizeObserver(fit).observe(document.querySelector("main"));
matchMedia("print").addEventListener("change", fit);
