// Sort a table by a click on a column's head, and filter it by words.
const collator = new Intl.Collator(undefined, { numeric: true });

for (const head of document.querySelectorAll("th")) {
  head.addEventListener("click", () => {
    const body = head.closest("table").tBodies[0];
    const sign = head.ariaSort === "ascending" ? -1 : 1;
    for (const other of head.parentElement.cells) other.ariaSort = null;
    head.ariaSort = sign > 0 ? "ascending" : "descending";
    const keyed = [...body.rows].map((row) => {
      const text = row.cells[head.cellIndex].textContent;
      const number = head.classList.contains("n") && text ? Number(text) : NaN;
      // In either direction: numbers, then words, then empty cells.
      return { row, text, number, rank: !text ? 2 : Number.isNaN(number) ? 1 : 0 };
    });
    keyed.sort(
      (a, b) => a.rank - b.rank || sign * (a.rank ? collator.compare(a.text, b.text) : a.number - b.number),
    );
    body.replaceChildren();
    for (const { row } of keyed) body.append(row);
  });
}

for (const input of document.querySelectorAll("input[data-for]")) {
  input.addEventListener("input", () => {
    const words = input.value.toLowerCase().split(/\s+/);
    for (const row of document.getElementById(input.dataset.for).tBodies[0].rows) {
      const text = [...row.cells].map((cell) => cell.textContent.toLowerCase()).join(" ");
      row.hidden = !words.every((word) => text.includes(word));
    }
  });
}
