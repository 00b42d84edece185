// What Streamlit does not do for a tab. This runs again whenever the hand-over's state changes.
(() => {
  const IDLE_MS = 700;
  const handedOver = () => document.querySelector("[data-handed-over]")?.dataset.handedOver;

  // A tab that is already open draws nothing new until it is used, so the handed-over tab tells it to reload.
  function followHandover() {
    window.handoverTabs = new BroadcastChannel("exertlab-handover");
    window.handoverTabs.onmessage = (message) => {
      if (message.data === handedOver()) return;
      // No question may keep the coordinator's page in front of the participant.
      removeEventListener("beforeunload", warnOfUnsavedWork);
      location.reload();
    };
  }

  function warnOfUnsavedWork(event) {
    if (document.querySelector("[data-unsaved=True]")) event.preventDefault();
  }

  // Streamlit adds one step for a new page and another for its choices, so Back would take two presses.
  function keepOneHistoryStepPerAction() {
    let acted = false;
    for (const type of ["click", "keydown"]) addEventListener(type, () => (acted = true), true);
    addEventListener("popstate", () => (acted = false));
    const push = history.pushState.bind(history);
    history.pushState = (state, title, url) => {
      if (acted || new URL(url, location).pathname !== location.pathname) push(state, title, url);
      else history.replaceState(state, title, url);
      acted = false;
    };
  }

  // Plotly takes the browser about a second to load, better spent while the user reads than on the first chart.
  function loadChartsWhenIdle() {
    const modules = document.querySelector("[data-preload]").dataset.preload.split(" ").filter(Boolean);
    let used = true;
    for (const type of ["pointerdown", "keydown", "wheel"]) addEventListener(type, () => (used = true), true);
    const timer = setInterval(() => {
      // A pause would spoil a reaction time, or hold up the Stop button.
      const timed = handedOver() !== "False" || /[/](visit|run)$/.test(location.pathname);
      const busy = document.querySelector("[data-test-script-state=running], .st-key-recording_banner");
      const idle = !(used || timed || busy);
      used = Boolean(busy);
      if (!idle) return;
      clearInterval(timer);
      for (const name of modules) import(`${location.origin}/static/js/${name}`);
    }, IDLE_MS);
  }

  if (!window.handoverTabs) {
    loadChartsWhenIdle();
    followHandover();
    keepOneHistoryStepPerAction();
    addEventListener("beforeunload", warnOfUnsavedWork);
  }
  window.handoverTabs.postMessage(handedOver());
})();
