// The page that checks claims against a source's rules. Its address names the job whose verdicts it shows.
"use strict";

(() => {
  const { h, count, empty, field, section, api, route, put, menu, linkButton, awaited, guarded, problem } = Rudik;
  const { readRows, unfinished } = Rudik;
  const ROLES = ["subject", "predicate", "object"];
  const REASONERS = [["", "Default"], ["calibrated", "Calibrated"], ["stable-model", "Stable model"]];
  const VERBATIM = { spellcheck: "false", autocapitalize: "off", autocomplete: "off" };
  // What was typed outlasts a look at another page.
  const forms = new WeakMap();

  /** A text area whose `read()` gives its rows, or else points at the wrong line and gives null. */
  function table(label, roles, { id, hint, ...attributes }) {
    const text = h("textarea", { ...VERBATIM, ...attributes, wrap: "off", "aria-describedby": id, oninput: () => complain(null) });
    const mistake = h("div", { id });

    function complain(error) {
      text.setAttribute("aria-invalid", Boolean(error));
      const line = error?.range && text.value.slice(...error.range);
      put(mistake, error && h("div", { class: "banner suspect", role: "alert" },
        h("p", null, error.message), line && h("code", { class: "excerpt" }, line.slice(0, 200))));
    }

    function read() {
      try {
        const rows = readRows(text.value, roles);
        if (text.required && !rows.length) throw new Error("There are no claims on these lines.");
        return rows;
      } catch (error) {
        complain(error);
        text.closest("details")?.setAttribute("open", "");
        text.focus();
        if (error.range) text.setSelectionRange(...error.range);
        return null;
      }
    }

    return { text, read, element: h("div", { class: "stack" }, field(label, text), mistake, h("p", { class: "muted small" }, hint)) };
  }

  /** The form calls its own `onStarted(job)`, which the page that shows it sets. */
  function claimForm(source) {
    const known = h("datalist", { id: "known-predicates" });
    const inputs = ROLES.map((role) => h("input", { type: "text", ...VERBATIM, required: true, pattern: ".*\\S.*",
      maxlength: 2000, list: role === "predicate" && known.id }));
    const one = h("div", { class: "controls" }, ["Subject", "Predicate", "Object"].map((label, place) => field(label, inputs[place])), known);
    const many = table("Claims", ROLES, { id: "claims-error", rows: 6, required: true, placeholder: "subject, predicate, object",
      hint: "One claim on each line, separated by tabs, commas or spaces. Ctrl+Enter checks them." });
    const evidence = table("Outside facts", [...ROLES, "probability"], { id: "evidence-error", rows: 3,
      placeholder: "subject, predicate, object, 0.8",
      hint: "What you know from elsewhere: one fact on each line, then its probability from 0 to 1." });
    const reasoner = menu("Reasoner", REASONERS), outcome = h("div"), given = h("span"), start = h("button", { class: "primary" });
    const modes = [["One claim", one], ["Many claims", many.element]].map(([text, panel]) =>
      [panel, h("button", { type: "button", class: "verdict", onclick: () => choose(panel).focus() }, text)]);

    /** Returns the panel's first control. */
    function choose(chosen) {
      for (const [panel, button] of modes) {
        panel.hidden = panel !== chosen;
        button.setAttribute("aria-pressed", !panel.hidden);
        // A hidden control that is required would stop the form.
        for (const control of panel.querySelectorAll("input, textarea")) control.disabled = panel.hidden;
      }
      start.textContent = one.hidden ? "Check the claims" : "Check the claim";
      return chosen.querySelector("input, textarea");
    }

    const onsubmit = guarded(async () => {
      put(outcome);
      const claims = one.hidden ? many.read() : [inputs.map((input) => input.value.trim())];
      const outside = claims && evidence.read();
      if (!outside) return;
      const job = await api.post(["jobs"], { task: "check", source: source.name, claims,
        ...(outside.length > 0 && { evidence: outside }), ...(reasoner.value && { settings: { reasoner: reasoner.value } }) });
      form.onStarted(job);
    }, (error) => put(outcome, problem(error)));

    function onkeydown(event) {
      if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
      event.preventDefault();
      form.requestSubmit();
    }

    async function suggest() {
      // Any predicate can still be typed.
      const rows = await api.all(["sources", source.name, "predicates"]).catch(() => []);
      put(known, rows.filter((row) => row.rules).map((row) => h("option", { value: Rudik.localName(row.predicate) }, row.name)));
    }

    // Evidence that is folded away still counts, so its heading says that there is some.
    evidence.text.addEventListener("input", () => {
      const lines = evidence.text.value.split("\n").filter((line) => line.trim()).length;
      given.textContent = lines ? `: ${count(lines, "line")}` : "";
    });
    const form = h("form", { class: "card stack composer", onsubmit, onkeydown },
      h("div", { class: "actions", role: "group", "aria-label": "How many claims" }, modes.map(([, button]) => button)),
      one, many.element,
      h("p", { class: "muted small" }, "A term is a label such as ", h("code", null, "Ada Lovelace"),
        ", an IRI, a prefixed or local name, or a value such as ", h("code", null, "10 December 1815"), "."),
      h("details", null, h("summary", null, "Outside evidence", given), evidence.element),
      outcome, h("div", { class: "check-foot" }, field("Reasoner", reasoner), start));
    choose(one);
    return Object.assign(form, { suggest });
  }

  async function outcomeOf(source, id) {
    let job = await api.get(["jobs", id]).catch((error) => (error.status === 404 ? null : Promise.reject(error)));
    if (job?.task !== "check" || job.source !== source.name) {
      return empty("There is no such check", h("p", null, "The server keeps only its newest jobs."));
    }
    if (unfinished(job)) job = await source.follow(job);
    if (job.state === "cancelled") return empty("The check was cancelled");
    if (job.state === "failed") return problem({ title: "The claims could not be checked", message: job.error });
    return Rudik.verdicts(await api.get(["jobs", id, "result"], { presented: "yes" }), job);
  }

  async function checkPage(source, query, id) {
    if (!forms.has(source)) forms.set(source, claimForm(source));
    const form = forms.get(source), entry = h("div");
    const results = h("section", { class: "verdicts", "aria-label": "Verdicts", tabindex: -1 });

    function offer() {
      if (source.rules) form.suggest();
      if (source.rules && entry.contains(form)) return;
      put(entry, source.rules ? form : empty("No rules to check with",
        h("p", null, "Claims are judged by the library's rules, so run an audit first."), linkButton(route([source.name, "jobs"]), "Go to jobs")));
    }

    function show(job) {
      const before = document.activeElement;
      const outcome = awaited(async () => {
        const content = await outcomeOf(source, job);
        // Go to the verdicts, unless the user has moved on, or must go back to the form.
        const wanted = !content.matches(".problem") && [before, document.body].includes(document.activeElement);
        requestAnimationFrame(() => {
          if (!wanted || !outcome.isConnected) return;
          results.focus({ preventScroll: true });
          if (results.getBoundingClientRect().top > innerHeight / 2) results.scrollIntoView();
        });
        return content;
      }, "Checking…");
      put(results, outcome);
    }

    form.onStarted = (job) => {
      if (!results.isConnected) return source.follow(job);
      history.pushState(null, "", route([source.name, "check", job.id]));
      show(job.id);
    };
    await source.recount();
    offer();
    if (id) show(id);
    const element = h("div", null,
      section("Check claims", "The library's positive rules speak for a claim, and its negative rules against it.", entry), results);
    return { element, onJob: (job) => job.task !== "check" && offer() };
  }

  Object.assign(Rudik, { checkPage });
})();
