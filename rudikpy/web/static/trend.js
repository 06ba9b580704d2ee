// A source's open, new and fixed findings after each audit.
"use strict";

(() => {
  const { h, svg, number, section, api, put } = Rudik;
  const SERIES = { open: "Open", new: "New", fixed: "Fixed" };
  const HEIGHT = 160, PAD = 6, SHOWN_AUDITS = 200;
  const dates = new Intl.DateTimeFormat("en", { dateStyle: "medium", timeStyle: "short" });

  /** It is drawn in percent of its width, so that its marks keep their size on any screen. */
  function chart(audits) {
    const times = audits.map(({ time }) => new Date(time)), first = times[0], last = times.at(-1);
    const most = Math.max(1, ...audits.flatMap((audit) => Object.keys(SERIES).map((key) => audit[key])));
    const x = (place) => `${2 + (96 * (times[place] - first)) / (last - first || 1)}%`;
    const y = (value) => HEIGHT - PAD - ((HEIGHT - 2 * PAD) * value) / most;
    const marks = (key) => audits.map((audit, place) => [
      place > 0 && svg("line", { x1: x(place - 1), y1: y(audits[place - 1][key]), x2: x(place), y2: y(audit[key]) }),
      svg("circle", { cx: x(place), cy: y(audit[key]), r: 3.5 },
        svg("title", null, `${dates.format(times[place])}: ${number(audit[key])} ${key}`))]);
    const latest = Object.entries(SERIES).map(([key, name]) => [key, `${name} ${number(audits.at(-1)[key])}`]);
    return h("figure", { class: "card trend" },
      h("figcaption", { class: "row small" }, latest.map(([key, text]) =>
        h("span", null, svg("svg", { class: key, width: 26, height: 8, "aria-hidden": "true" },
          svg("line", { x1: 0, y1: 4, x2: 22, y2: 4 })), text))),
      h("div", { class: "trend-scale muted small" }, h("span", null, number(most)), h("span", null, "0")),
      svg("svg", { width: "100%", height: HEIGHT, role: "img", "aria-label": `After the last of ${audits.length} audits: ${latest.map(([, text]) => text).join(", ")}` },
        svg("line", { class: "axis", x1: 0, y1: y(0), x2: "100%", y2: y(0) }),
        Object.keys(SERIES).map((key) => svg("g", { class: key }, marks(key)))),
      h("div", { class: "trend-times muted small" }, [first, last].map((time) => h("span", null, dates.format(time)))));
  }

  /** Returns {element, redraw()}. It is empty until there are two audits. */
  function trend(source) {
    const element = h("div");
    async function redraw() {
      // The list of jobs below it reports a failure.
      const { items } = await api.get(["sources", source, "history"], { limit: SHOWN_AUDITS }).catch(() => ({ items: [] }));
      put(element, items.length > 1 && section("Findings over time", "After each audit.", chart(items.reverse())));
    }
    redraw();
    return { element, redraw };
  }

  Object.assign(Rudik, { trend });
})();
