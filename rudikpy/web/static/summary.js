// The report's first page: headline numbers, and a chart with a row per predicate.
"use strict";

(() => {
  const { h, number, brief, count, bar, empty, list, predicatesOf, coverageList } = Rudik;
  const COLUMNS = [
    { key: "facts", title: "Facts", tone: "neutral" },
    { key: "suspects", title: "Suspects", tone: "suspect" },
    { key: "predictions", title: "Predictions", tone: "prediction" },
    { key: "rules", title: "Rules", tone: "accent" },
  ];

  /** Per predicate and in all. The lists may be cut, so a target's own counts win. */
  function tally(audit) {
    const byPredicate = new Map();
    const row = (predicate) => {
      if (!byPredicate.has(predicate)) {
        byPredicate.set(predicate, { predicate, facts: null, anomalies: 0, listed: { suspects: 0, predictions: 0, rules: 0 } });
      }
      return byPredicate.get(predicate);
    };
    for (const target of audit.targets) row(target.predicate).target = target;
    for (const rule of audit.rules) row(rule.head.p).listed.rules++;
    for (const key of ["suspects", "predictions"]) {
      for (const finding of audit[key]) for (const p of predicatesOf(finding)) row(p).listed[key]++;
    }
    // A target's count of suspects leaves the anomalies out.
    for (const anomaly of audit.anomalies) for (const p of predicatesOf(anomaly)) row(p).anomalies++;
    const rows = [...byPredicate.values()].map(({ predicate, target, listed, anomalies }) => ({
      predicate,
      listed,
      facts: target?.facts ?? null,
      suspects: target?.suspects == null ? listed.suspects : target.suspects + anomalies,
      predictions: target?.predictions ?? listed.predictions,
      rules: listed.rules,
    }));
    const sum = (key) => rows.reduce((total, entry) => total + (entry[key] ?? 0), 0);
    // A suspect's predicate need not be a target, so the audit's own totals are the better ones.
    const totals = { ...Object.fromEntries(COLUMNS.map(({ key }) => [key, sum(key)])), ...audit.totals, ...audit.size };
    return { rows, totals: { ...totals, suspects: totals.suspects + (totals.anomalies ?? 0) } };
  }

  function tiles(audit, totals, go) {
    const ofKind = (kind) => audit.rules.filter((rule) => rule.kind === kind).length;
    const kinds = ["positive", "negative", ...["arithmetic", "dependency"].filter(ofKind)];
    const captions = {
      facts: audit.size ? `in ${count(audit.size.predicates, "predicate")}` : `in ${count(audit.targets.length, "mined predicate")}`,
      suspects: "facts that may be wrong",
      predictions: "facts that may be missing",
      rules: kinds.map((kind) => `${number(ofKind(kind))} ${kind}`).join(", "),
    };
    return h("div", { class: "tiles" }, COLUMNS.map(({ key, title, tone }) =>
      h(key === "facts" ? "div" : "button", { class: `tile ${tone}`, onclick: key !== "facts" && (() => go(key, {})) },
        h("span", { class: "tile-title" }, title), h("strong", null, brief(totals[key])),
        h("span", { class: "muted small" }, captions[key]))));
  }

  function chart(rows, context, go) {
    const largest = new Map(COLUMNS.map(({ key }) => [key, Math.max(1, ...rows.map((row) => row[key] ?? 0))]));
    function cell(row, { key, tone }) {
      const value = row[key] == null ? "–" : brief(row[key]);
      const label = `${value} ${key} for ${context.name(row.predicate)}`;
      const onclick = () => go(key, { predicate: row.predicate });
      return h("td", { class: tone }, h("div", { class: "cell" },
        row.listed[key] ? h("button", { class: "link", "aria-label": label, onclick }, value)
          : h("span", { class: row[key] ? null : "muted" }, value),
        bar(row[key] / largest.get(key))));
    }
    return list({
      items: rows,
      noun: "predicate",
      pageSize: 20,
      text: (row) => `${context.name(row.predicate)} ${row.predicate}`,
      sorts: [
        ...["suspects", "predictions", "facts", "rules"].map((key) => ({
          label: `Most ${key}`,
          key: (row) => -row[key],
        })),
        { label: "Name", key: (row) => context.name(row.predicate) },
      ],
      render: (row) =>
        h("tr", null, h("th", { scope: "row", title: row.predicate }, h("bdi", null, context.name(row.predicate))),
          COLUMNS.map((column) => cell(row, column))),
      frame: (elements) =>
        h("div", { class: "card" }, h("table", { class: "chart" },
          h("thead", null, h("tr", null,
            ["Predicate", ...COLUMNS.map(({ title }) => title)].map((title) => h("th", { scope: "col" }, title)))),
          h("tbody", null, elements))),
      nothing: empty("No predicates were examined"),
    }).element;
  }

  /** `go(section, choices)` opens a list with those filters. */
  function summary(audit, { rows, totals }, context, go) {
    const notes = [...(audit.run.warnings ?? []), ...(audit.run.notes ?? [])];
    return h("div", null,
      tiles(audit, totals, go),
      h("h2", null, "By predicate"),
      h("p", { class: "lead muted" }, "Each column has its own scale. Choose a number to see what it counts."),
      chart(rows, context, go),
      audit.coverage?.length > 0 && [h("h2", null, "What was checked"), coverageList(audit.coverage)],
      notes.length > 0 && [
        h("h2", null, "Notes on this run"),
        h("ul", { class: "notes" }, notes.map((note) => h("li", null, note))),
      ]);
  }

  Object.assign(Rudik, { tally, summary });
})();
