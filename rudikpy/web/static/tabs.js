// Tabs that follow the address's fragment, so that links and the back button work.
"use strict";

(() => {
  const { h, brief } = Rudik;

  /** `sections` are [{key, label, size, build()}]; each is built when first opened. Returns {element, open(key)}. */
  function tabs(sections) {
    const buttons = sections.map(({ key, label, size }) =>
      h("button", { role: "tab", id: `tab-${key}`, "aria-controls": `panel-${key}`, onclick: () => open(key) },
        label, size != null && [" ", h("span", { class: "size" }, brief(size))]));
    const panels = sections.map(({ key }) =>
      h("section", { role: "tabpanel", id: `panel-${key}`, "aria-labelledby": `tab-${key}` }));
    let current = 0;

    function follow() {
      current = Math.max(0, sections.findIndex(({ key }) => `#${key}` === location.hash));
      buttons.forEach((button, place) => {
        button.setAttribute("aria-selected", place === current);
        button.tabIndex = place === current ? 0 : -1;
        panels[place].hidden = place !== current;
      });
      if (!panels[current].firstChild) panels[current].append(sections[current].build());
    }

    function open(key) {
      location.hash = key;
      follow();
      buttons[current].focus();
    }

    function onkeydown(event) {
      const place = { ArrowLeft: current - 1, ArrowRight: current + 1, Home: 0, End: -1 }[event.key];
      if (place === undefined || event.altKey || event.metaKey) return;
      event.preventDefault();
      open(sections.at(place % sections.length).key);
    }

    addEventListener("hashchange", follow);
    follow();
    const row = h("div", { class: "tabs", role: "tablist", "aria-label": "Sections", onkeydown }, buttons);
    return { element: h("div", null, row, panels), open };
  }

  Object.assign(Rudik, { tabs });
})();
