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
  const LEGEND = [[["j", "↓"], "next"], [["k", "↑"], "previous"], [["c"], "confirm"], [["d"], "dismiss"], [["r"], "repair"], [["u"], "undo"], [["e"], "evidence"]];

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

    /** In order, and only over the review that was shown. If another came in between, the card shows that one. */
    function save(entry, verdict, more) {
      const { finding } = entry, path = ["sources", source.name, "findings", finding.id];
      const take = ({ verdict: stored, review, repair }) => Object.assign(finding, { verdict: stored, review, repair });
      const saved = saving.then(async () => {
        const fact = finding.s && [finding.s, finding.p, finding.o];
        const judged = await api.patch(path, { verdict, fact, seen: finding.review?.at ?? null, ...more }).catch(async (error) => {
          if (error.status === 409) take(await api.get(path));
          entry.show(finding.verdict);
          throw error;
        });
        // A part of a group is a finding of its own now.
        if (judged.id === finding.id) take(judged);
        entry.showReview();
        source.recount();
        onSaved?.();
        return judged;
      });
      saving = saved.catch(() => {});
      return saved;
    }

    /** Shown at once. A verdict that could not be saved is taken back. */
    function setVerdict(entry, verdict, more) {
      entry.show(verdict);
      save(entry, verdict, more).catch((error) => toast(Object.assign(error, { message: `Your verdict was not saved. ${error.message}` })));
    }

    function toggleRepair(entry) {
      if (entry.form?.isConnected) return entry.form.remove();
      goTo(entry);
      entry.form = Rudik.repairForm(entry.finding, context, async (verdict, more) => {
        const before = standingOf(entry), judged = await save(entry, verdict, more);
        if (judged.id !== entry.finding.id) return toast("Those facts are judged. The rest of their group stays open."), list.restart();
        undoable.push(before);
        entry.show(verdict);
        entry.form.remove();
        goTo(entry);
      });
      entry.card.querySelector(".finding-top").after(entry.form);
      entry.form.querySelector("input").focus();
    }

    /** What `setVerdict` needs to bring an entry's review back. */
    function standingOf(entry) {
      const { verdict, review, repair } = entry.finding;
      const part = repair?.map(([fact, fresh]) => ({ fact, value: fresh?.[2] ?? null }));
      return [entry, entry.shown, verdict === entry.shown ? { note: review?.note, part } : {}];
    }

    async function judge(entry, verdict) {
      if (entry.finding.fixed) return;
      undoable.push(standingOf(entry));
      setVerdict(entry, verdict);
      goTo(entry);
      if (!verdict) return;
      const moving = step(1);
      // At the end of a page, the judged card is current until the next page is here.
      isAdvancing = current === entry;
      await moving.finally(() => (isAdvancing = false));
    }

    function undo() {
      const [entry, verdict, more] = undoable.pop() ?? [];
      if (!entry) return;
      setVerdict(entry, verdict, more);
      goTo(entry);
    }

    function render(finding) {
      const entry = { finding, listedAs: finding.verdict };
      finding.evidence?.sort((one, other) => (other.rule === foremost()) - (one.rule === foremost()));
      const choices = [["right", "Confirm", "Confirmed"], ["wrong", "Dismiss", "Dismissed"]];
      const buttons = choices.map(([verdict]) =>
        h("button", { class: "verdict", onclick: () => judge(entry, entry.shown === verdict ? null : verdict) }));
      const repair = h("button", { onclick: () => toggleRepair(entry) }, finding.sort === "predictions" ? "Note" : "Repair");
      const actions = finding.fixed ? [badge("Fixed", "positive")] : [finding.new && badge("New", "accent"), buttons, repair];
      const onRule = (rule) => (location.hash = route([source.name, "rules", rule.id]));
      entry.card = Rudik.findingCard(finding, KINDS[finding.sort], context, { actions, onRule });
      entry.card.tabIndex = -1;
      entry.card.addEventListener("click", ({ target }) => target.closest("button, a") || select(entry));
      const reviewed = entry.card.querySelector(".claim").appendChild(h("div"));
      entry.showReview = () => Rudik.put(reviewed, Rudik.reviewLine(finding, context));
      entry.show = (verdict) => {
        entry.showReview();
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
        c: () => give("right"), d: () => give("wrong"), u: undo, r: () => current.finding.fixed || toggleRepair(current),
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
