// Puts the workbench together, and follows the address: #/SOURCE/PAGE/ID?filters.
"use strict";

(() => {
  const { h, number, brief, count, empty, api, route, put, linkButton, awaited, toast, sizeOf, TASKS } = Rudik;
  const root = document.getElementById("workbench");
  const PAGES = new Map([
    ["jobs", ["Jobs", Rudik.jobsPage]],
    ["suspects", ["Suspects", (source, query) => Rudik.findingsPage(source, "suspects", query)]],
    ["predictions", ["Predictions", (source, query) => Rudik.findingsPage(source, "predictions", query)]],
    ["check", ["Check", Rudik.checkPage]],
    ["rules", ["Rules", (source, query, id) => (id ? Rudik.rulePage(source, id) : Rudik.rulesPage(source, query))]],
    ["export", ["Export", Rudik.exportPage]],
  ]);
  const COUNTED = { suspects: "suspect", predictions: "prediction", rules: "accent" };
  let frame = null, page = null, visits = 0;

  function address() {
    const [path, query] = location.hash.replace(/^#\/?/, "").split("?");
    // Unlike decodeURIComponent, this does not throw on a mangled link.
    const decode = (part) => new URLSearchParams(`x=${part}`).get("x");
    const [name, key, id] = path.split("/").map(decode);
    return { name, key: PAGES.has(key) ? key : "jobs", id, query: Object.fromEntries(new URLSearchParams(query)) };
  }

  const about = ({ kind, upload, audit_every_hours: hours, audit_at: time }) =>
    (upload ? `Uploaded as ${upload}` : kind === "file" ? "Read from files" : "SPARQL endpoint") + (hours ? ` · audited every ${hours === 1 ? "hour" : `${hours} hours`}` : "")
    + (time ? ` · audited daily at ${time}` : "");

  const sourceCard = (source) =>
    h("a", { class: "card source-card", href: route([source.name, sizeOf(source, "suspects") ? "suspects" : "jobs"]) },
      h("div", null, h("h2", null, source.name), h("p", { class: "muted small" }, about(source))),
      source.rules || source.anomalies ? h("dl", { class: "measures" }, Object.entries(COUNTED).map(([key, tone]) =>
        h("div", { class: tone }, h("dt", null, PAGES.get(key)[0]), h("dd", null, number(sizeOf(source, key))))))
        : h("p", { class: "muted" }, "No rules yet. Start with an audit."));

  const home = async (sources) =>
    h("div", null, h("h1", null, "Sources"), h("p", { class: "lead muted" }, "Choose a graph to audit and curate."),
      h("div", { class: "pair" }, sources.map(sourceCard), await Rudik.uploadForm()));

  function announce(job, name) {
    const task = TASKS[job.task], verdicts = route([name, "check", job.id]);
    // The page of a check says how it ended.
    if (location.hash === verdicts) return;
    if (job.state === "failed") return toast(Object.assign(new Error(job.error), { title: `${task}: failed` }));
    if (job.state === "cancelled") return toast(`${task}: cancelled.`);
    if (job.task === "inspect") return;
    if (job.task === "check") return toast([`${task}: done. `, h("a", { href: verdicts }, count(job.summary.claims, "verdict"))]);
    const found = Object.keys(COUNTED).filter((key) => job.summary?.[key] != null).map((key) =>
      [" ", h("a", { href: route([name, key]), onclick: ({ target }) => target.hash === location.hash && follow() },
        count(sizeOf(job.summary, key), key.slice(0, -1)))]);
    toast([`${task}: ${job.summary?.complete === false ? "partly done" : "done"}.`, found]);
  }

  /** What stays while the pages of one source change: its name, its tabs and its unfinished jobs. */
  function sourceFrame(source) {
    const links = new Map([...PAGES.keys()].map((key) => [key, h("a", { href: route([source.name, key]) })]));
    const body = h("div");
    let latest = 0;

    function label() {
      for (const [key, link] of links) {
        put(link, PAGES.get(key)[0], key in COUNTED && [" ", h("span", { class: "size" }, brief(sizeOf(source, key)))]);
      }
    }

    async function recount() {
      const turn = ++latest;
      // Old counts do no harm, and whatever the user does next reports the failure.
      const sources = await api.all(["sources"]).catch(() => []);
      if (turn !== latest) return;
      Object.assign(source, sources.find(({ name }) => name === source.name));
      label();
    }

    const activity = Rudik.activity(source.name, async (job) => {
      announce(job, source.name);
      await recount();
      page?.onJob?.(job);
    });
    Object.assign(source, { recount, follow: activity.follow });
    label();
    const element = h("div", null,
      h("h1", null, source.name),
      h("p", { class: "about muted" }, h("bdi", null, about(source)), " · ", h("a", { href: "#/?all" }, "All sources"),
        source.upload && [" · ", Rudik.removeButton(source)]),
      h("nav", { class: "tabs", "aria-label": "Sections" }, [...links.values()]), activity.element, body);
    return { source, element, links, body, stop: activity.stop };
  }

  function openPage({ key, id, query }) {
    const [title, build] = PAGES.get(key), { source, links, body } = frame, visit = visits;
    document.title = `${title} · ${source.name} · rudikpy`;
    for (const [other, link] of links) link[other === key ? "setAttribute" : "removeAttribute"]("aria-current", "page");
    put(body, awaited(async () => {
      const built = await build(source, query, id);
      if (visit === visits) page = built;
      return built.element;
    }));
  }

  function follow() {
    const where = address(), visit = ++visits;
    page = null;
    scrollTo(0, 0);
    if (frame?.source.name === where.name) return frame.source.recount(), openPage(where);
    frame?.stop();
    put(document.getElementById("toasts"));
    frame = null;
    document.title = "rudikpy workbench";
    put(root, awaited(async () => {
      const sources = await api.all(["sources"]);
      if (visit !== visits) return null;
      if (!where.name && (sources.length !== 1 || "all" in where.query)) return home(sources);
      const source = where.name ? sources.find(({ name }) => name === where.name) : sources[0];
      if (!source) return empty(`There is no source called ${where.name}`, linkButton("#/?all", "All sources"));
      if (!where.name) history.replaceState(null, "", route([source.name, where.key]));
      frame = sourceFrame(source);
      openPage(where);
      return frame.element;
    }));
  }

  addEventListener("hashchange", follow);
  addEventListener("keydown", (event) => {
    const elsewhere = event.ctrlKey || event.metaKey || event.altKey || event.target.closest("input, select, textarea");
    if (!elsewhere && !root.hidden) page?.onKey?.(event);
  });
  follow();
})();
