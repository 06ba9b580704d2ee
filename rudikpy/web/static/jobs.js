// The page of a source's jobs: the form that starts one, and those that have ended.
"use strict";

(() => {
  const { h, number, count, empty, section, disclosure, partialBanner } = Rudik;
  const { api, route, badge, linkButton, action, feed, localName, unfinished, TASKS } = Rudik;
  const STATES = { done: ["Done", "positive"], failed: ["Failed", "negative"], cancelled: ["Cancelled", "plain"] };
  const FORMATS = {
    html: ["Report", "html"], json: ["JSON", "json"], csv: ["CSV", "csv"],
    update: ["SPARQL Update", "ru"], nt: ["N-Triples", "nt"], sssom: ["SSSOM", "sssom.tsv"], owl: ["OWL", "ttl"],
  };
  const RESULTS = {
    audit: ["html", "json", "csv", "update"], errors: ["json", "csv", "update"], predict: ["json", "csv", "update", "nt"],
    check: ["json", "csv"], keys: ["html", "json", "csv"], translate: ["html", "json", "csv"],
    link: ["html", "json", "csv", "nt", "sssom"], align: ["html", "json", "csv", "sssom", "owl"],
  };
  const FIGURES = {
    claims: "Claims", rules: "Rules", suspects: "Suspects", predictions: "Predictions", new: "New", fixed: "Fixed",
    links: "Links", alignments: "Alignments", keys: "Keys", dropped: "Dropped",
  };
  const dates = new Intl.DateTimeFormat("en", { dateStyle: "medium", timeStyle: "short" });

  function duration({ started, finished }) {
    const seconds = (new Date(finished) - new Date(started)) / 1000;
    return started && finished && (seconds < 120 ? `${number(seconds)} s` : `${number(seconds / 60)} min`);
  }

  const settingsText = (settings) =>
    Object.entries(settings ?? {}).map(([key, value]) => `${key.replaceAll("_", " ")} ${value}`).join(", ");

  function jobCard(job, source) {
    const { id, task, predicates, settings, other } = job, summary = job.summary ?? {};
    const partial = job.state === "done" && summary.complete === false;
    const figures = Object.entries(FIGURES).filter(([key]) => summary[key] != null);
    const names = (predicates ?? []).map(localName);
    const about = [dates.format(new Date(job.created)), duration(job), other && `with ${other}`,
      names.length > 6 ? count(names.length, "predicate") : names.join(", "), settingsText(settings)];
    const download = (format) => action(FORMATS[format][0], () =>
      api.download(["jobs", id, "result"], { format }, `${source.name}-${task}-${id}.${FORMATS[format][1]}`));
    // Other tasks may have come with rules or a subject of their own, which a job does not tell.
    const again = ["audit", "mine"].includes(task) && action("Run again", async () => {
      source.follow(await api.post(["jobs"], { task, source: source.name, predicates, settings, ...(other && { other }) }));
      scrollTo(0, 0);
    });
    return h("article", { class: "card job" },
      h("div", { class: "job-top" },
        h("div", null,
          h("div", { class: "row" }, h("h3", null, TASKS[task]),
            partial ? badge("Partial", "warning") : badge(...STATES[job.state]), job.scheduled && badge("Scheduled")),
          h("p", { class: "muted small" }, about.filter(Boolean).join(" · "))),
        h("dl", { class: "measures" }, figures.map(([key, title]) =>
          h("div", null, h("dt", null, title), h("dd", null, number(Rudik.sizeOf(summary, key))))))),
      job.error && job.state === "failed" && h("p", { class: "banner suspect" }, job.error),
      partialBanner(summary),
      summary.warnings?.length > 0 && h("p", { class: "banner small" }, `${summary.warnings.join("; ")}.`),
      summary.coverage?.length > 0 && disclosure("What was checked", () => Rudik.coverageList(summary.coverage)),
      summary.notes?.length > 0 && disclosure(count(summary.notes.length, "note"), () =>
        h("ul", { class: "notes small" }, summary.notes.map((note) => h("li", null, note)))),
      (again || job.state === "done") && h("div", { class: "card-foot row" },
        job.state === "done" && [h("span", { class: "tag" }, "Download"), (RESULTS[task] ?? ["json"]).map(download)],
        h("span", { class: "spacer" }), again,
        task === "check" && linkButton(route([source.name, "check", id]), "See the verdicts")));
  }

  function jobsPage(source) {
    const history = feed({
      noun: "job",
      load: (offset) => api.get(["jobs"], { source: source.name, offset }),
      // Unfinished jobs are shown above the page.
      render: (job) => (unfinished(job) ? "" : jobCard(job, source)),
      nothing: () => empty("No finished jobs",
        h("p", null, "An audit finds this graph's rules, and the facts that break them.")),
    });
    const trend = Rudik.trend(source.name);
    const element = h("div", null,
      section("Start a job",
        ["Its rules go to the ", h("a", { href: route([source.name, "rules"]) }, "library"), ". The graph is only read, never changed."],
        Rudik.launcher(source)),
      trend.element,
      section("History", "Newest first. New and fixed suspects are counted against the audit before.", history.element));
    return { element, onJob: () => (trend.redraw(), history.restart()) };
  }

  Object.assign(Rudik, { jobsPage, settingsText });
})();
