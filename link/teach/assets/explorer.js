// The controls are the page's only state. The scene and the address are both brought to match them.

const PATIENCE_MS = 600;

/** One view: its tab, its controls, and the scene that follows them. */
class View {
  #shown = null; // the query of the scene on the page
  #asking = false;

  constructor(tab) {
    this.tab = tab;
    this.name = tab.getAttribute("aria-controls");
    this.section = document.getElementById(this.name);
    this.form = this.section.querySelector("form");
    this.scene = this.section.querySelector(".scene");
    this.status = this.section.querySelector("[role=status]");
    this.form.addEventListener("input", (event) => this.#moved(event.target));
    this.form.addEventListener("submit", (event) => event.preventDefault());
  }

  get query() {
    return new URLSearchParams([["view", this.name], ...this.#named([...this.form.elements])]).toString();
  }

  /** The settings that differ from what the server assumes when an address leaves them out. */
  get changes() {
    const controls = [...this.form.elements];
    const assumed = Object.assign(JSON.parse(this.form.dataset.start), ...controls.map(presetsOf));
    return this.#named(controls.filter((control) => control.value !== String(assumed[control.name])));
  }

  #named(controls) {
    return controls.filter((control) => control.name).map((control) => [control.id, control.value]);
  }

  #moved(control) {
    for (const [key, value] of Object.entries(presetsOf(control))) this.form.elements[key].value = value;
    for (const output of this.form.querySelectorAll("output")) {
      output.value = document.getElementById(output.htmlFor.value).value;
    }
    this.refresh();
  }

  /** Ask for one scene at a time, until the one on the page is that of the controls. Until then it is pale. */
  async refresh() {
    if (this.#asking || (this.#shown === this.query && this.scene.matches("[aria-busy=false]"))) return;
    this.#asking = true;
    this.scene.setAttribute("aria-busy", true);
    let query;
    do {
      query = this.query;
      try {
        this.scene.innerHTML = await this.#ask(query);
        this.#shown = query;
        this.status.textContent = "";
      } catch (error) {
        if (error.name === "AbortError") {
          query = null;
          this.status.textContent = "";
          continue;
        }
        this.scene.replaceChildren();
        this.#shown = null;
        this.status.textContent =
          error instanceof TypeError
            ? "The explorer has stopped. Run vclink explore again, and reload this page."
            : `This setting could not be drawn: ${error.message}`;
      }
    } while (query !== this.query && !this.section.hidden);
    this.scene.setAttribute("aria-busy", query !== this.query);
    this.#asking = false;
  }

  async #ask(query) {
    const request = new AbortController();
    this.#watch(query, request).catch(() => {}); // A failure shows in the scene's own request.
    try {
      const response = await fetch(`/scene?${query}`, { signal: request.signal });
      if (!response.ok) throw new Error(await response.text());
      return await response.text();
    } finally {
      request.abort();
    }
  }

  /** Say what a slow scene waits for. If the student has left it, hang up: the server then drops the work. */
  async #watch(query, request) {
    const { signal } = request;
    while (!signal.aborted) {
      await new Promise((resolve) => setTimeout(resolve, PATIENCE_MS));
      if (query !== this.query || this.section.hidden) request.abort();
      const words = await (await fetch(`/activity?${query}`, { signal })).text();
      if (!signal.aborted && this.status.textContent !== words) this.status.textContent = words;
    }
  }
}

function presetsOf(control) {
  return JSON.parse(control.dataset.presets ?? "{}")[control.value] ?? {};
}

const views = [...document.querySelectorAll("[role=tab]")].map((tab) => new View(tab));
let current = views.find((view) => !view.section.hidden);

/** Write the address anew from the controls, which also mends all that was wrong in it. */
function writeAddress(method) {
  const settings = [["view", current.name], ...views.flatMap((view) => view.changes)];
  history[method](null, "", `/?${new URLSearchParams(settings)}`);
  for (const complaint of document.querySelectorAll("[data-complaint]")) complaint.remove();
}

function show(chosen) {
  if (chosen !== current) {
    current = chosen;
    writeAddress("pushState");
  }
  for (const view of views) {
    view.section.hidden = view !== chosen;
    view.tab.setAttribute("aria-selected", view === chosen);
  }
  chosen.refresh();
}

views.forEach((view, place) => {
  view.tab.addEventListener("click", () => show(view));
  view.tab.addEventListener("keydown", (event) => {
    const target = { ArrowLeft: place - 1, ArrowRight: place + 1, Home: 0, End: -1 }[event.key];
    if (target === undefined || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    const next = views.at(target % views.length);
    next.tab.focus();
    show(next);
  });
  view.form.addEventListener("change", () => writeAddress("replaceState"));
});
addEventListener("popstate", () => location.reload());
show(current);
