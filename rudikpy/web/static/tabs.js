// Tabs that follow the address's fragment, so that links and the back button work.
"use strict";

(() => {
  const { h, brief } = Rudik;

  const addressOf = (key, choices) => `#${key}?${new URLSearchParams(choices)}`.replace(/\?$/, "");

  /**
   * `sections` are [{key, label, size, build(), show(choices)}]. Each is built when first opened, and shown the choices
   * in the address. Returns {element, follow(), open(key, choices), keep(key, choices)}; the last only notes them there.
   */
  function tabs(sections) {
    const buttons = sections.map(({ key, label, size }) =>
      h("button", { role: "tab", id: `tab-${key}`, "aria-controls": `panel-${key}`, onclick: () => open(key) },
        label, size != null && [" ", h("span", { class: "size" }, brief(size))]));
    const panels = sections.map(({ key }) =>
      h("section", { role: "tabpanel", id: `panel-${key}`, "aria-labelledby": `tab-${key}` }));
    const addresses = new Map();
    let current = 0;

    function follow() {
      const [name, query] = location.hash.slice(1).split("?");
      current = Math.max(0, sections.findIndex(({ key }) => key === name));
      buttons.forEach((button, place) => {
        button.setAttribute("aria-selected", place === current);
        button.tabIndex = place === current ? 0 : -1;
        panels[place].hidden = place !== current;
      });
      if (!panels[current].firstChild) panels[current].append(sections[current].build());
      // A list whose choices stand keeps its page.
      if (location.hash !== (addresses.get(name) ?? `#${name}`)) sections[current].show?.(Object.fromEntries(new URLSearchParams(query)));
    }

    function keep(key, choices) {
      addresses.set(key, addressOf(key, choices));
      history.replaceState(null, "", addresses.get(key));
    }

    function open(key, choices) {
      location.hash = choices ? addressOf(key, choices) : addresses.get(key) ?? key;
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
    const row = h("div", { class: "tabs", role: "tablist", "aria-label": "Sections", onkeydown }, buttons);
    return { element: h("div", null, row, panels), follow, open, keep };
  }

  Object.assign(Rudik, { tabs });
})();
