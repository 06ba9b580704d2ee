// An odd value among its peers: on a line, or in a plane.
"use strict";

(() => {
  const { svg } = Rudik;
  const WIDTH = 400, LEFT = 64, RIGHT = 384, TOP = 14, FOOT = 38;
  const figures = new Intl.NumberFormat("en", { maximumSignificantDigits: 4, useGrouping: "min2" });
  const compact = new Intl.NumberFormat("en", { maximumSignificantDigits: 3, notation: "compact" });
  const scientific = new Intl.NumberFormat("en", { maximumSignificantDigits: 2, notation: "scientific" });

  function figure(value) {
    const size = Math.abs(value);
    return (size >= 1e15 || (size && size < 1e-3) ? scientific : size >= 1e5 ? compact : figures).format(value);
  }

  /** Where a value lies between two places, with the least and the greatest of `values`. */
  function scale(values, from, to, logarithmic) {
    const bent = logarithmic ? Math.log : Number, ends = [Math.min(...values), Math.max(...values)];
    const [low, high] = ends.map(bent);
    return { ends, at: (value) => from + (high > low ? (bent(value) - low) / (high - low) : 0.5) * (to - from) };
  }

  function plot({ axes, peers, odd, logarithmic }) {
    const flat = axes.length === 1, bottom = flat ? TOP + 14 : 170, all = [...peers, odd];
    const x = scale(all.map(([one]) => one), flat ? 24 : LEFT + 10, RIGHT - 8, logarithmic);
    const y = !flat && scale(all.map(([, other]) => other), bottom - 10, TOP);
    const dot = (point, classes, r) =>
      svg("circle", { class: classes, cx: x.at(point[0]), cy: flat ? TOP : y.at(point[1]), r },
        svg("title", null, point.map(figure).join(", ")));
    const label = (text, left, top, anchor) => svg("text", { x: left, y: top, "text-anchor": anchor }, text);
    const said = `${odd.map(figure).join(", ")} among ${peers.length} peers, by ${axes.join(" and ")}`;
    return svg("svg", { class: "plot", viewBox: `0 0 ${WIDTH} ${bottom + FOOT}`, role: "img", "aria-label": said },
      svg("path", { class: "axis", d: flat ? `M16 ${bottom}H${RIGHT}` : `M${LEFT} ${TOP - 8}V${bottom}H${RIGHT}` }),
      label(figure(x.ends[0]), flat ? 16 : LEFT, bottom + 16, "start"), label(figure(x.ends[1]), RIGHT, bottom + 16, "end"),
      label(axes[0] + (logarithmic ? " (logarithmic)" : ""), (LEFT + RIGHT) / 2, bottom + 30, "middle"),
      y && [y.ends.map((end) => label(figure(end), LEFT - 6, y.at(end) + 4, "end")), label(axes[1], LEFT - 6, bottom / 2, "end")],
      peers.map((point) => dot(point, "peer", 3.5)), dot(odd, "odd", 5.5));
  }

  Object.assign(Rudik, { plot });
})();
