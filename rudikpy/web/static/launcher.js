// The form that starts a job: its task, predicates and settings.
"use strict";

(() => {
  const { h, number, brief, field, disclosure, api, put, menu, awaited, action, guarded, problem, TASKS } = Rudik;
  const MEANINGS = {
    audit: "Mine rules, score them, and list the facts that may be wrong or missing.",
    mine: "Add rules to the library, without looking for findings.",
    errors: "Check the graph against the library's negative rules.",
    predict: "Apply the library's positive rules.",
    score: "Measure the library's rules over the whole graph.",
    refine: "Add numeric intervals to the library's rules, where they raise the confidence.",
    keys: "Find the properties that tell the entities of each class apart.",
    link: "Find the entities that another source has too.",
    align: "Find which predicates, classes and values correspond to another source's.",
  };
  const MINING = ["audit", "mine"], PAIRING = ["link", "align"], PREDICATES_SHOWN = 120;
  // The choices that change what kind of rules are mined. They have a place of their own, above the other settings.
  const SHAPING = { strategy: "Strategy", gaps: "Gaps in comparisons", conditional: "Type conditions", constants: "Constants" };
  const localName = (term) => term.replace(/^<.*[/#](?=.+>$)|^<|>$/g, "");

  async function inspection(source, afresh) {
    let [job] = afresh ? [] : (await api.get(["jobs"], { source: source.name, task: "inspect", state: "done", limit: 1 })).items;
    job ??= await source.follow(await api.post(["jobs"], { task: "inspect", source: source.name }));
    if (job.state === "done") return api.get(["jobs", job.id, "result"], { format: "json" });
    throw Object.assign(new Error(job.error ?? "The job was cancelled."), { title: "The predicates could not be listed" });
  }

  /** Checkboxes that keep the set `chosen` up to date. */
  function picker(source, chosen, onChange) {
    let afresh = false;
    const element = awaited(async () => {
      const { predicates } = await inspection(source, afresh);
      const rows = predicates.map((row) => ({ ...row, name: row.label || localName(row.predicate) }));
      const search = h("input", { type: "search", oninput: draw, onkeydown: (event) => event.key === "Enter" && event.preventDefault() });
      const boxes = h("div", { class: "choices" }), rest = h("p", { class: "muted small" });
      function box({ predicate, name, facts }) {
        const onchange = ({ target }) => (chosen[target.checked ? "add" : "delete"](predicate), onChange());
        return h("label", { title: predicate }, h("input", { type: "checkbox", checked: chosen.has(predicate), onchange }),
          h("bdi", null, name), h("span", { class: "muted small" }, brief(facts)));
      }
      function draw() {
        const matching = rows.filter((row) => `${row.name} ${row.predicate}`.toLowerCase().includes(search.value.toLowerCase()));
        const hidden = matching.length - PREDICATES_SHOWN;
        put(boxes, matching.slice(0, PREDICATES_SHOWN).map(box));
        rest.textContent = hidden > 0 ? `Search to see the other ${number(hidden)}.`
          : matching.length ? "The numbers count facts." : "No predicates match.";
      }
      draw();
      return h("div", { class: "stack" }, field("Search predicates", search), boxes,
        h("div", { class: "row" }, rest,
          action("Clear the choice", () => (chosen.clear(), onChange(), draw()), { class: "link small" }),
          action("List them again", () => ((afresh = true), element.reload()), { class: "link small" })));
    }, "Reading the source's predicates…");
    return element;
  }

  /** One control for each `wanted` setting of the API's schema. Only those given a value enter `settings`. */
  async function settingFields(settings, wanted) {
    const { properties } = (await api.get(["openapi.json"])).components.schemas.Settings;
    return h("div", { class: "settings" }, Object.entries(properties).filter(([key]) => wanted(key)).map(([key, schema]) => {
      const type = [schema.type].flat()[0], numeric = type === "integer" || type === "number";
      const label = SHAPING[key] ?? key[0].toUpperCase() + key.slice(1).replaceAll("_", " ");
      const choices = type === "boolean" ? [["true", "Yes"], ["false", "No"]]
        : schema.enum?.filter(Boolean).map((choice) => [choice, choice]);
      const description = schema.description + (schema.items?.enum ? ` Any of: ${schema.items.enum.join(" ")}.` : "");
      const help = h("p", { class: "muted small" }, description);
      // The schema's default is not shown, since the server's configuration may differ from it.
      const control = choices ? menu(label, [["", "Default"], ...choices])
        : h("input", { type: numeric ? "number" : "text", "aria-label": label, placeholder: "Default",
          min: schema.minimum, max: schema.maximum, step: type === "number" && "any" });
      control.addEventListener("input", () => {
        const text = control.value.trim();
        help.textContent = schema["x-descriptions"]?.[text] ?? description;
        if (!text) delete settings[key];
        else if (type === "array") settings[key] = text.split(/\s+/);
        else settings[key] = numeric ? Number(text) : type === "boolean" ? text === "true" : text;
      });
      // The browser cannot point at a wrong value that is folded away.
      control.addEventListener("invalid", () => (control.closest("details").open = true));
      return h("div", null, field(label, control), help);
    }));
  }

  function launcher(source) {
    const chosen = new Set(), settings = {}, shaping = {};
    const task = menu("Task", Object.keys(MEANINGS).map((key) => [key, TASKS[key]]));
    const meaning = h("p", { class: "muted" }), start = h("button", { class: "primary" }), outcome = h("div");
    const scope = h("span"), other = menu("Other source", [["", "None"]]), otherField = h("div", null, field("Other source", other));
    // Without the list, the menu stays empty, and the next request reports the failure.
    api.all(["sources"]).catch(() => []).then((sources) => {
      other.append(...sources.filter(({ name }) => name !== source.name).map(({ name }) => h("option", { value: name }, name)));
      describe();
    });
    const predicates = disclosure(["Predicates: ", scope], () => picker(source, chosen, describe));
    const kinds = disclosure("Strategy and kinds of rules", () => awaited(() => settingFields(shaping, (key) => key in SHAPING)));
    const classes = h("input", { type: "text" }), entities = h("input", { type: "text" }), select = h("textarea", { rows: 3 });
    const slice = disclosure("Only a slice", () => h("div", { class: "stack" },
      field("Classes, with their subclasses", classes), field("Entities", entities), field("A SELECT query", select),
      h("p", { class: "muted small" }, "Part names with spaces. The slice has the entities of all three.")));
    // The reasoner is chosen where claims are checked.
    const others = disclosure("Settings", () => awaited(() => settingFields(settings, (key) => !(key in SHAPING) && key !== "reasoner")));

    function describe() {
      meaning.textContent = MEANINGS[task.value];
      start.textContent = task.value === "audit" ? "Start the audit" : "Start the job";
      scope.textContent = chosen.size ? `${number(chosen.size)} chosen` : "all that have enough facts";
      predicates.hidden = kinds.hidden = !MINING.includes(task.value);
      slice.hidden = task.value !== "audit";
      other.required = PAIRING.includes(task.value);
      otherField.hidden = !other.required && (task.value !== "audit" || other.length < 2);
    }

    const onsubmit = guarded(async () => {
      put(outcome);
      const only = !predicates.hidden && chosen.size > 0 && { predicates: [...chosen] };
      const second = !otherField.hidden && other.value && { other: other.value };
      const names = ({ value }) => value.split(/\s+/).filter(Boolean);
      const parts = Object.entries({ classes: names(classes), entities: names(entities), select: select.value.trim() });
      const part = !slice.hidden && Object.fromEntries(parts.filter(([, value]) => value.length));
      const given = { ...settings, ...(!kinds.hidden && shaping) };
      source.follow(await api.post(["jobs"], { task: task.value, source: source.name, settings: given, ...only, ...second, ...part }));
    }, (error) => put(outcome, problem(error)));

    task.addEventListener("change", describe);
    describe();
    return h("form", { class: "card launcher", onsubmit },
      h("div", { class: "launcher-top" }, field("Task", task), meaning, start), outcome,
      otherField, predicates, slice, kinds, others);
  }

  Object.assign(Rudik, { launcher, localName });
})();
