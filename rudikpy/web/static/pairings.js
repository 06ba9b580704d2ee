// The report's tabs for links, alignments, keys and translations.
"use strict";

(() => {
  const { h, number, count, percent, bar, section, list, term, fact, evidenceToggle, disclosure } = Rudik;
  const byScore = [{ label: "Highest score", key: (entry) => -entry.score }, { label: "Lowest score", key: (entry) => entry.score }];
  const asListed = [{ label: "As found", key: () => 0 }];
  const HOW = { linked: "Their neighbours are linked", given: "The link was given" };
  const RELATIONS = { equivalent: "Each implies the other", narrower: "The left implies the right", broader: "The right implies the left" };

  const card = (share, title, reason, actions, body) =>
    h("article", { class: "card finding prediction" },
      h("div", { class: "finding-top" },
        h("p", { class: "score", title: "Score" }, share != null && [(share < 1 ? Math.min(share, 0.99) : share).toFixed(2), bar(share)]),
        h("div", { class: "claim" }, h("h3", null, title), h("p", { class: "reason muted" }, reason)),
        h("div", { class: "actions" }, actions)),
      body);

  function linkCard(link, place, context) {
    const facts = (own, side, tag) => own[side].map((triple) => h("li", null, h("span", { class: "tag" }, tag), fact(triple, context)));
    const block = (own) => h("section", { class: "evidence" },
      h("p", { class: "sentence" }, HOW[own.how] ?? `These are ${own.how}`, own.weight < 0 ? ", which counts against the link." : "."),
      h("ul", { class: "facts" }, facts(own, "left", "Left"), facts(own, "right", "Right")));
    const { toggle, body, show } = evidenceToggle(link.evidence.length, () => h("div", null, link.evidence.map(block)));
    show(place === 0);
    const reasons = link.evidence.filter((own) => own.weight > 0 && own.left.length).map((own) => context.name(own.left.at(-1)[1]));
    return card(link.score, [term(link.left, context), " = ", term(link.right, context)],
      reasons.length > 0 && `By ${[...new Set(reasons)].join(", ")}`, toggle, body);
  }

  const links = ({ links: items, linked = items.length }, context) =>
    section("Entities that both graphs have",
      ["The higher the score, the likelier the two are one.", items.length < linked && ` This report holds ${number(items.length)} of ${number(linked)}, from the surest to the least sure.`],
      list({ items, noun: "link", sorts: byScore, render: (link, place) => linkCard(link, place, context),
        terms: (link) => [link.left, link.right], text: (link) => [link.left, link.right].map(context.name).join(" ") }).element);

  const alignments = (items) =>
    section("What corresponds", "A ^ turns a predicate round, and a / joins two steps. The score is how often the implication holds.",
      list({ items, noun: "alignment", sorts: [...byScore, { label: "Most support", key: (entry) => -entry.support }],
        text: (entry) => entry.text, filters: [{ key: "which", label: "Between", values: (entry) => [entry.sort] }],
        render: (entry) => card(entry.score, h("bdi", null, entry.text), `${RELATIONS[entry.relation]}, by ${count(entry.support, "case")}.`) }).element);

  function keyCard(key, context) {
    const of = key.class ? ["Of ", term(key.class, context), ": "] : [];
    if (key.entity) return card(null, h("bdi", null, key.text), [of, "only ", term(key.entity, context), " has this."]);
    const twins = key.collisions?.length > 0 && disclosure("Entities that it does not tell apart", () =>
      h("ul", { class: "notes" }, key.collisions.map((group) => h("li", null, group.map((entity, place) => [place > 0 && ", ", term(entity, context)])))));
    return card(null, h("bdi", null, key.text),
      [of, `${key.sort}. ${percent(key.coverage)} of ${number(key.entities)} have it, and ${number(key.exceptions)} share its values.`],
      null, twins && h("div", { class: "finding-body" }, twins));
  }

  const keys = (items, context) =>
    section("What tells entities apart", "Hardly any two share the values of a key. A non-key is a largest set of properties that many do share.",
      list({ items, noun: "result", sorts: asListed, text: (key) => key.text, render: (key) => keyCard(key, context),
        filters: [{ key: "class", label: "Class", values: (key) => (key.class ? [key.class] : []), name: context.name },
          { key: "which", label: "Sort", values: (key) => [key.sort] }] }).element);

  const dropped = (items) =>
    section("Rules that could not be translated", "Each is numbered by its place in the rule file.",
      list({ items, noun: "rule", sorts: asListed, text: (entry) => `${entry.from} ${entry.why}`,
        render: (entry) => card(null, h("bdi", null, `${entry.number}. ${entry.from}`), entry.why) }).element);

  /** A tab for each of these that the document has. */
  function pairingTabs(shown, context) {
    const tagged = (sorts) => Object.entries(sorts).flatMap(([key, sort]) => (shown[key] ?? []).map((entry) => ({ ...entry, sort })));
    const aligned = tagged({ alignments: "predicates", classes: "classes", values: "values" });
    const telling = tagged({ keys: "a key", non_keys: "a non-key", expressions: "an expression" });
    return [
      shown.links && { key: "links", label: "Links", size: shown.linked ?? shown.links.length, build: () => links(shown, context) },
      shown.alignments && { key: "alignments", label: "Alignments", size: aligned.length, build: () => alignments(aligned) },
      (shown.keys ?? shown.expressions) && { key: "keys", label: "Keys", size: telling.length, build: () => keys(telling, context) },
      shown.dropped && { key: "dropped", label: "Dropped", size: shown.dropped.length, build: () => dropped(shown.dropped) },
    ].filter(Boolean);
  }

  Object.assign(Rudik, { pairingTabs });
})();
