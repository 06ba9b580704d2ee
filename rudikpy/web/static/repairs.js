// The form in which a reviewer says which facts are wrong and what is right, and the line that shows a review.
"use strict";

(() => {
  const { h, field, fact, change, guarded, problem, put } = Rudik;
  const MAX_ROWS = 200;
  const key = (triple) => JSON.stringify(triple);

  /** [fact, its likely fix] for each fact that can be blamed. */
  function candidates(finding) {
    if (finding.facts) return finding.facts.map((triple, place) => [triple, finding.fix.length === finding.facts.length && finding.fix[place]]);
    const own = [finding.s, finding.p, finding.o];
    const others = [...(finding.rivals ?? []), ...finding.evidence.filter(({ reason }) => !reason).flatMap(({ facts }) => facts)];
    const distinct = new Map([own, ...others].map((triple) => [key(triple), triple]));
    return [...distinct.values()].map((triple, place) => [triple, place === 0 && finding.fix?.[0]]);
  }

  /** What to type for a fix: its bare text where the type stays, or else the whole term. */
  function typed(triple, fix) {
    if (!fix || fix[0] !== triple[0] || fix[1] !== triple[1]) return "";
    const [old, fresh] = [triple, fix].map((one) => /^"([^"\\]*)"(.*)$/.exec(one[2]));
    return old && fresh && old[2] === fresh[2] ? fresh[1] : fix[2];
  }

  /** `save(verdict, {part, note})` resolves when it is stored. */
  function repairForm(finding, context, save) {
    const all = finding.sort === "predictions" ? [] : candidates(finding);
    const rows = all.slice(0, MAX_ROWS).map(([triple, fix]) => ({
      triple,
      box: h("input", { type: "checkbox" }),
      value: h("input", { type: "text", value: typed(triple, fix), placeholder: "Empty deletes it", "aria-label": "Right value", autocomplete: "off" }),
    }));
    const note = h("input", { type: "text", maxlength: 2000, value: finding.review?.note, autocomplete: "off" }), outcome = h("div");
    const send = (verdict) => guarded(() => {
      const part = rows.filter(({ box }) => box.checked).map(({ triple, value }) => ({ fact: triple, value: value.value || null }));
      return save(verdict, { note: note.value, ...(part.length > 0 && { part }) });
    }, (error) => put(outcome, problem(error)));
    return h("form", { class: "repair stack", "aria-label": "Repair", onsubmit: send("right") },
      rows.length > 0 && h("p", { class: "muted small" },
        "Tick what is wrong, and type what is right. Of a group, only the ticked facts are judged. With no tick, the finding is judged as it stands.",
        all.length > rows.length && ` These are the first ${rows.length} of ${Rudik.number(all.length)}.`),
      rows.map(({ triple, box, value }) =>
        h("div", { class: "repair-row" }, h("label", null, box, " ", fact(triple, context)),
          Object.assign(value, { oninput: () => (box.checked = true) }))),
      field("Note", note),
      h("div", { class: "actions" }, h("button", { class: "primary" }, "Save as confirmed"),
        h("button", { type: "button", onclick: send("wrong") }, "Save as dismissed")),
      outcome);
  }

  function reviewLine({ verdict, review, repair = [] }, context) {
    if (!verdict || !review) return null;
    const when = new Date(review.at).toLocaleString("en", { dateStyle: "medium", timeStyle: "short" });
    return h("div", { class: "reviewed small" },
      h("p", { class: "muted" }, verdict === "right" ? "Confirmed" : "Dismissed", review.by && ` by ${review.by}`, ` on ${when}`,
        review.note && [": ", h("bdi", null, review.note)]),
      repair.map(([old, fresh]) => h("p", null, fresh ? change(old, fresh, context, true) : ["Delete ", fact(old, context)])));
  }

  Object.assign(Rudik, { repairForm, reviewLine });
})();
