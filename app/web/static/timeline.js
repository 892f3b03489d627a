// Pump runs on a timeline, one row a unit. A run is moved and stretched by pointer or by keyboard.

const STEP = 900, NEW_RUN = 7200, HOUR = 3600;
const when = (seconds) => `${shown("weekday", seconds)} ${shown("minute", seconds)}`;
const snapped = (seconds) => Math.round(seconds / STEP) * STEP;
const clamp = (value, low, high) => Math.max(low, Math.min(value, high));

export class Timeline {
  /** `plan` has `start`, `end`, the tariff's `bands`, and `pumps`, each with a list of runs for each unit. */
  constructor(holder, plan, onChange) {
    Object.assign(this, { holder, plan, onChange });
    this.pumps = plan.pumps.map((pump) => ({ ...pump, isSet: false, out: 0 }));
    this.draw();
  }

  /** Give the pumps of another plan its runs. */
  adopt(plan) {
    for (const { name, units } of plan.pumps) Object.assign(this.pumps.find((pump) => pump.name === name), { units, isSet: true });
    this.draw();
  }

  /** Draw anew the pumps that are left to their controls, whose runs answer to the other changes. */
  follow(plan) {
    for (const pump of this.pumps.filter((each) => !each.isSet && !each.isHeld)) {
      const { units } = plan.pumps.find((each) => each.name === pump.name);
      if (JSON.stringify(units) === JSON.stringify(pump.units)) continue;
      const hadFocus = pump.lanes.contains(document.activeElement);
      pump.units = units;
      pump.lanes.replaceChildren(...units.map((runs) => this.lane(pump, runs)));
      this.mark(pump);
      if (hadFocus) pump.lanes.querySelector(".run, .add").focus();
    }
  }

  draw() {
    this.holder.replaceChildren(this.scale(), ...this.pumps.map((pump) => this.row(pump)));
  }

  scale() {
    const marks = [], hours = (this.plan.end - this.plan.start) / HOUR;
    const every = [1, 2, 3, 6].find((step) => (this.holder.clientWidth * step) / hours > 75) ?? 12;
    for (let time = Math.ceil(this.plan.start / STEP) * STEP; time < this.plan.end - HOUR; time += STEP) {
      const clock = shown("minute", time);
      if (!clock.endsWith(":00") || parseInt(clock) % every) continue;
      const mark = clock === "00:00" ? element("span", "day", shown("weekday", time)) : element("span", "", clock);
      marks.push(this.placed(mark, [time, time]));
    }
    return element("div", "row scale", element("div", ""), element("div", "ticks", ...marks));
  }

  row(pump) {
    const count = pump.units.length, words = (out) => (!out ? "in service" : count === 1 ? "out" : `${out} of ${count} out`);
    const service = element("select", "", ...Array.from({ length: count + 1 }, (_, out) => new Option(words(out), out)));
    Object.assign(service, { value: pump.out, ariaLabel: `Units of ${pump.name} out of service` });
    service.onchange = () => {
      pump.out = Number(service.value);
      this.mark(pump);
      this.onChange();
    };
    pump.mode = element("small", "");
    pump.lanes = element("div", "lanes", ...pump.units.map((runs) => this.lane(pump, runs)));
    pump.row = element("div", "row", element("div", "head", element("b", "", pump.name), service, pump.mode), pump.lanes);
    this.mark(pump);
    return pump.row;
  }

  /** The last units are the ones that are out. */
  mark(pump) {
    pump.mode.textContent = pump.out === pump.units.length ? "" : pump.isSet ? "on your schedule" : "on its controls";
    pump.row.classList.toggle("set", pump.isSet);
    pump.row.classList.toggle("out", pump.out > 0);
    [...pump.lanes.children].forEach((lane, unit) => (lane.inert = unit >= pump.units.length - pump.out));
  }

  lane(pump, runs) {
    const bands = this.plan.bands.flatMap(({ label, weight, spans }) => spans.map((span) => {
      const band = Object.assign(element("i", "band"), { title: label });
      band.style.background = shadeOf("normal", weight);
      return this.placed(band, span);
    }));
    const track = element("div", "track", ...bands, ...runs.map((run) => this.bar(pump, runs, run)));
    const add = Object.assign(element("button", "add", "+"), { type: "button", title: "Add a run", ariaLabel: `Add a run of ${pump.name}` });
    const addAt = (time) => {
      const gaps = this.gaps(runs), widest = gaps.toSorted((a, b) => b[1] - b[0] - (a[1] - a[0]))[0];
      const gap = time ? gaps.find(([from, to]) => from <= time && time <= to) : widest;
      if (!gap) return;
      const start = clamp(snapped(time ?? (gap[0] + gap[1] - NEW_RUN) / 2), gap[0], gap[1] - STEP);
      const run = [start, Math.min(start + NEW_RUN, gap[1])], bar = this.bar(pump, runs, run);
      const place = runs.filter((other) => other[0] < start).length;
      runs.splice(place, 0, run);
      track.insertBefore(bar, track.querySelectorAll(".run")[place] ?? null);
      bar.focus();
      this.changed(pump);
    };
    add.onclick = () => addAt(null);
    track.ondblclick = (event) => event.target.closest(".run") || addAt(this.timeAt(track, event.clientX));
    return element("div", "lane", track, add);
  }

