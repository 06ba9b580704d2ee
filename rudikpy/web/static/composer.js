// Adding rules to the library, by hand or from a file.
"use strict";

(() => {
  const { h, count, field, api, put, guarded, problem, toast } = Rudik;
  const EXAMPLE = "parent(b, a) => child(a, b)";

  /** `onAdded()` is called when the rules are in the library. Returns {element, buttons}. */
  function composer(source, onAdded) {
    const text = h("textarea", { rows: 2, required: true, spellcheck: "false", autocapitalize: "off",
      placeholder: EXAMPLE, "aria-describedby": "rule-error" });
    const mistake = h("div", { id: "rule-error" }), fileMistake = h("div");
    const file = h("input", { type: "file", hidden: true });

    async function add(body) {
      const { rules, job } = await api.post(["sources", source.name, "rules"], body);
      onAdded();
      const scoring = source.follow(await api.get(["jobs", job]));
      // Only the job can tell whether the source has a written rule's predicates.
      const ended = body.imported ? null : await scoring;
      if (ended?.state === "failed") throw Object.assign(new Error(ended.error), { status: 400, isOfSource: true });
      toast(`Added ${count(rules.length, "rule")}.`);
    }

    /** The error, with its line and a mark on its column if it names them. */
    function explain(error, written, title) {
      if (error.status !== 400) return problem(error);
      const [, line = 1, column] = /(?:line (\d+)\W+)?column (\d+)/.exec(error.message) ?? [];
      // The server counts characters, not UTF-16 units.
      const letters = [...(written.split(/\r?\n/)[line - 1] ?? "")];
      const part = (from, to) => letters.slice(Math.max(0, from), to).join(""), at = column - 1;
      return h("div", { class: "banner suspect", role: "alert" }, h("strong", null, title), h("p", null, error.message),
        column && h("code", { class: "excerpt" }, part(at - 80, at), h("mark", null, letters[at] ?? " "), part(at + 1, at + 80)));
    }

    function setMistake(content) {
      put(mistake, content);
      text.setAttribute("aria-invalid", Boolean(content));
    }

    const onsubmit = guarded(async () => {
      setMistake(null);
      await add({ text: text.value });
      text.value = "";
      show(false);
    }, (error) => (setMistake(explain(error, text.value, error.isOfSource ? "This rule cannot be scored" : "This rule cannot be read")), text.focus()));

    file.addEventListener("change", async () => {
      const [chosen] = file.files;
      let written = "";
      put(fileMistake);
      try {
        written = await chosen.text();
        await add({ text: written, imported: true });
      } catch (error) {
        put(fileMistake, explain(error, written, `${chosen.name} cannot be read`));
      }
      // So that the same file, once mended, is a change again.
      file.value = "";
    });

    const form = h("form", { class: "card stack composer", onsubmit },
      field("Rule", text), mistake,
      h("p", { class: "muted small" }, "One rule on each line. ", h("code", null, EXAMPLE), " predicts facts, and ",
        h("code", null, "child(b, a) => not child(a, b)"), " finds wrong ones. A predicate's local name is enough."),
      h("div", { class: "actions" }, h("button", { class: "primary" }, "Add and score"),
        h("button", { type: "button", onclick: () => show(false) }, "Close")));
    const opener = h("button", { onclick: () => show(form.hidden), "aria-expanded": "false" }, "Write a rule");

    function show(shown) {
      form.hidden = !shown;
      opener.setAttribute("aria-expanded", shown);
      (shown ? text : opener).focus();
    }

    form.hidden = true;
    const importer = h("button", { onclick: () => file.click(), title: "A rule file of rudikpy, AMIE, AnyBURL or RuDiK" }, "Import a file");
    return { element: h("div", null, fileMistake, form), buttons: h("div", { class: "actions" }, opener, importer, file) };
  }

  Object.assign(Rudik, { composer });
})();
