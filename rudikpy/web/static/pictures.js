// A rule as a small graph: the head along the bottom, and the body as an arch over it.
"use strict";

(() => {
  const { svg } = Rudik;
  const WIDTH = 400, LEFT = 72, RIGHT = 328, ROW = 92, LINE = 15, NODE_TEXT = 116, EDGE_TEXT = 104;
  const SIGNS = { "<=": "≤", ">=": "≥", "!=": "≠" };
  const MIRRORED = { "<": ">", "<=": ">=", ">": "<", ">=": "<=", "!=": "!=" };
  let ruler;

  // Pictures are built before they are in the page, where SVG could measure its own text.
  function widthOf(text) {
    if (!ruler) {
      ruler = document.createElement("canvas").getContext("2d");
      ruler.font = `600 13px ${getComputedStyle(document.body).fontFamily}`;
    }
    return ruler.measureText(text).width;
  }

  /** Up to two lines, with an ellipsis if that is not all. */
  function wrap(text, width) {
    const lines = [];
    let rest = [...text.slice(0, 120).replace(/\s+/g, " ")];
    while (rest.length && lines.length < 2) {
      let end = Math.min(rest.length, 30);
      while (end > 1 && widthOf(rest.slice(0, end).join("")) > width) end--;
      const space = rest.lastIndexOf(" ", end);
      if (end < rest.length && lines.length) return [...lines, `${rest.slice(0, end - 1).join("")}…`];
      if (end < rest.length && space > 0) end = space;
      lines.push(rest.slice(0, end).join(""));
      rest = rest.slice(rest[end] === " " ? end + 1 : end);
    }
    return lines;
  }

  const text = (lines, x, y) =>
    lines.map((line, row) => svg("text", { x, y: y + (row - (lines.length - 1) / 2) * LINE }, line));
  const ends = (part) => (part.op ? [part.left, part.right] : [part.s, part.o]);

  /** The body's edges. Each comparison of an "or" is one. */
  const partsOf = (rule) => rule.body.flatMap((part) => part.any?.map((one, place) => ({ ...one, or: place ? "or" : "either" })) ?? part);

  /** "+ 12y" for the duration P12Y. */
  function gapOf(offset) {
    const size = String(offset).replace(/^-?P?T?/, "").toLowerCase();
    return `${String(offset).startsWith("-") ? "−" : "+"} ${size}`;
  }

  /** The terms outside the head, in the order that a walk from its subject to its object meets them. */
  function innerTerms(rule) {
    const seen = new Set(ends(rule.head));
    const walk = (from) =>
      partsOf(rule).map(ends).filter((pair) => pair.includes(from)).flat()
        .flatMap((next) => (seen.has(next) ? [] : (seen.add(next), [next, ...walk(next)])));
    const reached = [...walk(rule.head.s), ...walk(rule.head.o).reverse()];
    return [...new Set([...reached, ...partsOf(rule).flatMap(ends).filter((term) => !seen.has(term))])];
  }

  function placeNodes(rule, describe) {
    const inner = innerTerms(rule);
    const places = new Map([[rule.head.o, [RIGHT, 0]], [rule.head.s, [LEFT, 0]]]);
    inner.forEach((term, fromLeft) => {
      const fromRight = inner.length - 1 - fromLeft;
      const x = fromLeft === fromRight ? WIDTH / 2 : fromLeft < fromRight ? LEFT : RIGHT;
      places.set(term, [x, -ROW * (Math.min(fromLeft, fromRight) + 1)]);
    });
    return new Map([...places].map(([term, [x, y]]) => {
      const { name, kind, letter } = describe(term);
      const lines = wrap(name, NODE_TEXT);
      const w = kind === "variable" ? 17 : Math.max(17, ...lines.map((line) => widthOf(line) / 2 + 10));
      return [term, { x, y, w, h: lines.length > 1 ? 22 : 17, lines, name, kind, letter }];
    }));
  }

  function drawNode({ x, y, w, h, lines, name, kind, letter }) {
    return svg("g", { class: `node ${kind}` }, svg("title", null, name),
      svg("rect", { x: x - w, y: y - h, width: 2 * w, height: 2 * h, rx: kind === "value" ? 4 : 17 }),
      text(lines, x, y),
      letter && svg("g", { class: "letter" },
        svg("circle", { cx: x - w + 5, cy: y - h, r: 8 }), text([letter], x - w + 5, y - h)));
  }

  /** Where a line from a node's centre towards a point leaves the node. */
  function border(node, toward) {
    const dx = toward.x - node.x, dy = toward.y - node.y;
    const scale = Math.min((node.w + 3) / Math.abs(dx), (node.h + 3) / Math.abs(dy));
    return { x: node.x + dx * scale, y: node.y + dy * scale };
  }

  /** `lane` counts the edges already between the two nodes; each further one bends wider. */
  function route(from, to, lane, head) {
    if (from === to) {
      // The head's label goes below its edge, so its loop does too.
      const side = head ? 1 : -1, y = from.y + side * (from.h + 2);
      const control = { x: from.x, y: y + side * (56 + 44 * lane) };
      const [start, end] = [-14, 14].map((dx) => ({ x: from.x + dx, y }));
      return { start, control, end, level: true };
    }
    const level = from.y === to.y;
    const control = { x: (from.x + to.x) / 2, y: (from.y + to.y) / 2 };
    if (level) control.y -= 84 * lane;
    else control.x += (control.x < WIDTH / 2 ? 150 : -150) * lane;
    return { start: border(from, control), control, end: border(to, control), level };
  }

  function arrow(control, end) {
    const angle = (Math.atan2(end.y - control.y, end.x - control.x) * 180) / Math.PI;
    const transform = `translate(${end.x} ${end.y}) rotate(${angle})`;
    return svg("path", { class: "tip", d: "M1 0L-9 4.5V-4.5Z", transform });
  }

  function drawEdge({ start, control, end, level }, { label, classes, head, mark, directed }) {
    const x = (start.x + 2 * control.x + end.x) / 4, middle = (start.y + 2 * control.y + end.y) / 4;
    const lines = wrap(label, head ? 1.6 * EDGE_TEXT : EDGE_TEXT);
    const w = Math.max(0, ...lines.map(widthOf)) / 2 + 4, h = (lines.length * LINE) / 2 + 1;
    // A level edge is short between wide nodes, so its label goes beside it.
    const y = head ? middle + h + 15 : level && directed ? middle - h - 4 : middle;
    const d = `M${start.x} ${start.y}Q${control.x} ${control.y} ${end.x} ${end.y}`;
    const node = svg("g", { class: classes }, svg("title", null, label),
      svg("path", { class: "line", d }), directed && arrow(control, end),
      !head && svg("rect", { x: x - w, y: y - h, width: 2 * w, height: 2 * h, rx: 4 }), text(lines, x, y),
      mark && svg("g", { class: "mark", transform: `translate(${x} ${middle})` },
        svg("circle", { r: 9 }), svg("path", { d: mark })));
    return { node, top: y - h, bottom: y + h };
  }

  /**
   * With `values`, a Map from variables to terms, the nodes are real entities and values.
   * `marked` is the atom to point out, and `as` says why: "suspect" or "prediction".
   */
  function picture(rule, context, { values, marked, as } = {}) {
    const nodes = placeNodes(rule, (term) => {
      const value = values?.get(term) ?? term;
      const letter = rule.variables?.[term];
      if (value.startsWith("?")) return { name: letter ?? value, kind: "variable" };
      return { name: context.name(value), kind: value.startsWith('"') ? "value" : "entity", letter };
    });
    const lanes = new Map();
    const edges = [rule.head, ...partsOf(rule)].map((part) => {
      const [from, to] = ends(part).map((term) => nodes.get(term));
      const pair = JSON.stringify(ends(part).sort());
      const lane = lanes.get(pair) ?? 0;
      lanes.set(pair, lane + 1);
      const head = part === rule.head;
      const path = route(from, to, lane, head);
      if (part.offset || part.or) {
        // A bare sign would not say which side the gap is added to, and reads badly after "or".
        const [left, right] = ends(part).map((term) => rule.variables?.[term] ?? context.name(term));
        const words = [part.or, left, SIGNS[part.op] ?? part.op, right, part.offset && gapOf(part.offset)];
        return drawEdge(path, { label: words.filter(Boolean).join(" "), classes: "edge comparison worded" });
      }
      if (part.op) {
        // The sign has no arrow, so it must be true when read from left to right, or else downwards.
        const turned = (from.x - to.x || from.y - to.y) > 0;
        const op = turned ? MIRRORED[part.op] : part.op;
        return drawEdge(path, { label: SIGNS[op] ?? op, classes: "edge comparison" });
      }
      const denied = head && rule.kind === "negative";
      const name = context.name(part.p);
      const label = part === marked && as === "suspect" ? `${name}?` : denied && !values ? `not ${name}` : name;
      const classes = ["edge", head && "head", head && !values && rule.kind, part === marked && as];
      const mark = denied ? "M-3.5 -3.5l7 7m0 -7l-7 7" : part === marked && head && "M-4.5 0h9M0 -4.5v9";
      return drawEdge(path, { label, classes: classes.filter(Boolean).join(" "), head, mark, directed: true });
    });
    const top = Math.min(...edges.map((edge) => edge.top), ...[...nodes.values()].map((n) => n.y - n.h - 6)) - 4;
    const bottom = Math.max(24, ...edges.map((edge) => edge.bottom)) + 4;
    const viewBox = `0 ${top} ${WIDTH} ${bottom - top}`;
    const label = `${values ? "The evidence" : "The rule"} as a graph: ${rule.formula}`;
    return svg("svg", { class: "picture", viewBox, role: "img", "aria-label": label },
      edges.map((edge) => edge.node), [...nodes.values()].map(drawNode));
  }

  Object.assign(Rudik, { picture });
})();
