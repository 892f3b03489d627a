// What a chart shows beside its lines, painted on uPlot's canvas. Sizes are in CSS pixels.

const INK = "#1c2733", SOFT = "#5a6876", GRID = "#1c273314", FAINT = "#8494a355", RUN = "#5f87a8";
const TONES = { caution: "#c07c00", alarm: "#b3261e" };
const COLOURS = ["#2b6a9b", "#3d9a8b", "#7a68ae", "#39434d", "#6fb1dc", "#7d9450", "#b07aa1", "#93a1ad"];
const FONT = "system-ui, -apple-system, 'Segoe UI', Roboto, Arial, sans-serif";
const ROW = 24;

const colourOf = (tone, place) => TONES[tone] ?? COLOURS[place % COLOURS.length];
const translucent = (colour, share) => colour + Math.round(255 * share).toString(16).padStart(2, "0");
const shadeOf = (tone, weight) => translucent(TONES[tone] ?? "#5a6876", (TONES[tone] ? 0.2 : 0.15) * weight);
const rowsOf = (spec) => [...new Set(spec.runs.map((run) => run.label))];

/** Call `paint` with a context whose origin is the corner of the plotting area. */
function painting(u, paint) {
  const { ctx, bbox } = u, ratio = uPlot.pxRatio;
  ctx.save();
  ctx.setTransform(ratio, 0, 0, ratio, bbox.left, bbox.top);
  ctx.setLineDash([]);
  ctx.font = `11px ${FONT}`;
  const x = (value) => u.valToPos(value, "x"), y = (value) => u.valToPos(value, "y");
  paint({ ctx, x, y, width: bbox.width / ratio, height: bbox.height / ratio });
  ctx.restore();
}

function clip({ ctx, width, height }) {
  ctx.beginPath();
  ctx.rect(0, 0, width, height);
  ctx.clip();
}

function label(ctx, words, x, y, colour, align) {
  Object.assign(ctx, { textAlign: align, textBaseline: "middle", fillStyle: colour });
  Object.assign(ctx, { strokeStyle: "#ffffffd0", lineWidth: 3, lineJoin: "round" });
  ctx.setLineDash([]);
  ctx.strokeText(words, x, y);
  ctx.fillText(words, x, y);
}

/** A name cut in the middle, since names in a series differ at their ends. */
function shortened(ctx, words, room) {
  const letters = [...words];
  const cut = (kept) => [...letters.slice(0, kept >> 1), "…", ...letters.slice((kept >> 1) - kept)].join("");
  let text = words;
  for (let kept = Math.min(letters.length - 1, 30); kept > 1 && ctx.measureText(text).width > room; kept--) text = cut(kept);
  return text;
}

/** Call `paint(left, width, weight)` for each span of a row that is in view. */
function eachSpan(row, { x, width }, paint) {
  row.starts.forEach((start, i) => {
    const left = Math.max(x(start), 0), right = Math.min(x(row.stops[i]), width);
    if (right > left) paint(left, right - left, row.weights[i]);
  });
}

/** Shades go behind the lines and the run bars alike. */
function paintShades(area, spec) {
  const tall = area.height + rowsOf(spec).length * ROW + (spec.runs.length ? 6 : 0);
  for (const shade of spec.shades) {
    eachSpan(shade, area, (left, width, weight) => {
      area.ctx.fillStyle = shadeOf(shade.tone, weight);
      area.ctx.fillRect(left, 0, TONES[shade.tone] ? Math.max(width, 1) : width, tall);
    });
  }
}

/** Run bars go in rows between the plotting area and the time axis. */
function paintRuns(area, spec, gutter) {
  const { ctx } = area, rows = rowsOf(spec), tall = ROW - 8;
  const floorOf = (name) => area.height + (rows.indexOf(name) + 1) * ROW;
  for (const name of rows) {
    ctx.fillStyle = GRID;
    ctx.fillRect(0, floorOf(name), area.width, 1);
    label(ctx, shortened(ctx, name, gutter - 8), -6, floorOf(name) - tall / 2, INK, "right");
  }
  for (const run of spec.runs) {
    ctx.fillStyle = TONES[run.tone] ?? RUN;
    eachSpan(run, area, (left, width, weight) => ctx.fillRect(left, floorOf(run.label), width, -tall * weight));
  }
}

function paintBands(area, spec) {
  const { ctx, x, y } = area;
  clip(area);
  for (const band of spec.bands) {
    ctx.beginPath();
    for (let i = 0; i + 1 < band.x.length; i++) {
      const next = band.stepped ? i : i + 1;
      const corners = [[i, band.low[i]], [i, band.high[i]], [i + 1, band.high[next]], [i + 1, band.low[next]]];
      if (corners.some(([, value]) => value === null)) continue;
      corners.forEach(([at, value], corner) => ctx[corner ? "lineTo" : "moveTo"](x(band.x[at]), y(value)));
    }
    ctx.fillStyle = band.colour;
    ctx.fill();
  }
}

function paintBars(area, spec) {
  const { ctx, x, y } = area, each = 0.76 / spec.bars.length;
  clip(area);
  spec.bars.forEach((bars, place) => {
    bars.values.forEach((value, i) => {
      if (value === null) return;
      const left = x(i - 0.38 + place * each), width = x(each) - x(0);
      ctx.fillStyle = translucent(colourOf(bars.tones[i], place), 0.85);
      ctx.fillRect(left + Math.max(width - 72, 0) / 2, y(0), Math.min(width, 72), y(value) - y(0));
      if ((bars.low?.[i] ?? null) === null || bars.high[i] === null) return;
      ctx.fillStyle = INK;
      ctx.fillRect(left + width / 2 - 0.6, y(bars.low[i]), 1.2, y(bars.high[i]) - y(bars.low[i]));
    });
  });
}

/** A label that would cover the one before it moves to the left of that one. */
function paintLimits({ ctx, y, width, height }, spec) {
  let last = { top: -Infinity };
  for (const limit of [...spec.limits].sort((a, b) => b.value - a.value)) {
    const top = y(limit.value), colour = TONES[limit.tone] ?? SOFT;
    if (top < -1 || top > height + 1) continue;
    Object.assign(ctx, { strokeStyle: colour, lineWidth: TONES[limit.tone] ? 1.5 : 1 });
    ctx.setLineDash([5, 4]);
    ctx.beginPath();
    ctx.moveTo(0, top);
    ctx.lineTo(width, top);
    ctx.stroke();
    const right = top - last.top < 13 ? last.left - 12 : width - 4;
    label(ctx, limit.label, right, top - 7, colour, "right");
    last = { top, left: right - ctx.measureText(limit.label).width };
  }
}

function paintPoints({ ctx, x, y, width }, spec) {
  for (const point of spec.points) {
    const left = x(point.x), top = y(point.y), side = left > width * 0.6 ? -1 : 1;
    if (left < 0 || left > width) continue;
    ctx.beginPath();
    ctx.arc(left, top, 4.5, 0, 2 * Math.PI);
    ctx.fillStyle = TONES[point.tone] ?? INK;
    ctx.fill();
    label(ctx, point.label, left + 8 * side, top - 10, ctx.fillStyle, side > 0 ? "left" : "right");
  }
}
