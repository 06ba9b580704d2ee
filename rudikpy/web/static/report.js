// Puts the report together from the audit that is embedded in the page.
"use strict";

(() => {
  const { h, number, count, empty, section, disclosure, list } = Rudik;
  const embedded = JSON.parse(document.getElementById("audit").textContent);
  const audit = { rules: [], targets: [], suspects: [], predictions: [], run: {}, anomalies: [], ...embedded };
  // People see one ranking of all that may be wrong.
  audit.suspects = [...audit.suspects, ...audit.anomalies];
  const context = Rudik.context(audit);
  const counts = Rudik.tally(audit);
  const lists = {};

  const go = (key, choices) => tabs.open(key, choices);
  const addressed = (key, options) => (lists[key] = list({ ...options, onChange: (choices) => tabs.keep(key, choices) }));

  function findings(key, kind, title, lead, none) {
    const onRule = (rule) => go("rules", { search: rule.id });
    const nothing = empty(`No ${key}`, Rudik.whyEmpty(audit.run, key, audit.rules.length || key === "suspects" ? none : "There were no rules to apply."));
    addressed(key, { ...Rudik.findingListing(audit[key], kind, context, { onRule }), nothing });
    const listed = audit[key].length, total = counts.totals[key];
    const cut = listed < total && ` This report holds the best ${number(listed)} of ${number(total)}.`;
    return section(title, [lead, cut], lists[key].element);
  }

  /** For each rule, buttons that lead to its findings. */
  function findingLinks() {
    const tallies = [["suspects", "suspect"], ["predictions", "prediction"]].map(([key, noun]) =>
      ({ key, noun, sizes: Rudik.countBy(audit[key], Rudik.rulesOf) }));
    return ({ id }) => tallies.filter(({ sizes }) => sizes.has(id)).map(({ key, noun, sizes }) =>
      h("button", { onclick: () => go(key, { rule: id }) }, `Show ${count(sizes.get(id), noun)}`));
  }

  function rules() {
    const links = findingLinks();
    // A finding leads to its rule's card, so those that have findings keep theirs.
    const quiet = audit.rules.filter((rule) => rule.one_value && !links(rule).length);
    const tabled = new Set(quiet.length >= Rudik.MIN_TABLED_LIMITS ? quiet : []);
    addressed("rules", {
      ...Rudik.ruleListing(audit.rules.filter((rule) => !tabled.has(rule)), context),
      render: (rule) => Rudik.ruleCard(rule, context, { actions: links(rule) }),
      nothing: empty("No rules", h("p", null, "No pattern in the graph was common and reliable enough.")),
    });
    const gaps = audit.targets.flatMap(({ predicate, no_rules }) =>
      Object.entries(no_rules ?? {}).map(([kind, reason]) =>
        h("li", null, h("strong", null, h("bdi", null, context.name(predicate))), ` has no ${kind} rule: ${reason}.`)));
    return section("Patterns in the graph",
      "Positive rules find missing facts, and negative rules find wrong ones. Arithmetic rules and dependencies do both. " +
      "In a picture, the thick arrow is the conclusion, a cross denies it, and a dashed line is a comparison.",
      tabled.size > 0 && Rudik.oneValueTable(audit.rules.filter((rule) => rule.one_value), context, links),
      lists.rules.element,
      gaps.length > 0 && disclosure("Where no rule was found, and why", () => h("ul", { class: "notes" }, gaps)));
  }

  const suspects = () => findings("suspects", "suspect", "Facts that may be wrong",
    "Each breaks a rule, or stands out to another check. The higher the score, the likelier the error.",
    "No check found anything wrong. The summary says what was checked.");
  const predictions = () => findings("predictions", "prediction", "Facts that may be missing",
    "Each follows from a rule, and is not in the graph. The higher the score, the likelier it is true.",
    "The rules predict nothing that the graph lacks.");
  const pairings = Rudik.pairingTabs(embedded.reference ?? embedded, context);
  const isAudit = Boolean(embedded.reference) || !pairings.length;
  const ofAudit = [
    { key: "summary", label: "Summary", build: () => Rudik.summary(audit, counts, context, go) },
    { key: "suspects", label: "Suspects", size: counts.totals.suspects, build: suspects },
    { key: "predictions", label: "Predictions", size: counts.totals.predictions, build: predictions },
  ];
  const ofRules = [{ key: "rules", label: "Rules", size: audit.rules.length, build: rules }];
  const sections = [...(isAudit ? ofAudit : []), ...(isAudit || embedded.rules ? ofRules : []), ...pairings];
  const tabs = Rudik.tabs(sections.map((own) => ({ ...own, show: (choices) => lists[own.key]?.show(choices) })));
  tabs.follow();

  /** Files come as absolute paths joined by spaces, and a path may hold spaces of its own. */
  function heading(source) {
    const paths = source.split(/ (?=\/|[A-Za-z]:\\|\\\\)/);
    if (!/^(\/|[A-Za-z]:\\|\\\\)/.test(source)) return source;
    const names = paths.map((path) => path.split(/[/\\]/).findLast(Boolean) ?? path);
    return names.length > 4 ? `${names.slice(0, 3).join(", ")} and ${names.length - 3} more` : names.join(", ");
  }

  const { source, second_source: second, complete, seconds, requests } = audit.run;
  const what = isAudit ? "Graph audit" : embedded.dropped ? "Translation" : pairings[0].label;
  document.querySelector(".eyebrow").textContent = `rudikpy · ${what}`;
  if (source) {
    const title = heading(source) + (second ? ` ${isAudit ? "against" : "and"} ${heading(second)}` : "");
    document.title = `${what}: ${title}`;
    Object.assign(document.getElementById("source"), { textContent: title, title: source });
  }
  document.getElementById("run").textContent = [
    complete != null && (complete ? "Complete run" : "Partial run"),
    seconds != null && `${number(seconds)} s`,
    requests && count(requests, "request"),
  ].filter(Boolean).join(" · ");
  document.getElementById("report").append(h("div", null, Rudik.partialBanner(audit.run), tabs.element));
})();
