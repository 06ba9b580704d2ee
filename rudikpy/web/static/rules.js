// The card of a rule, and how lists search, sort and filter rules.
"use strict";

(() => {
  const { h, number, percent, bar, disclosure, picture } = Rudik;
  const MIN_TABLED_LIMITS = 3;
  const TITLES = { positive: "Positive rule", negative: "Negative rule", arithmetic: "Arithmetic rule", dependency: "Dependency" };
  const times = (value) => `${number(value)}×`;

  // Key, title, format, meaning, and the meaning for a negative rule where that differs.
  // It is false where the measure only restates the violations.
  const MEASURES = [
    ["confidence", "Confidence", percent, "How often the rule is estimated to be right.",
      "The cases that bear the rule out, weighed against its violations, each of which counts heavily."],
    ["support", "Support", number, "Facts in the graph that the rule predicts.", false],
    ["violations", "Violations", number, "Facts in the graph that the rule contradicts."],
    ["body_size", "Applies to", number, "Pairs for which the “if” part holds."],
    ["head_coverage", "Head coverage", percent, "The share of the predicate's facts that the rule predicts.", false],
    ["counter_support", "Counter-cases", number, "Pairs it applies to where the graph has other facts instead."],
    ["pca_body_size", "Can be judged", number, "Pairs it applies to that have some value for the predicate."],
    ["standard_confidence", "Standard confidence", percent, "How often it is right if every absent fact is false.", false],
    ["pca_confidence", "PCA confidence", percent, "How often it is right among the pairs that can be judged.", false],
    ["precision", "Sample precision", percent, "The share of right predictions, as estimated while mining."],
    ["lift", "Lift", times, "How much more often the “if” part holds on counter-examples than on facts."],
    ["true_covered", "Sampled facts", number, "Sampled facts where the “if” part holds."],
    ["false_covered", "Counter-examples", number, "Sampled pairs, taken to be false, where the “if” part holds."],
    ["cases", "Cases", number, "How often it was put to the test when it was mined."],
    ["noise_share", "Like noise", percent, "Of its exceptions, those that fall as errors do, and not as true cases would."],
    ["new_examples", "New examples", number, "Examples that no earlier rule explains."],
    ["marginal_weight", "Marginal weight", (value) => value.toFixed(3), "What it added to the cover; lower is better."],
  ];

  // A rule that gives an entity its value counts entities, not pairs.
  const givesValue = (rule) => Boolean(rule?.equation ?? rule?.dependency);
  const OF_VALUES = {
    confidence: "How often it holds, among the entities that it can judge.",
    support: "Entities for which it holds.",
    violations: "Entities that break it.",
    body_size: "Entities for which it gives a value.",
    head_coverage: "Of the entities with the predicate, those for which it holds.",
  };

  function measuresOf(rule) {
    const measures = rule.measures ?? {};
    const applies = ([key, , , , negative]) => measures[key] != null && (rule.kind !== "negative" || negative !== false);
    return MEASURES.filter((entry) => applies(entry) && (!givesValue(rule) || entry[0] in OF_VALUES)).map(([key, title, format, meaning, negative]) => {
      const [low, high] = measures.intervals?.[key]?.map(format) ?? [];
      const range = low === high ? null : `${low} to ${high}`;
      const judged = key.endsWith("_covered") ? measures[key.replace("covered", "judged")] : null;
      return {
        title,
        value: (range ? "≈" : "") + format(measures[key]) + (judged == null ? "" : ` of ${number(judged)}`),
        range,
        meaning: (givesValue(rule) && OF_VALUES[key]) || (rule.kind === "negative" && negative) || meaning,
        share: format === percent ? measures[key] : null,
      };
    });
  }

  const headline = ({ title, value, range, meaning, share }) =>
    h("div", { title: meaning }, h("dt", null, title),
      h("dd", null, value, share != null && bar(share), range && h("small", null, range)));

  const explained = (rule, measures) =>
    h("div", null,
      h("dl", { class: "explained" }, measures.map(({ title, value, range, meaning }) =>
        h("div", null, h("dt", null, title), h("dd", { class: "figure" }, value),
          h("dd", { class: "muted" }, meaning, range && ` Likely ${range}.`)))),
      h("p", { class: "muted small" },
        rule.distinct ? "Different letters are different entities. " : "Two letters may be the same entity. ",
        "Rule ", h("code", null, rule.id), ":"),
      h("code", { class: "source" }, rule.text));

  /** `actions` are elements for the foot of the card, and `badges` for its top. */
  function ruleCard(rule, context, { actions = [], badges = [] } = {}) {
    const measures = measuresOf(rule);
    return h("article", { class: `card rule ${rule.kind}`, "data-rule": rule.id },
      h("div", { class: "split" },
        h("div", null,
          h("p", { class: "badges" },
            h("span", { class: "badge" }, TITLES[rule.kind]),
            rule.measures?.exact === false && h("span", { class: "badge plain" }, "Estimated from a sample"),
            rule.measures?.restates_head && h("span", { class: "badge plain" }, "Only restates its head"),
            badges),
          h("h3", { class: "sentence" }, rule.sentence),
          h("code", { class: "formula" }, rule.formula),
          h("dl", { class: "measures" }, measures.slice(0, rule.kind === "negative" ? 3 : 4).map(headline))),
        picture(rule, context)),
      h("div", { class: "card-foot" },
        disclosure("What the numbers mean", () => explained(rule, measures)),
        actions.length > 0 && h("div", { class: "actions" }, actions)));
  }

  /** Options for `Rudik.list`. */
  function ruleListing(rules, context) {
    const most = (key) => (rule) => -(rule.measures?.[key] ?? -1);
    return {
      items: rules,
      noun: "rule",
      render: (rule) => ruleCard(rule, context),
      text: (rule) => `${rule.sentence} ${rule.formula} ${rule.id}`,
      terms: (rule) => [rule.text],
      filters: [
        { key: "predicate", label: "Predicate", values: (rule) => [rule.head.p], name: context.name },
        { key: "kind", label: "Kind", values: (rule) => [rule.kind] },
      ],
      sorts: [
        { label: "Highest confidence", key: (rule) => -(rule.measures?.confidence ?? rule.measures?.precision ?? -1) },
        { label: "Most support", key: (rule) => (rule.kind === "negative" ? 1 : most("support")(rule)) },
        { label: "Most violations", key: most("violations") },
        { label: "Predicate", key: (rule) => context.name(rule.head.p) },
      ],
    };
  }

  /** The rules that only say that a predicate has one value, as one table. `actions(rule)` gives a row's buttons. */
  const oneValueTable = (rules, context, actions) => disclosure("Predicates with one value for each subject", () =>
    h("div", { class: "card" }, h("table", { class: "chart" },
      h("thead", null, h("tr", null, ["Predicate", "Violations", "Findings"].map((title) => h("th", { scope: "col" }, title)))),
      h("tbody", null, rules.map((rule) =>
        h("tr", { "data-rule": rule.id },
          h("th", { scope: "row", title: rule.head.p }, h("bdi", null, context.name(rule.head.p))),
          h("td", null, number(rule.measures?.violations ?? 0)), h("td", null, actions(rule))))))));

  Object.assign(Rudik, { MIN_TABLED_LIMITS, givesValue, oneValueTable, ruleCard, ruleListing });
})();
