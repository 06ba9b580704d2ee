// A list that the server searches and filters, and that grows at its end.
// An item stays on screen when a change takes it out of the filter, so that the change can be taken back.
"use strict";

(() => {
  const { h, number, count, empty, field, api, put, menu, spinner, problem, sizeOf } = Rudik;
  const TYPING_MS = 250;

  /**
   * load(offset)       fetches a page
   * render(item)       its element
   * stays(item)        whether the server would still list it; the next page starts after those that do
   * reordered()        whether a change may have moved items that are not on screen yet ahead of those that are
   * settle()           resolves when no change is on its way to the server
   * nothing()          the element to show if there are no items
   * onStart()          called when a first page is about to replace the list, and `onPage()` after any page
   *
   * Returns {element, restart(), more(), recount(change)}.
   */
  function feed({ noun, load, render, stays = () => true, reordered, settle, nothing, onStart, onPage }) {
    const status = h("p", { class: "status muted small", role: "status" });
    const results = h("div", { class: "results" }), foot = h("div", null, spinner(`Loading ${noun}s…`));
    let items = new Map(), total = 0, remaining = 0, latest = 0, loading = null;

    async function fetchPage(first) {
      const turn = ++latest;
      results.setAttribute("aria-busy", true);
      await settle?.();
      const listed = () => [...items.values()].filter(stays).length;
      let offset = first || reordered?.() ? 0 : listed(), page;
      do {
        page = await load(offset).catch((error) => ({ error }));
        offset += page.items?.length;
      } while (!first && page.items?.length && offset < page.total && page.items.every(({ id }) => items.has(id)));
      if (turn !== latest) return;
      loading = null;
      results.removeAttribute("aria-busy");
      if (first) {
        [items, total, remaining] = [new Map(), page.total, 0];
        status.textContent = total ? count(total, noun) : "";
        results.replaceChildren();
        onStart?.();
      }
      if (page.error) return put(foot, problem(page.error, first ? restart : more));
      for (const item of page.items.filter(({ id }) => !items.has(id))) {
        items.set(item.id, item);
        results.append(render(item));
      }
      remaining = page.items.length && page.total - listed();
      put(foot, !items.size && nothing(), remaining > 0 &&
        h("div", { class: "pager" }, h("button", { onclick: more }, `Show more (${number(remaining)} left)`)));
      onPage?.();
    }

    const restart = () => (loading = fetchPage(true));
    const more = () => loading ?? (remaining > 0 && (loading = fetchPage(false)));
    const recount = (change) => ((total += change) > 0 ? (status.textContent = count(total, noun)) : restart());
    restart();
    return { element: h("div", null, status, results, foot), restart, more, recount };
  }

  /**
   * A search box and `menus` [{key, label, options}] over `query`, which they change in place and keep in the address.
   * Returns {element, choose(values), noMatch(noun)}; the last is an empty state if any of the keys `narrowing` is set.
   */
  function filters({ place, query, placeholder, menus, narrowing, onChange }) {
    const search = h("input", { type: "search", placeholder, value: query.q, autocomplete: "off" });
    const controls = new Map([["q", search], ...menus.map(({ key, label, options }) => [key, menu(label, options, query[key])])]);
    let timer, pointedAt;

    function apply() {
      // The page may have been left while the last keystroke waited.
      if (!search.isConnected) return;
      for (const [key, control] of controls) query[key] = control.value.trim();
      history.replaceState(null, "", Rudik.route(place, query));
      onChange();
    }

    const onpointerdown = ({ target }) => (pointedAt = target);

    function oninput({ target }) {
      clearTimeout(timer);
      if (target === search) timer = setTimeout(apply, TYPING_MS);
      else apply();
      // A menu would take the page's keys as its own. One that is used by keyboard must keep the focus.
      if (target === pointedAt && target !== search) target.blur();
    }

    /** Set these values, and clear whatever else narrows the list. */
    function choose(values) {
      Object.assign(query, Object.fromEntries(narrowing.map((key) => [key, ""])), values);
      for (const [key, control] of controls) control.value = query[key] ?? "";
      apply();
    }

    return {
      element: h("div", { class: "controls", role: "search", oninput, onpointerdown, onkeydown: () => (pointedAt = null) },
        field("Search", search, "wide"), menus.map(({ key, label }) => field(label, controls.get(key)))),
      choose,
      noMatch: (noun) => narrowing.some((key) => query[key]) &&
        empty(`No ${noun}s match`, h("button", { onclick: () => (choose({}), search.focus()) }, "Clear search and filters")),
    };
  }

  /** The menu of the predicates that have any `counted`: rules, suspects or predictions. */
  async function predicateMenu(source, counted, chosen) {
    const rows = await api.all(["sources", source, "predicates"]);
    // A predicate whose findings are all judged has a count of 0, and must still be there to choose.
    const options = rows.map((row) => [row.predicate, sizeOf(row, counted) ? `${row.name} (${number(sizeOf(row, counted))})` : row.name]);
    if (chosen && !rows.some((row) => row.predicate === chosen)) options.push([chosen, chosen]);
    options.sort((one, other) => one[1].localeCompare(other[1]));
    return { key: "predicate", label: "Predicate", options: [["", "All"], ...options] };
  }

  Object.assign(Rudik, { feed, filters, predicateMenu });
})();
