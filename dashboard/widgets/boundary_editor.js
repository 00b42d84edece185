// Draws the heart-rate trace and its stages, and reports "moved" (every stage's span) or "split" (a time).
// Everything is placed in per cent, so the chart follows the page's width with no redrawing.

const SHORTEST_STAGE_S = 1;
const KEY_STEPS_S = { ArrowLeft: -1, ArrowRight: 1 };
const KEY_PAUSE_MS = 500;
const TICK_STEPS_S = [10, 30, 60, 120, 300, 600, 1200, 1800, 3600, 7200, 21600, 86400];

function clockText(time_s) {
  const whole = Math.round(time_s);
  const [hours, minutes, seconds] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60, whole % 60];
  const two = (number) => String(number).padStart(2, "0");
  return hours ? `${hours}:${two(minutes)}:${two(seconds)}` : `${minutes}:${two(seconds)}`;
}

function add(parent, className, text = "", style = {}) {
  const element = parent.appendChild(document.createElement("div"));
  Object.assign(element, { className, textContent: text });
  Object.assign(element.style, style);
  return element;
}

function stageText({ label, power_w, speed_kmh, rpe }) {
  const noted = [power_w && `${Math.round(power_w)} W`, speed_kmh && `${speed_kmh} km/h`, rpe != null && `RPE ${rpe}`];
  const details = noted.filter(Boolean).join("\n");
  // In a narrow stage the lines run together, and "Stage 1 50 W" would read as stage 150.
  return details ? `${label}:\n${details}` : label;
}

// The chart is HTML, which a canvas can draw only from inside an SVG, and with its styles written in.
async function saveImage(root) {
  const copy = root.cloneNode(true);
  const copies = [copy, ...copy.querySelectorAll("*")];
  [root, ...root.querySelectorAll("*")].forEach((element, index) => {
    const style = getComputedStyle(element);
    for (const name of style) copies[index].style.setProperty(name, style.getPropertyValue(name));
  });
  copy.querySelector(".save").remove();
  copy.style.backgroundColor = getComputedStyle(root).getPropertyValue("--st-background-color");
  const [width, height] = [root.offsetWidth, root.offsetHeight];
  const size = `width="${width}" height="${height}"`;
  const html = new XMLSerializer().serializeToString(copy);
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" ${size}><foreignObject ${size}>${html}</foreignObject></svg>`;
  const image = Object.assign(new Image(), { src: `data:image/svg+xml,${encodeURIComponent(svg)}` });
  await image.decode();
  const canvas = Object.assign(document.createElement("canvas"), { width: 2 * width, height: 2 * height });
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
  Object.assign(document.createElement("a"), { href: canvas.toDataURL(), download: "stages.png" }).click();
}

class BoundaryEditor {
  constructor(parent) {
    this.root = add(parent, "editor");
    this.plot = add(this.root, "plot");
    [this.bands, this.chart, this.handles] = [0, 1, 2].map(() => add(this.plot, "layer"));
    const save = this.root.appendChild(document.createElement("button"));
    Object.assign(save, { className: "save", textContent: "Download image", onclick: () => saveImage(this.root) });
    this.readout = add(this.plot, "readout");
    this.plot.ondblclick = (event) => this.send("split", this.timeAt(event));
    this.plot.onpointermove = (event) => this.moving || this.showTime(this.timeAt(event));
    this.plot.onpointerleave = () => this.moving || this.readout.replaceChildren();
  }

  update(data, send) {
    this.send = send;
    // An answer to the last move must not pull the boundary out of the user's hand.
    if (this.moving) return;
    this.data = structuredClone(data);
    // Stages that overrun are shown, but never so far that the trace is squeezed away.
    this.axis_s = Math.max(1, data.end_s, Math.min(data.stages.at(-1)?.end_s ?? 0, 2 * data.end_s));
    this.root.classList.toggle("locked", data.locked);
    this.root.inert = data.locked;
    this.drawTrace();
    this.drawStages();
    this.drawHandles();
  }

  percent(time_s) {
    return `${(100 * Math.min(time_s, this.axis_s)) / this.axis_s}%`;
  }

  timeAt(event) {
    const box = this.plot.getBoundingClientRect();
    return Math.round(Math.min(1, Math.max(0, (event.clientX - box.left) / box.width)) * this.axis_s);
  }

  showTime(time_s) {
    const hr_bpm = this.data.hr_bpm[this.data.time_s.findIndex((point_s) => point_s >= time_s - 2)];
    this.readout.textContent = clockText(time_s) + (hr_bpm ? `, ${Math.round(hr_bpm)} bpm` : "");
    this.readout.style.left = `clamp(30px, ${this.percent(time_s)}, 100% - 30px)`;
  }

