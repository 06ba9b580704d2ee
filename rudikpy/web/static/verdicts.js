// The result of a check: each claim's verdict, with the rules and facts for and against it.
"use strict";

(() => {
  const { h, count, number, percent, bar, section, partialBanner, apart, fact, evidenceBlock, evidenceToggle } = Rudik;
  const { api, route, badge, action } = Rudik;
  const VERDICTS = { true: ["True", "positive"], false: ["False", "negative"], undecided: ["Undecided", "neutral"] };
  const SIDES = [["For", "positive", "prediction"], ["Against", "negative", "suspect"]];
  // Stands in for a rule's id where the outside evidence has the claim itself.
  const OUTSIDE = "evidence";
  const tripleOf = ({ s, p, o }) => [s, p, o];
  // The server rounds to four places, which must not pass for certainty.
  const chance = (probability) => percent(Math.min(Math.max(probability, 0.001), 0.999));

  function verdictCard(claim, pageContext, { open, onRule }) {
    const triples = [tripleOf(claim), ...claim.evidence.flatMap((entry) => entry.facts)];
    const context = apart(triples.flatMap(([s, , o]) => [s, o]), pageContext);
    const [verdict, tone] = VERDICTS[claim.verdict];
    // The model's own reason, and a rule that gives a value, are for the side that the claim leans to.
    const kindOf = (entry) => (entry.reason || Rudik.givesValue(context.rule(entry.rule))
      ? SIDES[+(claim.probability <= 0.5)][1] : context.rule(entry.rule)?.kind);
    const sides = SIDES.map(([title, kind, as]) =>
      ({ title, kind, as, entries: claim.evidence.filter((entry) => kindOf(entry) === kind) }));
    const outside = claim.evidence.some((entry) => entry.rule === OUTSIDE);
    const [pro, con] = sides.map(({ entries }) => entries.length);
    const unknown = claim.unknown ?? [];
    const tally = pro + con ? `Reasons listed: ${pro} for, ${con} against.` : !unknown.length && "No rule speaks for or against it.";

    const block = (entry, as) =>
      // The check makes its own functionality constraints, and the library does not have them.
      evidenceBlock(claim, entry, as, context, !context.rule(entry.rule)?.measures?.functionality && onRule, "Claim");
    const side = ({ title, kind, as, entries }) => entries.length > 0 &&
      h("div", { class: `side ${kind}` }, h("h4", null, title), entries.map((entry) => block(entry, as)));
    const source = () => h("code", { class: "source" }, tripleOf(claim).join(" "));
    const { toggle, body, show } = evidenceToggle(pro + con, () =>
      h("div", null, (claim.verdict === "false" ? [...sides].reverse() : sides).map(side), source()));

    show(open);
    return h("article", { class: `card finding checked ${tone}` },
      h("div", { class: "finding-top" },
        h("div", { class: "outcome" }, badge(verdict, tone),
          h("p", { class: "score", title: "The probability that the claim is true" }, chance(claim.probability), bar(claim.probability))),
        h("div", { class: "claim" }, h("h3", null, fact(tripleOf(claim), context)),
          unknown.map(({ message }) => h("p", { class: "reason unknown-name" }, message)),
          h("p", { class: "reason muted" }, tally, outside && " Your outside evidence on this claim counts too.")),
        pro + con > 0 && h("div", { class: "actions" }, toggle)),
      // With no evidence, the terms as they were read are what shows a misspelling.
      pro + con > 0 ? body : source());
  }

  /** `result` is that of the check `job`, through `present`. */
  function verdicts(result, job) {
    const context = Rudik.context(result), { claims } = result;
    const onRule = (rule) => (location.hash = route([job.source, "rules", rule.id]));
    const list = Rudik.list({
      items: claims,
      noun: "claim",
      render: (claim, place) => verdictCard(claim, context, { open: place === 0, onRule }),
      text: (claim) => tripleOf(claim).map(context.name).join(" "),
      terms: tripleOf,
      filters: [
        { key: "verdict", label: "Verdict", values: (claim) => [claim.verdict], name: (key) => VERDICTS[key][0] },
        { key: "predicate", label: "Predicate", values: (claim) => [claim.p], name: context.name },
      ],
      sorts: [
        { label: "As entered", key: () => 0 },
        { label: "Most probable", key: (claim) => -claim.probability },
        { label: "Least probable", key: (claim) => claim.probability },
      ],
    });
    const counts = Object.keys(VERDICTS).map((key) => `${number(claims.filter(({ verdict }) => verdict === key).length)} ${key}`);
    const unread = claims.filter((claim) => claim.unknown).length;
    const marked = unread ? ` ${count(unread, "claim")} with an unknown or ambiguous name.` : "";
    const download = (format) => action(`Download ${format.toUpperCase()}`, () =>
      api.download(["jobs", job.id, "result"], { format }, `${job.source}-check-${job.id}.${format}`));
    return h("div", { class: claims.length === 1 && "lone" },
      h("div", { class: "heading" },
        section("Verdicts", `${counts.join(", ")}.${marked} A percentage is the probability that the claim is true.`),
        h("div", { class: "actions" }, ["csv", "json"].map(download))),
      partialBanner(result.run),
      result.run.notes?.length > 0 && h("ul", { class: "notes small" }, result.run.notes.map((note) => h("li", null, note))),
      list.element);
  }

  Object.assign(Rudik, { verdicts });
})();
