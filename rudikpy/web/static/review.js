// Judging findings one after another, by keyboard or by pointer.
"use strict";

(() => {
  const { h, empty, section, api, route, badge, linkButton, toast, feed, searched } = Rudik;
  const KINDS = { suspects: "suspect", anomalies: "suspect", predictions: "prediction" };
  const PAGES = {
    suspects: ["Facts that may be wrong",
      "Each breaks a rule, or stands out to another check. Confirm it if the graph is wrong, and dismiss it if not."],
    predictions: ["Facts that may be missing",
      "Each follows from a rule, and is not in the graph. Confirm it if the fact is true, and dismiss it if not."],
  };
  const STATES = [["", "Open"], ["new", "New"], ["confirmed", "Confirmed"], ["dismissed", "Dismissed"], ["fixed", "Fixed"],
    ["withdrawn", "Withdrawn"]];
  const NOTHING = {
    new: "The last audit found none that the one before had not.",
    confirmed: "Those that you confirm are kept here.",
    dismissed: "Those that you dismiss are kept here, and stay dismissed in later audits.",
    fixed: "A finding is fixed when an audit looks it up, and the data no longer has it.",
    withdrawn: "A finding is withdrawn if audits stop reporting it, though it was neither judged nor fixed.",
  };
  const LEGEND = [[["j", "↓"], "next"], [["k", "↑"], "previous"], [["c"], "confirm"], [["d"], "dismiss"], [["u"], "undo"], [["e"], "evidence"]];

  /**
   * `load(offset)` fetches a page, and `onSaved()` follows each verdict.
   * `foremost()` gives the id of the rule being looked at, whose evidence goes first.
   * Returns {element, onKey, restart, isEmpty}.
   */
  function review(source, { noun, load, nothing, foremost, onSaved }) {
    const context = Rudik.context({});
    const legend = h("p", { class: "legend small", hidden: true }, LEGEND.map(([keys, meaning]) =>
      h("span", null, keys.map((key) => h("kbd", null, key)), meaning)));
    let entries = [], undoable = [], current = null, saving = Promise.resolve(), isAdvancing = false;

    function select(entry) {
      if (entry === current) return;
      current?.card.removeAttribute("aria-current");
      current?.card.showEvidence(false);
      current = entry;
      entry.card.setAttribute("aria-current", true);
      entry.card.showEvidence(true);
    }

    function goTo(entry) {
      select(entry);
      entry.card.focus({ preventScroll: true });
      entry.card.scrollIntoView({ block: "nearest" });
    }

    async function step(by) {
      const from = current, place = entries.indexOf(from) + by;
      if (place === entries.length) await list.more();
      if (current === from && entries[place]) goTo(entries[place]);
    }

    /** Shown at once, and saved in order. A verdict that could not be saved is taken back. */
    function setVerdict(entry, verdict) {
      const { id, s, p, o } = entry.finding;
      entry.show(verdict);
      saving = saving.then(() => api.patch(["sources", source.name, "findings", id], { verdict, fact: s && [s, p, o] })).then(() => {
        entry.finding.verdict = verdict;
        source.recount();
        onSaved?.();
      }, (error) => {
        entry.show(entry.finding.verdict);
        toast(Object.assign(error, { message: `Your verdict was not saved. ${error.message}` }));
      });
    }

    async function judge(entry, verdict) {
      if (entry.finding.fixed) return;
      undoable.push([entry, entry.shown]);
      setVerdict(entry, verdict);
      goTo(entry);
      if (!verdict) return;
      const moving = step(1);
      // At the end of a page, the judged card is current until the next page is here.
      isAdvancing = current === entry;
      await moving.finally(() => (isAdvancing = false));
    }

    function undo() {
      const [entry, verdict] = undoable.pop() ?? [];
      if (!entry) return;
      setVerdict(entry, verdict);
      goTo(entry);
    }

    function render(finding) {
      const entry = { finding, listedAs: finding.verdict };
      finding.evidence?.sort((one, other) => (other.rule === foremost()) - (one.rule === foremost()));
      const choices = [["right", "Confirm", "Confirmed"], ["wrong", "Dismiss", "Dismissed"]];
      const buttons = choices.map(([verdict]) =>
        h("button", { class: "verdict", onclick: () => judge(entry, entry.shown === verdict ? null : verdict) }));
      const actions = finding.fixed ? [badge("Fixed", "positive")] : [finding.new && badge("New", "accent"), buttons];
      const onRule = (rule) => (location.hash = route([source.name, "rules", rule.id]));
      entry.card = Rudik.findingCard(finding, KINDS[finding.sort], context, { actions, onRule });
      entry.card.tabIndex = -1;
      entry.card.addEventListener("click", ({ target }) => target.closest("button, a") || select(entry));
      entry.show = (verdict) => {
        entry.shown = verdict;
        entry.card.dataset.verdict = verdict ?? "";
        choices.forEach(([value, before, after], place) => {
          buttons[place].textContent = value === verdict ? after : before;
          buttons[place].setAttribute("aria-pressed", value === verdict);
        });
      };
      entry.show(finding.verdict);
      entries.push(entry);
      return entry.card;
    }

    const list = feed({
      noun, render, nothing,
      settle: () => saving,
      // Verdicts move the scores of like findings.
      reordered: () => undoable.length > 0,
      async load(offset) {
        const page = await load(offset);
        context.add(page);
        return page;
      },
      stays: (finding) => finding.verdict === entries.find((entry) => entry.finding === finding).listedAs,
      onStart: () => ([entries, undoable, current, legend.hidden] = [[], [], null, true]),
      onPage() {
        legend.hidden = !entries.length;
        if (!current && entries.length) select(entries[0]);
      },
    });

    function onKey(event) {
      const moves = { j: 1, ArrowDown: 1, k: -1, ArrowUp: -1 };
      const key = event.key.length === 1 ? event.key.toLowerCase() : event.key;
      const give = (verdict) => isAdvancing || judge(current, verdict);
      const acts = {
        c: () => give("right"), d: () => give("wrong"), u: undo,
        e: () => current.card.querySelector(".toggle").click(),
      };
      if (!current || !(moves[key] || acts[key])) return;
      event.preventDefault();
      if (moves[key]) step(moves[key]);
      // A key that is held down must not judge findings that nobody has read.
      else if (!event.repeat) acts[key]();
    }

    const element = h("div", { class: "review" }, list.element, legend);
    return { element, onKey, restart: list.restart, isEmpty: () => !entries.length };
  }

  async function ruleNotice(source, sort, query) {
    const rule = await api.get(["sources", source.name, "rules", query.rule]);
    return h("p", { class: "notice" }, "Only those of the rule ",
      h("a", { href: route([source.name, "rules", rule.id]) }, rule.sentence), " ",
      h("a", { class: "muted", href: route([source.name, sort]) }, "Show all"));
  }

  async function checkMenu() {
    const checks = (await api.get(["openapi.json"])).components.schemas.Settings.properties.check.items.enum;
    return { key: "check", label: "Check", options: [["", "All"], ...checks.map((name) => [name, name])] };
  }

  async function findingsPage(source, sort, query) {
    const noun = KINDS[sort];
    const [predicates, notice] = await Promise.all([
      Rudik.predicateMenu(source.name, sort, query.predicate), query.rule && ruleNotice(source, sort, query),
    ]);
    const controls = Rudik.filters({
      place: [source.name, sort], query, placeholder: `Search ${sort}`, narrowing: ["q", "predicate", "rule", "check"],
      menus: [predicates, ...(sort === "suspects" ? [await checkMenu()] : []), { key: "state", label: "State", options: STATES }],
      onChange() {
        if (notice) notice.hidden = !query.rule;
        list.restart();
      },
    });
    async function whyEmpty() {
      const { items } = await api.get(["jobs"], { source: source.name, state: "done" });
      const last = items.find(({ summary }) => summary?.[sort] != null);
      if (!last) return h("p", null, source.rules ? "No job has looked for them yet." : "They come from rules, and this source has none yet.");
      return Rudik.whyEmpty(last.summary, sort, "None were found, or all have been judged.");
    }
    const nothing = () => controls.noMatch(noun) || (query.state in NOTHING
      ? empty(`No ${query.state} ${sort}`, h("p", null, NOTHING[query.state]))
      : empty(`No open ${sort}`,
        Rudik.awaited(whyEmpty),
        linkButton(route([source.name, "jobs"]), "Go to jobs")));
    const list = review(source, {
      noun, nothing,
      foremost: () => query.rule,
      load: (offset) => api.get(["sources", source.name, "findings"], {
        ...query, sort: searched(sort), state: query.state || "open", offset,
      }),
    });
    return {
      element: section(...PAGES[sort], controls.element, notice || null, list.element),
      onKey: list.onKey,
      // A list that is being read is not pulled away.
      onJob: () => list.isEmpty() && list.restart(),
    };
  }

  Object.assign(Rudik, { review, findingsPage });
})();
