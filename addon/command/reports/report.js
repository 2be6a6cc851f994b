// Rows are kept as their HTML, which the command has escaped. Only one page of them is in the table.
const body = document.querySelector("tbody");
const size = body.rows.length;
const later = document.getElementById("later").textContent.split("\n").filter(Boolean);
const rows = [...[...body.rows].map((row) => row.outerHTML), ...later].map((html) => ({ html }));
const names = new Intl.Collator(undefined, { numeric: true });
const find = document.getElementById("find");
let shown = rows;
let first = 0;

function show(start) {
  first = Math.max(0, Math.min(start, Math.floor((shown.length - 1) / size) * size));
  const page = shown.slice(first, first + size);
  body.innerHTML = page.map((row) => row.html).join("");
  if (!find) return;
  const count = (n) => n.toLocaleString("en");
  document.getElementById("place").textContent = page.length
    ? `${count(first + 1)} to ${count(first + page.length)} of ${count(shown.length)}`
    : "No file matches";
  document.getElementById("previous").disabled = first === 0;
  document.getElementById("next").disabled = first + size >= shown.length;
}

const signs = { amp: "&", lt: "<", gt: ">", quot: '"', "#x27": "'", nbsp: "\u00a0" };
function words(row) {
  row.words ??= row.html
    .replace(/<[^>]*>/g, " ")
    .replace(/&([#\w]+);/g, (all, name) => signs[name] ?? all)
    .toLowerCase();
  return row.words;
}

function filter() {
  const wanted = find ? find.value.toLowerCase() : "";
  shown = wanted ? rows.filter((row) => words(row).includes(wanted)) : rows;
  show(0);
}

for (const button of document.querySelectorAll("th button")) {
  button.addEventListener("click", () => {
    const head = button.parentElement;
    const way = head.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of head.parentElement.cells) other.removeAttribute("aria-sort");
    head.setAttribute("aria-sort", way > 0 ? "ascending" : "descending");
    const byName = head.cellIndex === 1;
    for (const row of rows) {
      const cell = row.html.split("<td", head.cellIndex + 2).at(-1);
      row.key = byName ? cell.match(/<b>([^<]*)/)[1] : Number(cell.match(/data-key="(.*?)"/)[1]);
    }
    rows.sort((a, b) => way * (byName ? names.compare(a.key, b.key) : a.key - b.key));
    filter();
  });
}

if (find) {
  find.addEventListener("input", filter);
  document.getElementById("previous").addEventListener("click", () => show(first - size));
  document.getElementById("next").addEventListener("click", () => show(first + size));
}
