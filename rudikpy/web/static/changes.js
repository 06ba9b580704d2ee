// A fact's fix, with what it changes marked, since the two often read the same.
"use strict";

(() => {
  const { h, term, fact } = Rudik;
  const MAX_SPELT_OUT_LETTERS = 3;
  const isValue = (text) => text.startsWith('"');
  const codePoint = (letter) => `U+${letter.codePointAt(0).toString(16).toUpperCase().padStart(4, "0")}`;

  /** [what both start with, the old middle, the new middle, what both end with], as arrays of letters. */
  function split(before, after) {
    const [old, fresh] = [[...before], [...after]], shortest = Math.min(old.length, fresh.length);
    let start = 0, end = 0;
    while (start < shortest && old[start] === fresh[start]) start++;
    while (start + end < shortest && old.at(-1 - end) === fresh.at(-1 - end)) end++;
    return [old.slice(0, start), old.slice(start, old.length - end), fresh.slice(start, fresh.length - end), old.slice(old.length - end)];
  }

  /** A Cyrillic "а" looks like a Latin one, so a few letters beyond ASCII come with their numbers. */
  function marked(tag, letters) {
    const foreign = letters.length <= MAX_SPELT_OUT_LETTERS ? letters.filter((letter) => letter > "~") : [];
    return letters.length > 0 && h(tag, null, letters.join("").replace(/\s/g, "␣"),
      foreign.length > 0 && h("small", null, ` ${foreign.map(codePoint).join(" ")}`));
  }

  /** `withSubject` is for a list of fixes. */
  function change(doubted, fix, context, withSubject = false) {
    const [old, fresh] = [doubted[2], fix[2]];
    if (doubted[0] !== fix[0] || doubted[1] !== fix[1] || !isValue(old) || !isValue(fresh)) return fact(fix, context);
    // A name hides the datatype, and the end of a long text. A value that was just typed has no name.
    const isAlike = context.name(old) === context.name(fresh), isUnnamed = context.name(fresh) === fresh && context.name(old) !== old;
    const name = isAlike || isUnnamed ? (text) => text.replace(/\^\^<.*[#/](\w+)>$/, " as $1") : context.name;
    const [start, gone, come, end] = split(name(old), name(fresh));
    const value = (middle) => h("bdi", null, start.join(""), middle, end.join(""));
    return h("span", { class: "change" }, withSubject && [term(fix[0], context), ": "],
      value(marked("del", gone)), h("span", { class: "muted" }, " becomes "), value(marked("ins", come)));
  }

  Object.assign(Rudik, { change });
})();