  bar(pump, runs, run) {
    const words = element("span", ""), remove = Object.assign(element("i", "remove", "×"), { title: "Remove this run" });
    const bar = element("div", "run", element("i", "grip first"), words, element("i", "grip last"), remove);
    Object.assign(bar, { tabIndex: 0, role: "slider", ariaLabel: `Run of ${pump.name}` });
    const show = () => {
      words.textContent = `${shown("minute", run[0])}–${shown("minute", run[1])}`;
      bar.title = `${when(run[0])} to ${when(run[1])}`;
      Object.assign(bar, { ariaValueText: bar.title, ariaValueNow: run[0], ariaValueMin: this.plan.start, ariaValueMax: this.plan.end });
      this.placed(bar, run);
    };
    /** Shift the "first" edge, the "last" or "both" from where they were, up to the neighbouring runs. */
    const shift = ([start, stop], edge, by) => {
      const place = runs.indexOf(run), low = runs[place - 1]?.[1] ?? this.plan.start, high = runs[place + 1]?.[0] ?? this.plan.end;
      const shortest = Math.min(STEP, stop - start);
      if (edge === "first") run[0] = clamp(snapped(start + by), low, stop - shortest);
      else if (edge === "last") run[1] = clamp(snapped(stop + by), start + shortest, high);
      else run[1] = (run[0] = clamp(snapped(start + by), low, high - (stop - start))) + stop - start;
      run.forEach((time, end) => (run[end] = Math.round(1000 * time) / 1000)); // or neighbours overlap by a rounding error
      show();
    };
    const drop = () => {
      const next = bar.nextElementSibling ?? bar.parentElement.nextElementSibling;
      runs.splice(runs.indexOf(run), 1);
      bar.remove();
      next.focus();
      this.changed(pump);
    };
    bar.onkeydown = (event) => {
      const by = { ArrowLeft: -STEP, ArrowRight: STEP, PageDown: -HOUR, PageUp: HOUR }[event.key];
      if (event.key === "Delete" || event.key === "Backspace") drop();
      if (!by || event.altKey) return;
      event.preventDefault();
      const before = String(run);
      shift(run, event.shiftKey ? "last" : "both", by);
      if (String(run) !== before) this.changed(pump);
    };
    remove.onclick = drop;
    bar.onpointerdown = (down) => {
      if (down.target === remove || down.button) return;
      const edge = ["first", "last"].find((name) => down.target.classList.contains(name)) ?? "both";
      const before = [...run], timeOf = (event) => this.timeAt(bar.parentElement, event.clientX);
      bar.setPointerCapture(down.pointerId);
      pump.isHeld = true;
      bar.onpointermove = (move) => Math.abs(move.clientX - down.clientX) > 2 && shift(before, edge, timeOf(move) - timeOf(down));
      bar.onlostpointercapture = () => {
        bar.onpointermove = null;
        pump.isHeld = false;
        if (String(run) !== String(before)) this.changed(pump);
      };
    };
    show();
    return bar;
  }

  changed(pump) {
    pump.isSet = true;
    this.mark(pump);
    this.onChange();
  }

  /** The stretches between runs that have room for another. */
  gaps(runs) {
    const edges = [this.plan.start, ...runs.flat(), this.plan.end];
    return edges.flatMap((edge, i) => (i % 2 === 0 && edges[i + 1] - edge >= STEP ? [[edge, edges[i + 1]]] : []));
  }

  placed(part, [from, to]) {
    const { start, end } = this.plan, share = (seconds) => `${(100 * seconds) / (end - start)}%`;
    Object.assign(part.style, { left: share(from - start), width: share(to - from) });
    return part;
  }

  timeAt(track, clientX) {
    const { left, width } = track.getBoundingClientRect(), { start, end } = this.plan;
    return start + ((clientX - left) / width) * (end - start);
  }
}
