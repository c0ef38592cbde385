// What a careful reader would object to on the page, as a list of sentences.
() => {
  const faults = [];
  const box = (element) => element.getBoundingClientRect();
  const outside = (a, b) =>
    a.left < b.left - 1 || a.right > b.right + 1 || a.top < b.top - 1 || a.bottom > b.bottom + 1;
  const overlap = (a, b) =>
    Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1 &&
    Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 4;

  if (document.documentElement.scrollWidth > window.innerWidth) faults.push("The page is too wide");
  for (const element of document.querySelectorAll(".table, td, .tiles div")) {
    if (element.scrollWidth > element.clientWidth + 1) {
      faults.push(`Cut off: ${element.innerText.slice(0, 80)}`);
    }
  }
  for (const figure of document.querySelectorAll("figure")) {
    const title = figure.getAttribute("aria-label");
    const svg = figure.querySelector("svg");
    const labels = [...svg.querySelectorAll("text")];
    for (const label of labels) {
      if (outside(box(label), box(svg))) faults.push(`${title}: clipped ${label.textContent}`);
    }
    const level = labels.filter((label) => Math.abs(label.getCTM().b) < 1e-6);
    level.forEach((one, i) => {
      for (const other of level.slice(i + 1).filter((other) => overlap(box(one), box(other)))) {
        faults.push(`${title}: ${one.textContent} runs into ${other.textContent}`);
      }
    });
    const marks = [...svg.querySelectorAll(".marks > *")];
    if (!marks.length) faults.push(`${title}: empty`);
    if (marks.some((mark) => outside(box(mark), box(svg)))) faults.push(`${title}: clipped marks`);
  }
  const raw = /\d\.0*[1-9]\d{4,}|\d\.\d+e[+-]?\d|\b\d{7,}\.\d|\bnan\b|\bNaN\b|\binf\b|\bnull\b/g;
  for (const [text] of document.body.innerText.matchAll(raw)) faults.push(`Raw value: ${text}`);
  for (const link of document.querySelectorAll("a")) {
    if (!document.querySelector(link.getAttribute("href"))) faults.push(`Dead link: ${link.href}`);
  }
  return faults;
}