  drawTrace() {
    const { time_s, hr_bpm, colour } = this.data;
    const known = hr_bpm.filter(Boolean);
    const low = 20 * Math.floor(Math.min(...known, 100) / 20);
    // Room above the trace for the stages' names.
    const high = low + 1.25 * (Math.max(...known, 120) - low);
    const fromTop = (bpm) => (100 * (high - bpm)) / (high - low);
    const line = hr_bpm.map((bpm, index) =>
      bpm ? `${hr_bpm[index - 1] ? "L" : "M"}${(100 * time_s[index]) / this.axis_s} ${fromTop(bpm)}` : "",
    );
    this.chart.innerHTML =
      '<svg viewBox="0 0 100 100" preserveAspectRatio="none" role="img" aria-label="Heart rate over time"><path/></svg>';
    const path = this.chart.querySelector("path");
    path.setAttribute("d", line.join(""));
    path.setAttribute("stroke", colour);
    for (let bpm = low; bpm < high; bpm += 20 * Math.ceil((high - low) / 200)) {
      add(this.chart, "grid", "", { top: `${fromTop(bpm)}%` });
      add(this.chart, "y-tick", bpm, { top: `${fromTop(bpm)}%` });
    }
    const step_s = TICK_STEPS_S.find((step) => this.axis_s / step <= 10) ?? this.axis_s;
    for (let tick_s = 0; tick_s <= this.axis_s; tick_s += step_s) {
      add(this.chart, "x-tick", clockText(tick_s), { left: this.percent(tick_s) });
    }
    add(this.chart, "x-title", `Time in the recording (${this.axis_s < 3600 ? "m:ss" : "h:mm:ss"})`);
    add(this.chart, "y-title", "Heart rate (bpm)");
  }

  drawStages() {
    this.bands.replaceChildren();
    for (const stage of this.data.stages) {
      const left = this.percent(stage.start_s);
      const band = add(this.bands, "band", "", { left, width: `calc(${this.percent(stage.end_s)} - ${left})` });
      band.style.setProperty("--shade", stage.shade);
      band.appendChild(document.createElement("span")).textContent = stageText(stage);
    }
  }

  // Stages that touch share a boundary. Each may move as far as the stage or the unmarked time beside it allows.
  boundaries() {
    const { stages } = this.data;
    return stages.flatMap((stage, index) => {
      const [previous, next] = [stages[index - 1], stages[index + 1]];
      const joined = next?.start_s === stage.end_s;
      const start = { starts: stage, previous, name: `Start of ${stage.label}` };
      const end = { ends: stage, starts: joined ? next : null, next, name: `End of ${stage.label}` };
      return previous?.end_s === stage.start_s ? [end] : [start, end];
    });
  }

  // Handles are reused, so that the one with the keyboard's focus keeps it.
  drawHandles() {
    const boundaries = this.boundaries().filter((boundary) => this.timeOf(boundary) <= this.axis_s);
    while (this.handles.children.length > boundaries.length) this.handles.lastChild.remove();
    boundaries.forEach((boundary, index) => {
      const handle = this.handles.children[index] ?? add(this.handles, "handle");
      Object.assign(handle, { role: "slider", tabIndex: 0, ariaLabel: boundary.name });
      this.place(handle, boundary);
      this.listen(handle, boundary);
    });
  }

  timeOf({ ends, starts }) {
    return ends ? ends.end_s : starts.start_s;
  }

  limits({ ends, starts, previous, next }) {
    return [
      ends ? ends.start_s + SHORTEST_STAGE_S : (previous?.end_s ?? 0),
      starts ? starts.end_s - SHORTEST_STAGE_S : (next?.start_s ?? this.axis_s),
    ];
  }

  place(handle, boundary) {
    const time_s = this.timeOf(boundary);
    [handle.ariaValueMin, handle.ariaValueMax] = this.limits(boundary);
    Object.assign(handle, { ariaValueNow: time_s, ariaValueText: clockText(time_s) });
    handle.style.left = this.percent(time_s);
  }

  move(handle, boundary, wanted_s) {
    const [earliest_s, latest_s] = this.limits(boundary);
    if (earliest_s > latest_s) return;
    const time_s = Math.min(latest_s, Math.max(earliest_s, Math.round(wanted_s)));
    if (boundary.ends) boundary.ends.end_s = time_s;
    if (boundary.starts) boundary.starts.start_s = time_s;
    this.moving = true;
    this.place(handle, boundary);
    this.drawStages();
    this.showTime(time_s);
  }

  finishMove() {
    clearTimeout(this.keyTimer);
    if (!this.moving) return;
    this.moving = false;
    this.send("moved", this.data.stages.map((stage) => [stage.start_s, stage.end_s]));
  }

  listen(handle, boundary) {
    handle.onpointerdown = (event) => {
      clearTimeout(this.keyTimer);
      handle.setPointerCapture(event.pointerId);
      this.grab_s = this.timeOf(boundary) - this.timeAt(event);
    };
    handle.onpointermove = (event) => {
      if (handle.hasPointerCapture(event.pointerId)) this.move(handle, boundary, this.timeAt(event) + this.grab_s);
    };
    handle.onlostpointercapture = handle.onblur = () => this.finishMove();
    handle.ondblclick = (event) => event.stopPropagation();
    handle.onkeydown = (event) => {
      if (!(event.key in KEY_STEPS_S)) return;
      event.preventDefault();
      this.move(handle, boundary, this.timeOf(boundary) + KEY_STEPS_S[event.key] * (event.shiftKey ? 10 : 1));
      clearTimeout(this.keyTimer);
      this.keyTimer = setTimeout(() => this.finishMove(), KEY_PAUSE_MS);
    };
  }
}

export default function ({ data, parentElement, setTriggerValue }) {
  parentElement.boundaryEditor ??= new BoundaryEditor(parentElement);
  parentElement.boundaryEditor.update(data, setTriggerValue);
}
