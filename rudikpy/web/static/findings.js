// The card of a suspect, an anomaly or a prediction, and how lists search, sort and filter them.
"use strict";

(() => {
  const { h, count, percent, bar, disclosure, apart, term, fact, change, picture } = Rudik;
  const EVIDENCE_SHOWN = 3;
  const WIKIDATA = "https://www.wikidata.org/wiki/";
  const FACTS_SHOWN = 20;
  const tripleOf = ({ s, p, o }) => [s, p, o];
  const endsOf = ([s, , o]) => [s, o];
  const isAnomaly = (finding) => "check" in finding;
  // Rounding never makes it certain.
  const score = (value) => (value < 1 ? Math.min(value, 0.99) : value).toFixed(2);
  const rulesOf = (finding) => (isAnomaly(finding) ? [finding.rule].filter(Boolean)
    : [...new Set((finding.evidence ?? []).filter((entry) => !entry.reason).map((entry) => entry.rule))]);
  const same = (one, other) => one.every((term, place) => term === other[place]);

  /** The value of each variable, or null if the facts do not fit the atoms. */
  function bind(atoms, facts) {
    const values = new Map();
    const fits = (pattern, term) => {
      if (!pattern.startsWith("?")) return pattern === term;
      if (!values.has(pattern)) values.set(pattern, term);
      return values.get(pattern) === term;
    };
    const matches = (atom, row) => tripleOf(atom).every((pattern, place) => fits(pattern, facts[row][place]));
    return atoms.length === facts.length && atoms.every(matches) ? values : null;
  }

  /** Match evidence to its rule: the variables' values, and the atom that the finding is. */
  function match(rule, found, { facts, head }) {
    const atoms = [rule.head, ...rule.body.filter((part) => part.p)];
    if (!head) {
      // A dependency's evidence goes on with the facts of some peers.
      const values = bind(atoms, [found, ...(rule.dependency ? facts.slice(0, atoms.length - 1) : facts)]);
      return values && { values, marked: rule.head };
    }
    // The suspect is a body fact, and the head fact stands in its place among the evidence.
    for (const [row, candidate] of facts.entries()) {
      const body = facts.map((other, index) => (index === row ? found : other));
      const values = same(candidate, head) && bind(atoms, [head, ...body]);
      if (values) return { values, marked: atoms[row + 1] };
    }
    return null;
  }

  /** One rule with its facts and picture. `tag` is what the finding is called among them. */
  function evidenceBlock(finding, evidence, kind, context, onRule, tag = kind === "suspect" ? "Suspect" : "Predicted") {
    const rule = context.rule(evidence.rule), found = tripleOf(finding), facts = evidence.facts ?? [];
    const matched = rule && match(rule, found, { ...evidence, facts });
    const confidence = rule?.measures?.confidence;
    const among = (triples, triple) => triples?.some((other) => same(other, triple));
    const given = (triple) => among(finding.rivals, triple)
      ? row(triple, kind === "suspect" ? "Or else" : "Or wrong", "marked")
      : row(triple, among(evidence.uncertain, triple) ? "Outside" : "Given");
    const row = (triple, title, classes) =>
      h("li", { class: classes }, h("span", { class: "tag" }, title), fact(triple, context));
    return h("section", { class: "evidence split" },
      h("div", null,
        h("p", { class: "sentence" }, evidence.reason ?? rule?.sentence ?? `Rule ${evidence.rule}`),
        h("p", { class: "muted small" },
          confidence != null && `The rule's confidence is ${percent(confidence)}. `,
          finding.rivals
            ? kind === "suspect" ? "The graph does not say which of the marked facts is wrong. "
              : "The rule hardly ever fails, so either this fact is missing or one that it follows from is wrong. "
            : evidence.head && "These facts break it together, and the marked one is the likeliest error. ",
          rule && onRule && h("button", { class: "link", onclick: () => onRule(rule) }, "Show the rule")),
        h("ul", { class: "facts" },
          facts.map(given),
          row(found, tag, "marked"))),
      matched && picture(rule, context, { ...matched, as: kind }));
  }

  /** A button for `size` reasons, and the body that it shows, which is built when it is first needed. */
  function evidenceToggle(size, build, onShow) {
    const body = h("div", { class: "finding-body" });
    const toggle = h("button", { class: "toggle", onclick: () => show(body.hidden) },
      "Evidence", size > 1 && h("span", { class: "muted" }, ` ${size}`));

    function show(shown) {
      if (shown && !body.firstChild) body.append(build());
      body.hidden = !shown;
      toggle.setAttribute("aria-expanded", shown);
      onShow?.(shown);
    }

    return { toggle, body, show };
  }

  const moreFacts = ({ more }, context) => more?.length > 0 &&
    disclosure("Its other facts", () => h("ul", { class: "notes more" }, more.map((triple) => h("li", null, fact(triple, context)))));

  /** What a card shows of a triple that rules speak about. */
  function tripleParts(finding, kind, pageContext, onRule) {
    const evidence = finding.evidence ?? [];
    const context = apart([tripleOf(finding), ...evidence.flatMap((entry) => entry.facts ?? [])].flatMap(endsOf), pageContext);
    const blocks = (entries) => entries.map((entry) => evidenceBlock(finding, entry, kind, context, onRule));
    const rest = evidence.slice(EVIDENCE_SHOWN);
    const stated = h("span", { class: "stated" }, fact(tripleOf(finding), context));
    const rivals = finding.rivals &&
      [kind === "suspect" ? "Or else " : "Unless this is wrong: ", finding.rivals.map((rival, place) => [place > 0 && ", or ", fact(rival, context)])];
    return {
      title: finding.summary ? h("bdi", null, finding.summary) : stated,
      reason: finding.summary ? ["In doubt: ", stated, rivals && [" · ", rivals]]
        : rivals ?? evidence[0]?.reason ?? context.rule(evidence[0]?.rule)?.sentence,
      fix: finding.fix?.length > 0 && change(tripleOf(finding), finding.fix[0], context),
      size: evidence.length,
      build: () => h("div", null, blocks(evidence.slice(0, EVIDENCE_SHOWN)),
        rest.length > 0 && disclosure(count(rest.length, "more reason"), () => h("div", null, blocks(rest))),
        moreFacts(finding, pageContext),
        h("code", { class: "source" }, tripleOf(finding).join(" "))),
    };
  }

  /** The same for an anomaly, whichever check it is from. */
  function anomalyParts(anomaly, pageContext, onRule) {
    const { facts, absent, context: given, fix, about, check } = anomaly;
    const context = apart([...facts, ...given, ...fix].flatMap(endsOf), pageContext);
    const row = (title, content, classes) => h("li", { class: classes }, h("span", { class: "tag" }, title), content);
    const lacking = ([s, p]) => fact(p.startsWith("^") ? ["?", p.slice(1), s] : [s, p, "?"], context);
    const rule = context.rule(anomaly.rule);
    const fixOf = (place) => (fix.length === facts.length ? change(facts[place], fix[place], context, fix.length > 1) : fact(fix[place], context));
    const rows = (from, to) => [
      facts.slice(from, to).map((triple) => row("In doubt", fact(triple, context), "marked")),
      absent.slice(from, to).map((entry) => row("Lacking", lacking(entry), "marked")),
      fix.slice(from, to).map((_, place) => row("Likely fix", fixOf(from + place))),
    ];
    const rest = facts.slice(FACTS_SHOWN).length + absent.slice(FACTS_SHOWN).length;
    // A stored finding may hold only the first of its facts.
    const unlisted = facts.length + absent.length && anomaly.count - facts.length - absent.length;
    return {
      title: h("bdi", null, anomaly.summary ?? anomaly.message),
      fix: facts.length === 1 && fix.length === 1 && fixOf(0),
      reason: [facts.length === 1 ? [fact(facts[0], context), " · "] : about && [term(about, context), " · "], `Found by ${check}`, anomaly.count > 1 && ` in ${count(anomaly.count, "fact")}`],
      size: 1,
      build: () => h("div", null, h("section", { class: anomaly.plot ? "evidence split" : "evidence" }, h("div", null,
        h("p", { class: "muted small" }, `Found by the check ${check}.`, unlisted > 0 && ` It also affects ${count(unlisted, "other fact")}.`,
          rule && onRule && [" ", h("button", { class: "link", onclick: () => onRule(rule) }, "Show the rule")]),
        h("ul", { class: "facts" },
          about && row("About", h("span", null, term(about, context))),
          given.map((triple) => row("Given", fact(triple, context))),
          rows(0, FACTS_SHOWN)),
        rest > 0 && disclosure(count(rest, "more fact"), () => h("ul", { class: "facts" }, rows(FACTS_SHOWN)))),
        anomaly.plot && Rudik.plot(anomaly.plot)), moreFacts(anomaly, pageContext)),
    };
  }

  /** A document may come from anywhere, so only Wikidata's own pages are linked to. */
  function wikidataLinks({ links = [] }) {
    const pages = links.filter((link) => link.startsWith(WIKIDATA)).slice(0, EVIDENCE_SHOWN);
    return pages.length > 0 && h("p", { class: "small" }, "Edit on Wikidata: ", pages.map((href, place) =>
      [place > 0 && ", ", h("a", { href, target: "_blank", rel: "noreferrer" }, href.slice(WIKIDATA.length).split("#")[0])]));
  }

  /**
   * `kind` is "suspect", which includes anomalies, or "prediction". `actions` are elements for the card's top row.
   * `onRule(rule)` adds a link from the evidence to its rule. The card has a method `showEvidence(shown)`.
   */
  function findingCard(finding, kind, context, { open = false, actions = [], onRule } = {}) {
    const parts = isAnomaly(finding) ? anomalyParts(finding, context, onRule) : tripleParts(finding, kind, context, onRule);
    const reason = h("p", { class: "reason muted" }, parts.reason);
    const { toggle, body, show } = evidenceToggle(parts.size, parts.build, (shown) => (reason.hidden = shown));

    show(open);
    const card = h("article", { class: `card finding ${kind}` },
      h("div", { class: "finding-top" },
        h("p", { class: "score", title: "Score" },
          finding.score != null && [score(finding.score), bar(finding.score)]),
        h("div", { class: "claim" }, h("h3", null, parts.title), reason,
          parts.fix && h("p", { class: "fix small" }, h("span", { class: "muted" }, "Likely fix: "), parts.fix),
          finding.cosmetic && h("span", { class: "badge plain", title: "It is about how facts are written." }, "Cosmetic"),
          wikidataLinks(finding)),
        h("div", { class: "actions" }, actions, toggle)),
      body);
    return Object.assign(card, { showEvidence: show });
  }

  /** The triples that a finding doubts or proposes. An absent property has no object. */
  function triplesOf(finding) {
    if (!isAnomaly(finding)) return [tripleOf(finding)];
    return [...finding.facts, ...finding.absent.map(([s, p]) => [s, p.replace(/^\^/, "")])];
  }

  const predicatesOf = (finding) => [...new Set(triplesOf(finding).map(([, p]) => p))];

  /** One line for all the predictions that only mirror a fact by one rule, or for the rest of a rule's many suspects. */
  function foldedCard(findings, kind, context, show) {
    const [{ rule }] = findings[0].evidence;
    const title = findings[0].implied ? `${count(findings.length, "fact")} implied by a rule` : `${Rudik.number(findings.length)} more break one rule`;
    return h("article", { class: `card finding ${kind} folded` },
      h("div", { class: "finding-top" },
        h("p", { class: "score", title: "Highest score" }, score(findings[0].score), bar(findings[0].score)),
        h("div", { class: "rule-line" }, h("h3", null, title),
          h("p", { class: "reason muted" }, context.rule(rule)?.sentence)),
        h("div", { class: "actions" }, h("button", { onclick: () => show({ rule }) }, "Show them"))));
  }

  /** Options for `Rudik.list`. */
  function findingListing(findings, kind, context, { onRule } = {}) {
    const termsOf = (finding) => [finding.about, ...triplesOf(finding).flat()].filter(Boolean);
    const shownTerms = (finding) =>
      [...termsOf(finding), ...[finding.rivals, finding.fix, finding.context, ...(finding.evidence ?? []).map((entry) => entry.facts)].flat(2).filter(Boolean)];
    const reasons = ({ evidence = [] }) => evidence.map((entry) => entry.reason ?? context.rule(entry.rule)?.sentence);
    const byCheck = { key: "check", label: "Check", values: (finding) => [finding.check ?? "violations"] };
    return {
      items: findings,
      noun: kind,
      render: (finding, place) => findingCard(finding, kind, context, { open: place === 0, onRule }),
      text: (finding) => [finding.summary ?? finding.message, finding.check, ...reasons(finding), ...shownTerms(finding).map(context.name)].join(" "),
      terms: termsOf,
      fold: {
        key: (finding) => (finding.implied || finding.repeat) && finding.evidence?.[0]?.rule,
        render: (like, show) => foldedCard(like, kind, context, show),
      },
      filters: [
        { key: "predicate", label: "Predicate", values: predicatesOf, name: context.name },
        { key: "rule", label: "Rule", values: rulesOf, name: (id) => context.rule(id)?.sentence ?? id },
        ...(findings.some(isAnomaly) ? [byCheck] : []),
      ],
      sorts: [
        // A score is at most 1, so cosmetic and repeated anomalies come after all others.
        { label: "Best first", key: (finding) => (finding.cosmetic || (finding.repeat && finding.check) ? 2 : 0) - finding.score },
        { label: "Lowest score", key: (finding) => finding.score },
        { label: "Most evidence", key: (finding) => -rulesOf(finding).length },
        { label: "Subject", key: (finding) => context.name(termsOf(finding)[0] ?? "") },
        { label: "Predicate", key: (finding) => context.name(predicatesOf(finding)[0] ?? "") },
      ],
    };
  }

  /** One line for each check, so that finding nothing can be told from checking nothing. */
  const coverageList = (coverage) =>
    h("ul", { class: "notes" }, coverage.map(({ check, checked, skipped, why }) =>
      h("li", null, h("strong", null, check), `: ${count(checked, "fact")} checked`,
        skipped > 0 && `, ${Rudik.number(skipped)} skipped`, why && ` (${why})`)));

  Object.assign(Rudik, { evidenceBlock, evidenceToggle, findingCard, findingListing, predicatesOf, rulesOf, coverageList });
})();
