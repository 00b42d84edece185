// Tells when a Streamlit tab has nothing left to do, by watching its websocket, requests and short timers.
(() => {
  if (window.settled) return;
  // Field numbers in Streamlit's BackMsg and ForwardMsg.
  const RERUN = 11, UPLOAD_ASKED = 16, STARTED = 4, FINISHED = 6, UPLOAD_ANSWERED = 19, FOR_RERUN = 2;
  // Widgets hold a change back for less than this.
  const DEBOUNCE_MS = 300;
  // For what may never end: a timer that renews itself, or requests that the server merged into one run.
  const GRACE_MS = 500;
  const later = window.setTimeout.bind(window), cancel = window.clearTimeout.bind(window);
  const timers = new Set(), sockets = new WeakSet();
  let events = 0, transfers = 0, unanswered = 0, awaitingStart = false, running = false, rerunning = false;

  function fieldsOf(data) {
    const bytes = ArrayBuffer.isView(data) ? data : new Uint8Array(data), fields = new Map();
    let at = 0;
    const varint = () => {
      let value = 0;
      for (let scale = 1; ; scale *= 128) {
        const byte = bytes[at++];
        value += (byte & 127) * scale;
        if (!(byte & 128)) return value;
      }
    };
    while (at < bytes.length) {
      const tag = varint(), value = varint();
      fields.set(tag >> 3, value);
      if ((tag & 7) === 2) at += value;
    }
    return fields;
  }

  function received({ data }) {
    const fields = fieldsOf(data);
    events++;
    if (fields.has(UPLOAD_ANSWERED)) transfers--;
    if (fields.has(STARTED)) {
      if (!rerunning) unanswered = Math.max(0, unanswered - 1);
      [running, awaitingStart, rerunning] = [true, false, false];
    }
    if (fields.has(FINISHED)) running = rerunning = fields.get(FINISHED) === FOR_RERUN;
  }

  const send = WebSocket.prototype.send;
  WebSocket.prototype.send = function (data) {
    if (!sockets.has(this)) {
      sockets.add(this);
      this.addEventListener("message", received);
    }
    const fields = fieldsOf(data);
    events++;
    if (fields.has(UPLOAD_ASKED)) transfers++;
    if (fields.has(RERUN)) [unanswered, awaitingStart] = [unanswered + 1, true];
    return send.call(this, data);
  };

  const upload = XMLHttpRequest.prototype.send;
  XMLHttpRequest.prototype.send = function (body) {
    transfers++;
    this.addEventListener("loadend", () => (transfers--, events++));
    return upload.call(this, body);
  };

  window.setTimeout = (work, delay = 0, ...values) => {
    if (delay > DEBOUNCE_MS || typeof work !== "function") return later(work, delay, ...values);
    const timer = later(() => (timers.delete(timer), work(...values)), delay);
    timers.add(timer);
    return timer;
  };
  window.clearTimeout = (timer) => (timers.delete(timer), cancel(timer));

  // An expander takes half a second to fold, even with reduced motion, and counts as open meanwhile.
  const animate = Element.prototype.animate;
  Element.prototype.animate = function (frames) {
    const animation = animate.call(this, frames, { duration: 0 });
    timers.add(animation);
    for (const end of ["finish", "cancel"]) animation.addEventListener(end, () => (timers.delete(animation), events++));
    return animation;
  };

  const pause = (ms) => new Promise((done) => later(done, ms));
  const drawn = () => new Promise((done) => requestAnimationFrame(() => requestIdleCallback(done, { timeout: 200 })));
  const busy = () =>
    awaitingStart || running || transfers > 0 ||
    document.querySelector("[data-testid=stApp]")?.dataset.testScriptState !== "notRunning" ||
    document.querySelector("[data-testid=stSkeleton]");

  window.settled = async (patienceMs) => {
    const deadline = performance.now() + patienceMs;
    let calmMs = 0;
    while (performance.now() < deadline) {
      if (busy()) {
        await pause(25);
        continue;
      }
      const [before, since] = [events, performance.now()];
      await pause(15);
      await drawn();
      calmMs += performance.now() - since;
      if (busy()) continue;
      if (calmMs > GRACE_MS || (events === before && !timers.size && !unanswered)) {
        unanswered = 0;
        return [...document.querySelectorAll("[data-testid=stException]")].map((shown) => shown.innerText);
      }
    }
    throw new Error(`The page did not settle: ${JSON.stringify({ awaitingStart, running, transfers })}`);
  };
})();
