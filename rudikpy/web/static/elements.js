// Building elements. Text goes in only as text nodes, so no label can become markup.
"use strict";
const Rudik = {};

(() => {
  function fill(node, attributes, children) {
    for (const [key, value] of Object.entries(attributes ?? {})) {
      if (typeof value === "function") node.addEventListener(key.replace(/^on/, ""), value);
      else if (value != null && value !== false) node.setAttribute(key, value === true ? "" : value);
    }
    node.append(...children.flat(Infinity).filter((child) => child != null && child !== false));
    return node;
  }

  /** h("p", {class: "muted", onclick: handler}, "text", [more], null) */
  const h = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);
  const svg = (tag, attributes, ...children) =>
    fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

  const numbers = new Intl.NumberFormat("en", { maximumFractionDigits: 1 });
  const number = (value) => numbers.format(value);
  const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });
  const brief = (value) => (value < 1e6 ? numbers : compact).format(value);
  const count = (value, noun) => `${number(value)} ${noun}${value === 1 ? "" : "s"}`;

  /** Rounding never turns "nearly always" into "always". */
  function percent(share) {
    if (share > 0.99 && share < 1) return `${Math.floor(share * 1000) / 10}%`;
    return share > 0 && share < 0.005 ? "<1%" : `${Math.round(share * 100)}%`;
  }

  /** A decoration for a number that is written beside it. */
  function bar(share) {
    const filled = h("span");
    // A strict policy forbids style attributes, but not the style object.
    filled.style.width = share > 0 ? `max(2px, ${Math.min(share, 1) * 100}%)` : "0";
    return h("span", { class: "bar", "aria-hidden": "true" }, filled);
  }

  const empty = (title, ...more) => h("div", { class: "empty" }, h("p", { class: "empty-title" }, title), more);

  const field = (label, control, classes = "") =>
    h("label", { class: `field ${classes}` }, h("span", null, label), control);
  const section = (title, lead, ...content) =>
    h("div", null, h("h2", null, title), h("p", { class: "lead muted" }, lead), content);

  /** A details element whose content is built when it is first opened. */
  function disclosure(title, build) {
    const details = h("details", null, h("summary", null, title));
    details.addEventListener("toggle", () => details.append(build()), { once: true });
    return details;
  }

  /** A warning if the run is partial, else null. */
  function partialBanner(run) {
    if (run?.complete !== false) return null;
    const reasons = (run.missing ?? []).map((reason) => h("li", null, reason));
    const list = () => h("ul", null, reasons);
    return h("div", { class: "banner", role: "alert" },
      h("strong", null, "This run is partial."), " Rules and findings may be missing, and counts may be too low.",
      reasons.length > 4 ? disclosure(count(reasons.length, "reason"), list) : reasons.length > 0 && list());
  }

  /** Why the list `key` of a run may be empty though the graph has such findings, or else the text `otherwise`. */
  function whyEmpty(run, key, otherwise) {
    const reasons = [...(run?.missing ?? []), ...(run?.withheld?.[key] ?? [])];
    if (!reasons.length) return h("p", null, otherwise);
    return h("ul", { class: "notes" }, reasons.map((reason) => h("li", null, `${reason[0].toUpperCase()}${reason.slice(1)}.`)));
  }

  Object.assign(Rudik, { whyEmpty, h, svg, number, brief, count, percent, bar, empty, field, section, disclosure, partialBanner });
})();
