// A source's unfinished jobs, shown live above every page.
"use strict";

(() => {
  const { h, number, bar, api, put, action, problem } = Rudik;
  const TASKS = {
    audit: "Audit", mine: "Mine rules", errors: "Find suspects", predict: "Predict facts",
    score: "Score rules", refine: "Refine rules", check: "Check claims",
    inspect: "List predicates", export: "Export rules",
    keys: "Find keys", link: "Link entities", align: "Align schemas", translate: "Translate rules",
  };
  // A browser opens only six connections to a server, for all its tabs. Polling covers the other jobs.
  const STREAMS = 2, POLL_MS = 5000;
  const unfinished = (job) => job.state === "queued" || job.state === "running";

  /** `onEnd(job)` is called once for each job that ends. Returns {element, follow(job), stop()}. */
  function activity(source, onEnd) {
    const rows = new Map(), ended = new Set(), streams = new Map();
    const list = h("div", { class: "results" }), trouble = h("div");
    let stopped = false;

    function row(job) {
      const doing = h("p", { class: "muted small" }), meter = h("div");
      const cancel = action("Cancel", async () => {
        // 409: it ended just before.
        await api.remove(["jobs", job.id]).catch((error) => error.status === 409 || Promise.reject(error));
        update(await api.get(["jobs", job.id]));
      });
      const element = h("div", { class: "card running" }, h("div", null, h("h3", null, TASKS[job.task]), doing, meter), cancel);
      list.append(element);
      return { element, doing, meter, waiters: [] };
    }

    function update(job) {
      // A poll's answer can be older than the stream's.
      if (stopped || ended.has(job.id)) return;
      if (!rows.has(job.id)) rows.set(job.id, row(job));
      const { element, doing, meter, waiters } = rows.get(job.id), { progress } = job;
      if (unfinished(job)) {
        const steps = progress?.total > 1 ? ` · ${number(progress.done)} of ${number(progress.total)}` : "";
        doing.textContent = job.state === "queued" ? "Waiting for its turn" : (progress?.doing ?? "Starting") + steps;
        put(meter, bar(progress?.total ? progress.done / progress.total : 0));
        stream(job.id);
        return;
      }
      ended.add(job.id);
      rows.delete(job.id);
      element.remove();
      for (const resolve of waiters) resolve(job);
      onEnd(job);
    }

    function stream(id) {
      if (streams.has(id) || streams.size >= STREAMS || document.hidden) return;
      streams.set(id, new AbortController());
      // If it breaks, the next poll says why and opens it again.
      api.events(["jobs", id, "events"], update, streams.get(id).signal).catch(() => {}).then(() => streams.delete(id));
    }

    async function poll() {
      if (document.hidden) return streams.forEach((controller) => controller.abort());
      try {
        const jobs = (await Promise.all(["running", "queued"].map((state) => api.all(["jobs"], { source, state }))))
          .flatMap((newestFirst) => newestFirst.reverse());
        jobs.forEach(update);
        for (const id of [...rows.keys()]) if (!jobs.some((job) => job.id === id)) update(await api.get(["jobs", id]));
        put(trouble);
      } catch (error) {
        // Otherwise nothing on screen is going stale, and the next action reports it.
        put(trouble, rows.size > 0 && problem(error));
      }
    }

    /** Show a job that was just started. Resolves with the job when it ends. */
    async function follow(job) {
      update(job);
      return rows.has(job.id) ? new Promise((resolve) => rows.get(job.id).waiters.push(resolve)) : api.get(["jobs", job.id]);
    }

    function stop() {
      stopped = true;
      clearInterval(timer);
      document.removeEventListener("visibilitychange", poll);
      streams.forEach((controller) => controller.abort());
    }

    const timer = setInterval(poll, POLL_MS);
    document.addEventListener("visibilitychange", poll);
    poll();
    return { element: h("section", { class: "activity", "aria-label": "Unfinished jobs" }, trouble, list), follow, stop };
  }

  Object.assign(Rudik, { TASKS, unfinished, activity });
})();
