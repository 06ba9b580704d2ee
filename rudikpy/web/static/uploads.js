// Bringing a file in as a source, and removing it again.
"use strict";

(() => {
  const { h, field, api, route, put, guarded, problem, action } = Rudik;
  const nameFor = (filename) => filename.split(".")[0].replace(/[^\w-]+/g, "-").replace(/^[_-]+/, "").slice(0, 64) || "graph";

  /** Null if the server takes no uploads. */
  async function uploadForm() {
    const { most_mb: most } = await api.get(["uploads"]);
    if (!most) return null;
    const name = h("input", { type: "text", required: true, autocomplete: "off" }), outcome = h("div");
    const file = h("input", { type: "file", required: true, onchange: () => (name.value = nameFor(file.files[0]?.name ?? "")) });
    const onsubmit = guarded(async () => {
      const [chosen] = file.files;
      // A browser that is refused in the middle of sending only says that the connection broke.
      if (chosen.size > most * 1e6) throw Object.assign(new Error(`It may have ${most} MB. Compress it, as with gzip.`), { title: "The file is too large" });
      const added = await api.upload(["sources", name.value.trim()], chosen);
      location.hash = route([added.name, "jobs"]);
    }, (error) => put(outcome, problem(error)));
    return h("form", { class: "card stack", "aria-label": "Upload", onsubmit },
      h("h2", null, "Upload a file"),
      h("p", { class: "muted small" }, `RDF, a table or a workbook, of up to ${most} MB. It may be compressed. All who use this server can see it.`),
      h("div", { class: "controls" }, field("File", file), field("Name", name)),
      h("button", { class: "primary" }, "Upload"), outcome);
  }

  const removeButton = ({ name }) => action("Remove this source", async () => {
    if (!confirm(`Remove ${name}, with its rules, findings and verdicts?`)) return;
    await api.remove(["sources", name]);
    location.hash = "#/?all";
  }, { class: "link" });

  Object.assign(Rudik, { uploadForm, removeButton });
})();
