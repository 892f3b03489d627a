// Putting HTML from the service on the page, and drawing its charts with the report's own scripts.

const mounted = new Map();

/** Replace what `holder` shows. The keyboard's place, the scroll and any zoom stay as they were. */
export function fill(holder, html) {
  if (html === holder.filledWith) return;
  holder.filledWith = html;
  const focused = holder.contains(document.activeElement) ? document.activeElement.id : "";
  const zoomed = holder.zoomed;
  for (const chart of mounted.get(holder) ?? []) chart.plot.destroy();
  holder.style.minHeight = `${holder.offsetHeight}px`;
  holder.innerHTML = html;
  const charts = [...holder.querySelectorAll("figure.chart")].map(chartOf);
  const timed = charts.filter((chart) => chart.spec.kind === "time");
  const zoom = (range) => {
    holder.zoomed = range;
    for (const chart of timed) chart.show(range ?? chart.whole);
  };
  if (holder.dataset.view === "trends" && charts.length === 1) heighten(charts[0]);
  const longest = Math.max(0, ...timed.flatMap((chart) => rowsOf(chart.spec).map((name) => name.length)));
  const gutter = Math.max(44, Math.min(longest * 7 + 12, innerWidth < 640 ? 70 : 110));
  for (const chart of charts) {
    chart.mount(gutter, timed.includes(chart) ? zoom : (range) => chart.show(range ?? chart.whole));
    if (chart.spec.now) markNow(chart);
  }
  if (zoomed) zoom(zoomed);
  mounted.set(holder, charts);
  holder.style.minHeight = "";
  if (focused) (document.getElementById(focused) ?? holder).focus({ preventScroll: true });
}

/** A live chart also has the `period` to show, the time `now`, and the `places` of its colours. */
function chartOf(figure) {
  const chart = new Chart(figure, JSON.parse(figure.querySelector("script").textContent));
  const { period, places, lines, bands } = chart.spec;
  if (period) chart.whole = period;
  for (const line of lines) if (places?.[line.label] !== undefined) line.colour = colourOf(line.tone, places[line.label]);
  for (const band of bands) if (places?.[band.label] !== undefined) band.colour = translucent(colourOf("normal", places[band.label]), 0.16);
  return chart;
}

function heighten(chart) {
  const usual = chart.size.bind(chart);
  chart.size = () => ({ ...usual(), height: usual().height + (chart.hasValues ? Math.round(innerHeight / 4) : 0) });
}

function markNow({ plot, spec }) {
  plot.hooks.draw.push((u) => painting(u, ({ ctx, x, width, height }) => {
    const left = x(spec.now);
    if (left < 0 || left > width - 1) return;
    ctx.fillStyle = INK;
    ctx.fillRect(left - 0.5, -2, 1, height + rowsOf(spec).length * ROW + 2);
    if (height > 20) label(ctx, "now", left, -8, INK, "center");
  }));
  plot.redraw(false);
}

new ResizeObserver(() => {
  for (const chart of [...mounted.values()].flat()) {
    const size = chart.size();
    if (size.width && size.width !== chart.plot.width) chart.plot.batch((u) => u.setSize(size));
  }
}).observe(document.querySelector("main"));
