const body = document.querySelector("tbody");
for (const button of document.querySelectorAll("th button")) {
  button.addEventListener("click", () => {
    const head = button.parentElement;
    const way = head.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of head.parentElement.cells) other.removeAttribute("aria-sort");
    head.setAttribute("aria-sort", way > 0 ? "ascending" : "descending");
    const compare = (one, other) => {
      const [a, b] = [one.cells[head.cellIndex], other.cells[head.cellIndex]];
      if ("key" in a.dataset) return a.dataset.key - b.dataset.key;
      return a.firstChild.textContent.localeCompare(b.firstChild.textContent, undefined, { numeric: true });
    };
    body.append(...[...body.rows].sort((one, other) => way * compare(one, other)));
  });
}
