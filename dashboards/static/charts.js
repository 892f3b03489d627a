// One chart, from the JSON of plots.py. uPlot draws its axes, lines and cursor, and marks.js the rest.

const ZONE = document.documentElement.dataset.zone;
const clock = (parts) => new Intl.DateTimeFormat("en-GB", { timeZone: ZONE, hourCycle: "h23", ...parts });
const CLOCKS = {
  second: clock({ hour: "2-digit", minute: "2-digit", second: "2-digit" }),
  minute: clock({ hour: "2-digit", minute: "2-digit" }),
  weekday: clock({ weekday: "short" }),
  day: clock({ day: "numeric", month: "short" }),
  month: clock({ month: "short" }),
  year: clock({ year: "numeric" }),
};
const shown = (part, seconds) => CLOCKS[part].format(seconds * 1000);
const digits = (most) => new Intl.NumberFormat("en-GB", { maximumSignificantDigits: most, signDisplay: "negative" }).format;
const [readable, exact] = [digits(4), digits(9)];

function element(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

/** Time ticks in two lines, the second only where it changes. */
function timeTicks(u, ticks, axis, space, step) {
  const [fine, coarse] =
    step < 60 ? ["second", "day"] : step < 86400 ? ["minute", "day"] : step < 28 * 86400 ? ["day", "year"] : ["month", "year"];
  return ticks.map((tick, i) => {
    const changes = !i || shown(coarse, tick) !== shown(coarse, ticks[i - 1]);
    return shown(fine, tick) + (changes ? `\n${shown(coarse, tick)}` : "");
  });
}

/** The value of a line at `x`: held for steps, the nearest for dots, and else between its neighbours. */
function valueAt({ x: xs, y: ys, stroke }, x) {
  if (!(x >= xs[0] && x <= xs.at(-1))) return null;
  const i = xs.findLastIndex((each) => each <= x), share = (x - xs[i]) / (xs[i + 1] - xs[i]) || 0;
  if (stroke === "step" || stroke === "dots" || !share) return ys[stroke === "dots" ? i + Math.round(share) : i];
  return ys[i] === null || ys[i + 1] === null ? null : ys[i] + share * (ys[i + 1] - ys[i]);
}

function extent(lists) {
  let low = Infinity, high = -Infinity;
  for (const list of lists) for (const value of list) if (value !== null) [low, high] = [Math.min(low, value), Math.max(high, value)];
  return [low, high];
}

/** A spec with every part present, its times since 1970, and its colours chosen. */
function completed(given) {
  const spec = { lines: [], bands: [], runs: [], shades: [], points: [], bars: [], origin: 0, ...given };
  const moved = (xs) => xs.map((x) => x + spec.origin);
  for (const each of [...spec.lines, ...spec.bands]) each.x = moved(each.x);
  for (const row of [...spec.runs, ...spec.shades]) [row.starts, row.stops] = [moved(row.starts), moved(row.stops)];
  let place = 0;
  for (const line of spec.lines) line.colour = line.stroke === "faint" ? FAINT : colourOf(line.tone, place++);
  spec.bands.forEach((band, i) => (band.colour = translucent(colourOf("normal", i), 0.16)));
  return spec;
}

class Chart {
  constructor(figure, spec) {
    this.figure = figure;
    this.spec = completed(spec);
    const { kind, lines, bands, runs, shades, points, categories, logX } = this.spec;
    this.hasValues = kind !== "time" || lines.length + bands.length > 0;
    const spans = [...runs, ...(this.hasValues ? [] : shades)].flatMap((row) => [row.starts, row.stops]);
    const xs = [...[...lines, ...bands].map((each) => each.x), ...spans, points.map((point) => point.x)];
    const [low, high] = kind === "bars" ? [-0.5, categories.length - 0.5] : extent(xs.map((list) => (logX ? list.filter((x) => x > 0) : list)));
    /** The range of x that shows it all, or null for rows of pumps that never run. */
    this.whole = high > low ? [low, high] : high < low ? null : logX ? [low / 2, low * 2] : [low - 1, low + 1];
  }

  /** Put it on the page. `gutter` is the width left of the plotting area, and `onZoom` gets a dragged range. */
  mount(gutter, onZoom) {
    this.whole ??= [1, 2];
    const { spec } = this, paint = (painter) => (u) => painting(u, (area) => painter(area, spec, gutter));
    const holder = element("div", "plot");
    holder.setAttribute("role", "img");
    holder.setAttribute("aria-label", `Chart: ${this.figure.querySelector("figcaption").textContent}`);
    this.figure.querySelector("script").after(this.legend(), holder);
    const dragged = (u) => {
      const { left, width } = u.select;
      u.setSelect({ left: 0, width: 0 }, false);
      if (width > 4) onZoom([u.posToVal(left, "x"), u.posToVal(left + width, "x")]);
    };
    const isBehind = (line) => line.stroke === "faint" || (line.stroke === "dots" && line.x.length > 12);
    const lines = spec.lines.length ? [...spec.lines].sort((a, b) => isBehind(b) - isBehind(a)) : [{ x: [], y: [] }];
    const options = {
      mode: 2,
      ...this.size(),
      padding: [this.hasValues ? 14 : 0, 20, 0, 0],
      legend: { show: false },
      tzDate: (seconds) => uPlot.tzDate(new Date(seconds * 1000), ZONE),
      scales: {
        x: { time: spec.kind === "time", distr: spec.logX ? 3 : 1, auto: false, range: (u, low, high) => (low === null ? this.whole : [low, high]) },
        y: { auto: false, range: (u, low, high) => (low === null ? [0, 1] : [low, high]) },
      },
      axes: [this.xAxis(), this.yAxis(gutter)],
      series: [{}, ...lines.map(seriesOf)],
      cursor: {
        y: false,
        points: { show: false },
        dataIdx: () => null,
        drag: { x: spec.kind !== "bars", y: false, setScale: false },
        bind: { dblclick: () => () => onZoom(null) },
        ...(spec.kind === "time" && { sync: { key: "time", scales: ["x", null], filters: { pub: (type) => type === "mousemove" || type === "mouseleave" } } }),
      },
      hooks: {
        drawClear: [paintShades, paintBands].map(paint),
        draw: [paintBars, paintRuns, paintLimits, paintPoints].map(paint),
        setSelect: [dragged],
        setCursor: [(u) => this.read(u.cursor.left >= 0 ? u.posToVal(u.cursor.left, "x") : null)],
      },
    };
    this.plot = new uPlot(options, [null, ...lines.map((line) => [line.x, line.y])], holder);
    this.show(this.whole);
  }

  size() {
    const width = this.figure.clientWidth, rows = rowsOf(this.spec).length * ROW;
    const tall = this.spec.kind === "xy" ? 340 : 240;
    return { width, height: rows + (this.hasValues ? Math.round(tall * (width < 500 ? 0.85 : 1)) : 50) };
  }

  xAxis() {
    const { kind, runs, categories, xLabel } = this.spec, below = runs.length ? rowsOf(this.spec).length * ROW + 6 : 0;
    const axis = { ...AXIS, size: below + (kind === "time" ? 42 : 28), gap: below + 6, space: 64 };
    if (xLabel) Object.assign(axis, { label: xLabel, labelSize: 18, labelFont: `12px ${FONT}` });
    if (kind === "time") return { ...axis, values: timeTicks };
    if (kind === "xy") return { ...axis, values: (u, ticks) => ticks.map((tick) => (tick === null ? "" : exact(tick))) };
    // Short names, such as hours, may be skipped. Long ones are all shown, cut to fit.
    const longest = Math.max(...categories.map((name) => name.length));
    const room = (u) => u.bbox.width / uPlot.pxRatio / categories.length;
    const every = (u) => Math.ceil((Math.min(longest, 6) * 7 + 8) / room(u));
    const cut = (name, letters) => (name.length > letters ? `${name.slice(0, letters - 1)}…` : name);
    return {
      ...axis,
      grid: { show: false },
      splits: (u) => [...categories.keys()].filter((i) => i % every(u) === 0),
      values: (u, ticks) => ticks.map((i) => cut(categories[i], Math.floor((room(u) * every(u)) / 6.8))),
    };
  }

  yAxis(gutter) {
    const values = (u, ticks) => ticks.map((tick) => (this.hasValues ? exact(tick) : ""));
    return { ...AXIS, size: gutter, gap: 6, space: 34, values, ...(!this.hasValues && { grid: { show: false } }) };
  }

  /** Show a range of x, with the range of y that it calls for. */
  show([from, to]) {
    const { lines, bands, bars, limits, points } = this.spec;
    const inView = (xs, ys) => ys.filter((_, i) => (xs[i + 1] ?? xs[i]) >= from && (xs[i - 1] ?? xs[i]) <= to);
    let [low, high] = extent([
      ...lines.map((line) => inView(line.x, line.y)),
      ...bands.flatMap((band) => [inView(band.x, band.low), inView(band.x, band.high)]),
      ...bars.flatMap((each) => [[0], each.values, each.low ?? [], each.high ?? []]),
      limits.map((limit) => limit.value),
      points.map((point) => point.y),
    ]);
    if (low > high || (!low && !high)) [low, high] = [0, 1];
    const isFlat = high - low <= 1e-6 * Math.abs(high);
    if (low > 0 && (isFlat || low < 0.4 * high)) low = 0;
    const margin = 0.06 * (high - low || Math.abs(high) || 1);
    this.plot.batch((u) => {
      u.setScale("x", { min: from, max: to });
      u.setScale("y", { min: low && low - margin, max: high + margin });
    });
    Object.assign(this.figure.dataset, { from, to });
  }

  /** The legend, whose entries also give the values under the cursor. */
  legend() {
    const { lines, bands, bars, shades } = this.spec;
    this.readouts = [];
    const entry = (name, look, colour, read) => {
      const swatch = element("i", look), value = read ? element("b", "") : "";
      swatch.style.color = colour;
      if (read) this.readouts.push([value, read]);
      return element("span", "", swatch, name, " ", value);
    };
    const hasOneY = (line) => line.x.every((x, i) => !(x < line.x[i - 1]));
    this.at = element("span", "at");
    return element(
      "div", "legend",
      ...lines.filter((line) => line.stroke !== "faint").map((line) => entry(line.label, line.stroke, line.colour, hasOneY(line) && ((x) => valueAt(line, x)))),
      ...bars.map((each, i) => entry(each.label, "area", colourOf("normal", i), (x) => each.values[Math.round(x)] ?? null)),
      ...bands.map((band) => entry(band.label, "area", band.colour)),
      ...shades.filter((shade) => shade.label && shade.starts.length).map((shade) => entry(shade.label, "area", shadeOf(shade.tone, shade.weight))),
      this.at,
    );
  }

  read(x) {
    const { kind, categories, unit } = this.spec;
    const place = { time: () => `${shown("weekday", x)} ${shown("day", x)}, ${shown("minute", x)}`, xy: () => readable(x), bars: () => categories[Math.round(x)] };
    this.at.textContent = x === null ? "" : place[kind]();
    for (const [readout, read] of this.readouts) {
      const value = x === null ? null : read(x);
      readout.textContent = value === null ? "" : `${readable(value)} ${unit}`;
    }
  }
}

const AXIS = { stroke: SOFT, font: `12px ${FONT}`, grid: { stroke: GRID, width: 1 }, ticks: { show: false } };

function seriesOf({ stroke, colour, x, y }) {
  const series = { facets: [{ scale: "x", auto: false }, { scale: "y", auto: false }], stroke: colour, pxAlign: 0 };
  const width = stroke === "faint" || x.length > 3000 ? 1 : 1.8;
  const dash = stroke === "dashed" ? [6, 4].map((length) => length * uPlot.pxRatio) : [];
  return { ...series, width, dash, fill: colour, paths: (u) => pathsOf(u, stroke, x, y) };
}

/** uPlot's own paths need an x that rises, which a curve's may not. A point between two gaps is a dot. */
function pathsOf(u, stroke, xs, ys) {
  const isAlone = (i) => (ys[i - 1] ?? null) === null && (ys[i + 1] ?? null) === null;
  const line = new Path2D(), dots = new Path2D(), clip = new Path2D();
  const radius = (xs.length > 400 ? 1.1 : xs.length > 12 ? 2.4 : 4) * uPlot.pxRatio;
  let last = null;
  xs.forEach((each, i) => {
    const x = u.valToPos(each, "x", true), y = ys[i] === null || !isFinite(x) ? null : u.valToPos(ys[i], "y", true);
    if (stroke === "step" && last !== null) line.lineTo(x, last);
    if (y !== null && (stroke === "dots" || (stroke !== "step" && isAlone(i)))) {
      dots.moveTo(x + radius, y);
      dots.arc(x, y, radius, 0, 2 * Math.PI);
    } else if (y !== null) line[last === null ? "moveTo" : "lineTo"](x, y);
    last = y;
  });
  clip.rect(u.bbox.left, u.bbox.top - 3, u.bbox.width, u.bbox.height + 6);
  return { stroke: line, fill: dots, clip, flags: 0 };
}
