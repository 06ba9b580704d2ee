// The page that downloads a source's rules and findings.
"use strict";

(() => {
  const { h, count, field, section, api, put, menu, guarded, problem } = Rudik;
  // The server lists the rule formats. These come first, under these names.
  const TITLES = { shacl: "SHACL", sparql: "SPARQL", json: "JSON", text: "Text", amie: "AMIE", anyburl: "AnyBURL", rudik: "RuDiK" };
  // Value, name, and what it is for.
  const FINDING_FORMATS = [
    ["csv", "CSV", "One row for each finding, for a spreadsheet."],
    ["update", "SPARQL Update", "Makes the safe fixes, and the changes that you confirmed. For predictions, it inserts them. Read it before you run it: rudikpy never does."],
    ["quickstatements", "QuickStatements", "The same changes for Wikidata, but for those that would lose a qualifier, a reference or a unit."],
    ["nt", "N-Triples", "The triples alone."],
    ["json", "JSON", "Each finding with its evidence."],
  ];

  /** `download(format)` may return elements to show below the button. */
  function exporter(title, formats, menus, download) {
    const format = menu("Format", formats), meaning = h("p", { class: "muted small" }), outcome = h("div");
    const describe = () => (meaning.textContent = formats[format.selectedIndex][2]);
    const onsubmit = guarded(async () => put(outcome, await download(format.value)), (error) => put(outcome, problem(error)));
    describe();
    return h("form", { class: "card stack", "aria-label": title, onsubmit, onchange: () => (describe(), put(outcome)) },
      h("h3", null, title),
      h("div", { class: "controls" }, [...menus, format].map((control) => field(control.getAttribute("aria-label"), control))),
      meaning, h("button", { class: "primary" }, `Download ${title.toLowerCase()}`), outcome);
  }

  const nothing = (noun) => h("p", { class: "banner", role: "alert" }, `There are no such ${noun} to download.`);

  async function ruleFormats() {
    const described = (await api.get(["openapi.json"])).components.schemas.JobRequest.properties.to["x-descriptions"];
    return Object.keys({ ...TITLES, ...described }).map((key) => [key, TITLES[key] ?? key, described[key]]);
  }

  async function exportPage({ name }) {
    const status = menu("Which", [["", "All but rejected"], ["accepted", "Accepted"], ["proposed", "Proposed"], ["rejected", "Rejected"]]);
    const rules = exporter("Rules", await ruleFormats(), [status], async (to) => {
      const query = { status: status.value };
      if (!(await api.get(["sources", name, "rules"], { ...query, limit: 1 })).total) return nothing("rules");
      const { text, warnings, filename } = await api.get(["sources", name, "export"], { ...query, to });
      api.save(text, filename);
      return warnings.length > 0 && h("div", { class: "banner small", role: "alert" },
        h("strong", null, `Downloaded with ${count(warnings.length, "warning")}`),
        h("ul", { class: "warnings", tabindex: 0 }, warnings.map((warning) => h("li", null, warning))));
    });

    const sort = menu("Kind", [["suspects", "Suspects"], ["predictions", "Predictions"]]);
    const state = menu("State", ["Open", "New", "Confirmed", "Dismissed", "Fixed"].map((text) => [text.toLowerCase(), text]));
    const findings = exporter("Findings", FINDING_FORMATS, [sort, state], async (format) => {
      const query = { sort: Rudik.searched(sort.value), state: state.value };
      if (!(await api.get(["sources", name, "findings"], { ...query, limit: 1 })).total) return nothing(sort.value);
      const filename = `${name}-${query.state}-${sort.value}.${{ update: "ru", quickstatements: "qs" }[format] ?? format}`;
      return api.download(["sources", name, `findings.${format}`], query, filename);
    });

    const ignored = exporter("Ignore file", [["toml", "TOML", "The dismissed findings, to keep in git. With --ignore, audit and vet leave them out."]], [], async () => {
      const { text, filename } = await api.get(["sources", name, "ignore"]);
      return text ? api.save(text, filename) : nothing("findings");
    });

    const lead = "The library and the findings as they are now, with your decisions. Each job's own results are in its history.";
    return { element: section("Export rules and findings", lead, h("div", { class: "pair" }, rules, findings, ignored)) };
  }

  Object.assign(Rudik, { exportPage });
})();
