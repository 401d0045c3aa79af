"use strict";
// Text from documents reaches the page only as text nodes. However many findings there are, one page is drawn.
const PAGE = 100;
const BARS = 200;
const LABELS = { unchecked: "Not checked", gap: "Gap", fatal: "Fatal", error: "Error", warning: "Warning", info: "Info" };

const $ = (id) => document.getElementById(id);
const number = (value) => value.toLocaleString("en");
const all = JSON.parse($("data").textContent).flatMap(([file, items]) =>
  items.map(([severity, rule, message, help, place]) => ({ file, severity, rule, message, help, place })));
const filter = { hidden: new Set(), rule: null, file: null, text: "" };
let shown = [];
let page = 0;

function make(tag, className, ...children) {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...children);
  return element;
}

function choose(field, value) {
  filter[field] = value;
  update();
}

function passes(item) {
  return !filter.hidden.has(item.severity)
    && (filter.rule === null || item.rule === filter.rule)
    && (filter.file === null || item.file === filter.file)
    && (!filter.text || `${item.message} ${item.rule} ${item.file}`.toLowerCase().includes(filter.text));
}

function drawChart(field) {
  const totals = new Map();
  for (const item of shown) {
    if (!totals.has(item[field])) totals.set(item[field], { total: 0 });
    const counts = totals.get(item[field]);
    counts.total += 1;
    counts[item.severity] = (counts[item.severity] ?? 0) + 1;
  }
  const sorted = [...totals].sort((a, b) => b[1].total - a[1].total);
  const rows = sorted.slice(0, BARS).map(([name, counts]) => {
    const parts = Object.keys(LABELS).filter((severity) => counts[severity]).map((severity) => {
      const part = make("span", severity);
      part.style.width = `${100 * counts[severity] / sorted[0][1].total}%`;
      return part;
    });
    const row = make("button", "row", make("span", "name", make("bdi", "", name)), make("span", "bar", ...parts),
      make("span", "total", number(counts.total)));
    row.title = name;
    row.onclick = () => choose(field, filter[field] === name ? null : name);
    return row;
  });
  if (sorted.length > BARS) rows.push(`and ${number(sorted.length - BARS)} more: search to find them`);
  $(`by-${field}`).replaceChildren(...rows);
}

function drawFinding({ severity, rule, message, help, place }) {
  const [file, line, column, excerpt] = place ?? [];
  const about = [severity !== "unchecked" && rule, file, place && `line ${line}, column ${column}`];
  const article = make("article", severity,
    make("p", "about", make("span", "severity", LABELS[severity]), about.filter(Boolean).join(" · ")),
    make("p", "", message), ...help.map((text) => make("p", "help", text)));
  if (excerpt?.some(Boolean)) article.append(make("pre", "", excerpt[0], make("mark", "", excerpt[1]), excerpt[2]));
  return article;
}

function drawPage() {
  const items = shown.slice(page * PAGE, (page + 1) * PAGE);
  $("findings").replaceChildren(...items.flatMap((item, index) =>
    item.file === items[index - 1]?.file ? [drawFinding(item)] : [make("h3", "", item.file), drawFinding(item)]));
  const pages = Math.ceil(shown.length / PAGE);
  $("pages").hidden = pages < 2;
  $("page").textContent = `Page ${number(page + 1)} of ${number(pages)}`;
  $("previous").disabled = page === 0;
  $("next").disabled = page + 1 >= pages;
}

function turn(by) {
  page += by;
  drawPage();
  $("count").scrollIntoView();
}

function update() {
  shown = all.filter(passes);
  page = 0;
  $("count").textContent = `Showing ${number(shown.length)} of ${number(all.length)}`;
  $("chosen").replaceChildren(...["rule", "file"].filter((field) => filter[field] !== null).map((field) => {
    const button = make("button", "", `${field}: ${filter[field]} ×`);
    button.type = "button";
    button.onclick = () => choose(field, null);
    return button;
  }));
  drawChart("rule");
  drawChart("file");
  drawPage();
}

for (const [severity, label] of Object.entries(LABELS)) {
  const total = all.filter((item) => item.severity === severity).length;
  if (total === 0) continue;
  const box = Object.assign(make("input"), { type: "checkbox", checked: true });
  box.onchange = () => {
    filter.hidden[box.checked ? "delete" : "add"](severity);
    update();
  };
  $("severities").append(make("label", severity, box, `${label} ${number(total)}`));
}
$("filters").onsubmit = (event) => event.preventDefault();
$("search").oninput = (event) => choose("text", event.target.value.trim().toLowerCase());
$("previous").onclick = () => turn(-1);
$("next").onclick = () => turn(1);
document.querySelector("header").append($("summary"));
document.querySelector("main").hidden = all.length === 0;
update();
