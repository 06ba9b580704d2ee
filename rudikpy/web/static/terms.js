// Looking up and showing the terms and rules of a document that went through `present`.
"use strict";

(() => {
  const { h } = Rudik;

  /** What every card needs. `add` takes in a further document, such as the next page of findings. */
  function context(shown) {
    // Maps, since an entity may be called "constructor".
    const names = new Map();
    const rules = new Map();
    function add(more) {
      for (const [term, name] of Object.entries(more.names ?? {})) names.set(term, name);
      for (const rule of more.rules ?? []) rules.set(rule.id, rule);
    }
    add(shown);
    return { add, name: (term) => names.get(term) ?? term, rule: (id) => rules.get(id) };
  }

  /** A context in which namesakes among `terms` carry their local names: "James Hamilton (I1474)". */
  function apart(terms, context) {
    const entities = [...new Set(terms)].filter((term) => !term.startsWith('"'));
    function name(term) {
      const plain = context.name(term);
      const shared = entities.includes(term) && entities.some((other) => other !== term && context.name(other) === plain);
      return shared ? `${plain} (${term.replace(/^<.*[/#](?=.+>$)|^<|\/?>$|(?<=^_:\w{5}).*/g, "")})` : plain;
    }
    return { ...context, name };
  }

  function term(text, context) {
    const href = /^<(https?:\/\/[^\s<>\\]+)>$/i.exec(text)?.[1];
    const link = href && { href, target: "_blank", rel: "noopener noreferrer" };
    return h(href ? "a" : "span", { class: "term", title: text, ...link }, h("bdi", null, context.name(text)));
  }

  const fact = ([s, p, o], context) =>
    h("span", { class: "fact" },
      term(s, context), " ", h("span", { class: "predicate", title: p }, h("bdi", null, context.name(p))), " ",
      term(o, context));

  Object.assign(Rudik, { context, apart, term, fact });
})();
