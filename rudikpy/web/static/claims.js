// Reading pasted claims and outside evidence: one on each line, separated by tabs, commas or spaces.
"use strict";

(() => {
  const { number } = Rudik;
  const MOST_ROWS = 10_000, LONGEST_TERM = 2000;
  // A separator inside a literal or an IRI separates nothing.
  const PIECE = /"(?:[^"\\]|\\.)*"|<[^<>\s]*>|[^]/g;
  const HEADER = /^(s p o|subject predicate object)( \w+)?$/i;
  const unquoted = (cell) => (/^".*"$/.test(cell) ? cell.slice(1, -1).replaceAll('""', '"') : cell);

  function split(line, separator) {
    const cells = [""];
    for (const piece of line.match(PIECE)) {
      if (piece.length === 1 && separator.test(piece)) cells.push("");
      else cells[cells.length - 1] += piece;
    }
    return cells.map((cell) => cell.trim());
  }

  function cellsOf(line, width) {
    const words = split(line, /\s/).filter(Boolean), listed = split(line, /,/);
    // The full stop of N-Triples.
    if (words.at(-1) === ".") words.pop();
    if (line.includes("\t")) {
      const cells = line.split("\t").map((cell) => cell.trim());
      while (cells.length > width && ["", "."].includes(cells.at(-1))) cells.pop();
      return cells;
    }
    // The comma of "Washington,_D.C." is part of the name.
    const spaced = words.length === width && !words.some((word) => /^,|,$/.test(word));
    return listed.length === 1 || (listed.length !== width && spaced) ? words : listed;
  }

  function probability(cell) {
    const [, digits, percent] = /^((?:\d+[.,]?\d*|[.,]\d+)(?:e-?\d+)?)\s*(%?)$/i.exec(cell) ?? [];
    const value = Number(digits?.replace(",", ".")) / (percent ? 100 : 1);
    if (!(value <= 1)) throw new Error(`a probability is a number from 0 to 1, not “${cell.slice(0, 40)}”.`);
    return value;
  }

  function rowOf(written, roles) {
    // A predicate is never a literal, so these quotes are a spreadsheet's.
    const cells = written[1]?.startsWith('"') ? written.map(unquoted) : written;
    if (cells.length !== roles.length) {
      throw new Error(`expected ${roles.length} parts (${roles.join(", ")}), but found ${cells.length}.`);
    }
    cells.forEach((cell, place) => {
      if (!cell) throw new Error(`the ${roles[place]} is empty.`);
      if (cell.length > LONGEST_TERM) throw new Error(`the ${roles[place]} has over ${number(LONGEST_TERM)} characters.`);
    });
    return cells.map((cell, place) => (roles[place] === "probability" ? probability(cell) : cell));
  }

  /**
   * The rows of `text`, with a cell for each of `roles`. Blank lines, comments and a header are skipped.
   * The error for a wrong line has its `range` in the text.
   */
  function readRows(text, roles) {
    const rows = [];
    let start = 0;
    for (const [index, line] of text.split("\n").entries()) {
      const range = [start, start + line.length];
      start += line.length + 1;
      if (/^\s*(#|$)/.test(line)) continue;
      try {
        const cells = cellsOf(line, roles.length);
        if (!rows.length && HEADER.test(cells.map(unquoted).join(" "))) continue;
        if (rows.length === MOST_ROWS) throw new Error(`one check takes at most ${number(MOST_ROWS)} lines.`);
        rows.push(rowOf(cells, roles));
      } catch (error) {
        throw Object.assign(new Error(`Line ${index + 1}: ${error.message}`), { range });
      }
    }
    return rows;
  }

  Object.assign(Rudik, { readRows });
})();
