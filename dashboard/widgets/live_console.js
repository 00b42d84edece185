// Shows a running test and sounds its prompts and alarms. Follows live_sound, live_charts and live_controls.

const STALE_MS = 4000;
const ALARM_EVERY_MS = 2000;
const CHANGE_SHOWN_MS = 8000;
const WATCH_MS = 500;
const LONG_LOAD_LETTERS = 9;
const LONG_ALARM_LETTERS = 130;
const STALE_ALARM = {
  kind: "page",
  message: "This page has lost Exertlab: its figures are old and STOP may not work. Watch the rider, and reload.",
};

class LiveConsole {
  constructor(root) {
    Object.assign(this, { root, sound: new Sound(), ended: new AbortController(), kinds: [], alarmAt: -Infinity });
    const { signal } = this.ended;
    this.controls = new Controls(root, { signal, redraw: () => this.draw() });
    this.find = this.controls.find;
    for (const event of ["pointerup", "keydown"]) document.addEventListener(event, () => this.sound.allow(), { signal });
    // A hidden tab's timers are slowed, so it is given time to catch up.
    document.addEventListener("visibilitychange", () => (this.heardAt = performance.now()), { signal });
    this.find("sound").onclick = () => this.sound.allow().then(() => this.sound.play("stage"));
    this.find("mute").onclick = ({ detail }) => detail > 1 || (this.sound.muted = !this.sound.muted);
    this.timer = setInterval(() => this.watch(), WATCH_MS);
  }

  // With its own timer, since a server that has stopped cannot say so.
  watch() {
    if (!this.root.isConnected) {
      clearInterval(this.timer);
      this.root.live = null;
      return this.ended.abort();
    }
    this.controls.resend();
    this.draw();
  }

  receive(data, post) {
    const before = this.data ?? data;
    if (data.shown_s !== this.data?.shown_s) this.heardAt = performance.now();
    this.data = data;
    const asks = (due) => data[due] !== null && data[due] !== before[due];
    const newAdvice = data.advice?.urgent && data.advice.text !== before.advice?.text;
    if (data.step_index !== before.step_index || data.stages.length !== before.stages.length) {
      this.changedAt = performance.now();
      this.sound.play("stage");
    } else if (asks("rating_due") || asks("lactate_due") || newAdvice) this.sound.play("ask");
    this.controls.receive(data, post);
    this.draw();
    drawTrend(this.find("trend"), data);
    if (data.ecg) drawEcg(this.find("ecg"), data.ecg);
  }

  draw() {
    const { texts, tips, classes, fatigue_class, ecg, time_s } = this.data;
    this.root.dataset.timeS = time_s;
    this.fit();
    for (const element of this.root.querySelectorAll("[data-text]")) setText(element, texts[element.dataset.text]);
    for (const element of this.root.querySelectorAll("[data-tip]")) element.title = tips[element.dataset.tip];
    this.root.querySelector(".load").classList.toggle("long", texts.load.length > LONG_LOAD_LETTERS);
    const { label = "", glyph = "", colour = "" } = classes[fatigue_class] ?? {};
    setText(this.find("fatigue"), label);
    setText(this.find("glyph"), glyph);
    this.find("glyph").style.color = colour;
    this.find("own-zone").style.background = this.data.zone_colour;
    this.find("ecg").hidden = !ecg;
    this.find("model").hidden = !texts.model_name;
    setText(this.find("sound"), this.sound.blocked ? "Sound is blocked: press here" : "Test the sound");
    this.find("sound").classList.toggle("wanted", this.sound.blocked);
    this.drawPrompt();
    this.drawAlarms();
    this.controls.draw();
  }

  fit() {
    const { top, width } = this.root.getBoundingClientRect();
    const scrolled = document.querySelector(".stMain")?.scrollTop ?? 0;
    this.root.style.height = `${Math.floor(innerHeight - top - scrolled) - 10}px`;
    // An upright tablet has two tiles in a row instead of four, so their text can be twice the size.
    const upright = this.root.classList.toggle("upright", width < 800 && innerHeight >= 930);
    this.root.style.setProperty("--unit", `${width / (upright ? 50 : 100)}px`);
  }

  drawPrompt() {
    const { stages, rating_due, lactate_due, recording, paused, texts, advice } = this.data;
    const changed = performance.now() - this.changedAt < CHANGE_SHOWN_MS;
    const asks = [
      rating_due !== null && `Ask for the rating: ${stages[rating_due].label}`,
      lactate_due !== null && `Lactate: ${stages[lactate_due].label}`,
    ].filter((ask) => ask && recording);
    const news = changed && recording && `${paused ? "Paused" : `Now ${texts.stage}`}: ${texts.load}`;
    setText(this.find("ask"), news ? [news, ...asks.slice(0, 1)].join(" · ") : asks.join(" · "));
    this.find("prompt").className = news ? "changed" : asks.length || advice?.urgent ? "wanted" : "";
    setText(this.find("instruction"), advice?.text ?? texts.instruction);
    this.find("apply").hidden = !advice?.press;
    setText(this.find("apply"), advice?.press?.label ?? "");
  }

  drawAlarms() {
    const stale = !document.hidden && performance.now() - this.heardAt > STALE_MS;
    const alarms = stale ? [STALE_ALARM, ...this.data.alarms] : this.data.alarms;
    const kinds = alarms.map(({ kind }) => kind);
    // Muting one alarm must not hide the next. Those there when the page opens were already heard.
    if (this.drawn && kinds.some((kind) => !this.kinds.includes(kind))) this.sound.muted = false;
    Object.assign(this, { kinds, drawn: true });
    const text = alarms.map(({ message }) => `⚠ ${message}`).join("\n");
    this.root.classList.toggle("stale", stale);
    this.find("alarms").hidden = !alarms.length;
    this.find("rescue").hidden = !kinds.includes("saving");
    setText(this.find("alarm-text"), text);
    this.find("alarm-text").classList.toggle("long", text.length > LONG_ALARM_LETTERS);
    setText(this.find("mute"), this.sound.muted ? "Muted: sound again" : "Mute for a minute");
    if (alarms.length && performance.now() - this.alarmAt >= ALARM_EVERY_MS) {
      this.alarmAt = performance.now();
      this.sound.alarm();
    }
  }
}

export default function ({ parentElement, data, setStateValue }) {
  const root = parentElement.querySelector(".console");
  root.live ??= new LiveConsole(root);
  root.live.receive(data, (presses) => setStateValue("presses", presses));
}
