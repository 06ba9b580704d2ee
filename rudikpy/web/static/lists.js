// A list with search, filters, sorting and pages. Only one page is ever in the document.
"use strict";

(() => {
  const { h, number, count, empty, field } = Rudik;
  const collator = new Intl.Collator("en", { numeric: true });
  const compare = (one, other) => (typeof one === "string" ? collator.compare(one, other) : one - other);
  // "rene" should find René.
  const plain = (text) => text.normalize("NFD").replace(/[\u0300-\u036f]/g, "").toLowerCase();
  const shorten = (text) => (text.length > 140 ? `${text.slice(0, 139)}…` : text);

  /** For each value, the number of items that have it. */
  function countBy(items, values) {
    const counts = new Map();
    for (const item of items) {
      for (const value of new Set(values(item))) counts.set(value, (counts.get(value) ?? 0) + 1);
    }
    return counts;
  }

  /** A menu, and `recount(counts)`, which writes beside each value how many items choosing it would leave. */
  function filterMenu({ key, label, values, name = String }, items) {
    const names = [...new Set(items.flatMap(values))].map((value) => [value, shorten(name(value))]);
    const options = names.sort((one, other) => compare(one[1], other[1])).map(([value]) => h("option", { value }));
    const menu = h("select", { name: key, "aria-label": label }, h("option", { value: "" }, "All"), options);
    const recount = (counts) =>
      names.forEach(([value, text], place) => (options[place].textContent = `${text} (${number(counts.get(value) ?? 0)})`));
    return Object.assign(menu, { recount });
  }

  /**
   * items, noun        what is listed, and what one is called
   * render(item, i)    its element; `frame(elements)` wraps those of a page
   * text(item)         what the search looks in
   * terms(item)        where it looks for a pasted IRI. Plain words must not match what nobody sees.
   * filters            [{key, label, values(item), name(value)}]
   * sorts              [{label, key(item)}], ascending; the first is the default
   * fold               {key(item), render(items, show)}: until a search or filter is set, items with one key share an element
   * nothing            the element to show if there are no items at all
   * onChange(choices)  called with the search, the filters and the sort that are set
   *
   * Returns {element, show({search, ...filter values by key}), refresh()}.
   */
  function list({ items, noun, render, text, terms = () => [], filters = [], sorts, nothing, onChange, fold, pageSize = 25, frame }) {
    if (!items.length) return { element: nothing ?? empty(`No ${noun}s`), show() {}, refresh() {} };
    const texts = new Map(), orders = new Map();
    let matching = [], rows = [], page = 0;

    const search = h("input", { type: "search", name: "search", placeholder: `Search ${noun}s`, autocomplete: "off" });
    const menus = filters.map((filter) => filterMenu(filter, items));
    const order = h("select", { name: "sort", "aria-label": "Sort by" },
      sorts.map(({ label }) => h("option", null, label)));
    const clear = h("button", { class: "link", onclick: () => (show({ sort: order.value }), search.focus()) }, "Clear search and filters");
    const status = h("p", { class: "status muted small", role: "status", tabindex: -1 });
    const results = h("div", { class: "results" });
    const previous = h("button", { onclick: () => turn(-1) }, "Previous");
    const next = h("button", { onclick: () => turn(1) }, "Next");
    const position = h("span", { class: "muted small" });
    const pager = h("nav", { class: "pager", "aria-label": `Pages of ${noun}s` }, previous, position, next);

    function sorted() {
      const { key } = sorts[order.selectedIndex];
      if (!orders.has(key)) {
        const keyed = items.map((item) => [key(item), item]).sort((one, other) => compare(one[0], other[0]));
        orders.set(key, keyed.map(([, item]) => item));
      }
      return orders.get(key);
    }

    function textOf(item) {
      if (!texts.has(item)) texts.set(item, plain(text(item)));
      return texts.get(item);
    }

    function update() {
      const words = plain(search.value).split(/\s+/).filter(Boolean);
      const found = sorted().filter((item) =>
        words.every((word) => textOf(item).includes(word) || (word.includes("://") && plain(terms(item).join(" ")).includes(word))));
      const chosen = filters.map((filter, place) => [filter, menus[place].value]).filter(([, value]) => value);
      const passing = (ignored) =>
        found.filter((item) => chosen.every(([filter, value]) => filter === ignored || filter.values(item).includes(value)));
      filters.forEach((filter, place) => menus[place].recount(countBy(passing(filter), filter.values)));
      matching = passing();
      clear.hidden = !words.length && !chosen.length;
      rows = fold && clear.hidden && matching.some(fold.key) ? folded(matching) : matching;
      page = 0;
      refresh();
    }

    function changed() {
      update();
      const set = [search, ...menus, ...(order.selectedIndex ? [order] : [])].filter(({ value }) => value);
      onChange?.(Object.fromEntries(set.map(({ name, value }) => [name, value])));
    }

    /** The other items, and then an array for each key. */
    function folded(all) {
      const groups = new Map();
      for (const item of all.filter(fold.key)) {
        if (!groups.has(fold.key(item))) groups.set(fold.key(item), []);
        groups.get(fold.key(item)).push(item);
      }
      return [...all.filter((item) => !fold.key(item)), ...groups.values()];
    }

    function refresh() {
      const first = page * pageSize, pages = Math.ceil(rows.length / pageSize);
      const elements = rows.slice(first, first + pageSize)
        .map((item, place) => (fold && Array.isArray(item) ? fold.render(item, show) : render(item, first + place)));
      if (!elements.length) results.replaceChildren(empty(`No ${noun}s match`));
      else results.replaceChildren(...(frame ? [frame(elements)] : elements));
      const share = matching.length < items.length ? `${number(matching.length)} of ` : "";
      const range = pages > 1 && rows === matching ? `, showing ${number(first + 1)} to ${number(first + elements.length)}` : "";
      status.textContent = share + count(items.length, noun) + range;
      position.textContent = `Page ${number(page + 1)} of ${number(pages)}`;
      pager.hidden = pages < 2;
      previous.disabled = page === 0;
      next.disabled = page >= pages - 1;
    }

    function turn(step) {
      page += step;
      refresh();
      // Reading goes on at the top of the new page, by eye and by keyboard.
      status.focus({ preventScroll: true });
      status.scrollIntoView();
    }

    function show(choices) {
      search.value = choices.search ?? "";
      for (const menu of [...menus, order]) {
        menu.selectedIndex = Math.max(0, [...menu.options].findIndex(({ value }) => value === choices[menu.name]));
      }
      changed();
    }

    const controls = h("div", { class: "controls", role: "search", "aria-label": `${noun}s`, oninput: changed },
      field("Search", search, "wide"), filters.map(({ label }, place) => field(label, menus[place])),
      field("Sort by", order));
    update();
    return { element: h("div", { class: "list" }, controls, h("div", { class: "status-line" }, status, clear), results, pager), show, refresh };
  }

  Object.assign(Rudik, { list, countBy });
})();
