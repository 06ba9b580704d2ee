// A source's rules: the list, and one rule with a sample of its findings.
"use strict";

(() => {
  const { h, number, count, percent, empty, section, api, route, put, badge, linkButton, action, toast } = Rudik;
  const STATUSES = { proposed: ["Proposed", "plain"], accepted: ["Accepted", "accent"], rejected: ["Rejected", "warning"] };
  const ORIGINS = { mined: "Mined", hand: "Written by hand", imported: "Imported" };
  const MENUS = [
    { key: "kind", label: "Kind", options: [["", "All"], ["positive", "Positive"], ["negative", "Negative"], ["arithmetic", "Arithmetic"], ["dependency", "Dependency"]] },
    { key: "status", label: "Status", options: [["", "All"], ...Object.entries(STATUSES).map(([key, [text]]) => [key, text])] },
    { key: "order", label: "Sort by", options: [["", "Confidence"], ["predicate", "Predicate"], ["newest", "Newest"]] },
  ];
  const sortOf = (rule) => ({ negative: "suspects", positive: "predictions" })[rule.kind] ?? "findings";
  const nounOf = (rule) => sortOf(rule).slice(0, -1);

  function reviewText({ reviewed: { right, wrong, confidence } }) {
    const estimate = confidence == null ? "" : ` (${percent(confidence)})`;
    return right + wrong > 0 && `${number(right)} of ${number(right + wrong)} judged right${estimate}`;
  }

  /**
   * A rule's card with its controls. `rule` is changed in place, and the controls are too, so they keep the focus.
   * The card has a method `update(rule)`.
   */
  function libraryCard(rule, context, source, { linked = true, onChange, onDelete }) {
    const path = ["sources", source.name, "rules", rule.id];
    const badges = h("span", { class: "contents" }), links = h("span", { class: "contents" });

    async function change(changes) {
      update(await api.patch(path, changes));
      source.recount();
      if ("status" in changes) onChange?.();
    }

    // Pressing a control that is on turns it off.
    const decisions = [["accepted", "Accept"], ["rejected", "Reject"]].map(([status, text]) => [status, text,
      action(text, () => change({ status: rule.status === status ? "proposed" : status }), { class: "verdict" })]);
    const stars = [1, 2, 3, 4, 5].map((rating) => action("★", () => change({ rating: rule.rating === rating ? null : rating }),
      { "aria-label": `Rate ${rating} of 5`, title: `${rating} of 5` }));
    const remove = action("Delete", async () => {
      if (!confirm(`Delete this rule? A later audit may find it again; reject it to keep it out.\n\n${rule.sentence}`)) return;
      await api.remove(path);
      rule.deleted = true;
      card.remove();
      source.recount();
      toast("The rule was deleted.");
      onDelete();
    }, { class: "quiet" });

    const link = (sort, text) => h("a", { href: route([source.name, sort], { rule: rule.id }) }, text);

    function update(latest) {
      Object.assign(rule, latest);
      const origin = Object.assign(badge(ORIGINS[rule.origin.how]), { title: Rudik.settingsText(rule.origin.settings) });
      put(badges, badge(...STATUSES[rule.status]), origin, reviewText(rule) && badge(reviewText(rule)));
      put(links, rule.findings > 0 && rule.status !== "rejected" && [
        Rudik.givesValue(rule) ? [link("suspects", "Its suspects"), link("predictions", "Its predictions")]
          : link(sortOf(rule), count(rule.findings, nounOf(rule))),
        linked && h("a", { href: route([source.name, "rules", rule.id]) }, "Review a sample"),
      ]);
      for (const [status, text, button] of decisions) {
        button.textContent = rule.status === status ? STATUSES[status][0] : text;
        button.setAttribute("aria-pressed", rule.status === status);
      }
      stars.forEach((star, place) => {
        star.classList.toggle("on", place < rule.rating);
        star.setAttribute("aria-pressed", place + 1 === rule.rating);
      });
      card.dataset.status = rule.status;
    }

    const card = Rudik.ruleCard(rule, context, { badges, actions: [
      links, h("span", { class: "stars", role: "group", "aria-label": "Rating" }, stars),
      h("span", { class: "actions" }, decisions.map(([, , button]) => button), remove),
    ] });
    update(rule);
    return Object.assign(card, { update });
  }

  async function rulesPage(source, query) {
    const context = Rudik.context({});
    const path = ["sources", source.name, "rules"], narrowing = ["q", "predicate", "kind", "status"];
    const singles = h("div");

    /** Show the rules of one value as a table, unless a search should find their cards. Returns whether it did. */
    async function tableSingles() {
      const rules = narrowing.some((key) => query[key]) ? [] : await api.all(path, { one_value: "yes", order: "predicate" });
      const isTabled = rules.length >= Rudik.MIN_TABLED_LIMITS;
      const review = (rule) => h("a", { href: route([source.name, "rules", rule.id]) }, `${number(rule.findings)}, ${rule.status}`);
      rules.forEach(context.add);
      put(singles, isTabled && Rudik.oneValueTable(rules, context, review));
      return isTabled;
    }

    let isTabled = false;
    const controls = Rudik.filters({
      place: [source.name, "rules"], query, placeholder: "Search rules", narrowing,
      menus: [await Rudik.predicateMenu(source.name, "rules", query.predicate), ...MENUS],
      onChange: () => list.restart(),
    });
    const list = Rudik.feed({
      noun: "rule",
      async load(offset) {
        if (!offset) isTabled = await tableSingles();
        const page = await api.get(path, { ...query, offset, ...(isTabled && { one_value: "no" }) });
        context.add(page);
        return page;
      },
      render: (rule) => libraryCard(rule, context, source, { onDelete: () => list.recount(-1) }),
      stays: (rule) => !rule.deleted && (!query.status || rule.status === query.status),
      nothing: () => controls.noMatch("rule") || empty("No rules yet",
        h("p", null, "Start an audit to mine them, write one, or import a file."), linkButton(route([source.name, "jobs"]), "Go to jobs")),
    });
    // An added rule has no confidence yet, so it would be last in the usual order.
    const composer = Rudik.composer(source, () => controls.choose({ order: "newest" }));
    const heading = section("The library of rules",
      "Positive rules find missing facts, and negative rules find wrong ones. Arithmetic rules and dependencies do both. Rejecting a rule hides its findings.");
    const element = h("div", null,
      h("div", { class: "heading" }, heading, composer.buttons), composer.element, controls.element, singles, list.element);
    return { element, onJob: (job) => job.task !== "inspect" && list.restart() };
  }

  async function rulePage(source, id) {
    const path = ["sources", source.name, "rules", id], library = route([source.name, "rules"]);
    const rule = await api.get(path).catch((error) => (error.status === 404 ? null : Promise.reject(error)));
    if (!rule) {
      return { element: empty("This rule is not in the library", h("p", null, "It may have been deleted."), linkButton(library, "All rules")) };
    }
    const card = libraryCard(rule, Rudik.context(rule), source, {
      linked: false, onChange: () => sample.restart(), onDelete: () => (location.hash = library),
    });
    const sample = Rudik.review(source, {
      noun: nounOf(rule),
      foremost: () => rule.id,
      // What is left of a rejected rule's findings rests on other rules.
      load: async () => (rule.status === "rejected" ? { items: [], total: 0 } : api.get([...path, "sample"])),
      onSaved: () => api.get(path).then(card.update, toast),
      nothing: () => empty("Nothing to review", h("p", null, rule.status === "rejected"
        ? "The findings of a rejected rule are hidden." : `No job has found ${sortOf(rule)} with this rule.`)),
    });
    const element = h("div", null, h("p", { class: "back" }, h("a", { href: library }, "← All rules")), card,
      section("Review a sample",
        `Up to 20 of this rule's ${sortOf(rule)}, drawn at random. The share that you confirm estimates how often it is right.`,
        sample.element));
    return { element, onKey: sample.onKey, onJob: () => sample.isEmpty() && sample.restart() };
  }

  Object.assign(Rudik, { rulesPage, rulePage });
})();
