// The VE curve, drawn to the width of the page and read by pointer or arrow keys.

import { hint, html, svg } from "./dom.js";
import { number, percent, range, scaleOf, share } from "./format.js";

const MARGIN = { left: 58, right: 10, top: 44, bottom: 42 };
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const known = (values) => values.filter((value) => value != null);

function evenTicks(low, high, most) {
  const rough = (high - low) / most;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((multiple) => multiple * power >= rough);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => (first + index) * step);
}

/** Round values in the mark's own units. Under a transform, even steps rounded to few digits. */
function markTicks(low, high, transform, most) {
  if (!transform) return evenTicks(low, high, most);
  const { original, transformed } = scaleOf(transform);
  const step = (high - low) / most;
  return Array.from({ length: most }, (_, index) => {
    const place = low + (index + 0.5) * step;
    const roundings = [1, 2, 3, 4, 6, 10].map((digits) => Number(original(place).toPrecision(digits)));
    return roundings.find((value) => Math.abs(transformed(value) - place) < step / 4) ?? original(place);
  });
}

/** VE has no floor, and a limit that plunges must not flatten the curve. */
function efficacyRange({ estimate, pointwise, simultaneous }) {
  const sorted = known(estimate).sort((a, b) => a - b);
  if (!sorted.length) return [-1, 1.05];
  const all = known([estimate, pointwise.lower, pointwise.upper, simultaneous.lower, simultaneous.upper].flat());
  const curveFloor = Math.min(0, Math.max(sorted[0], Math.min(-2, 2 * sorted[Math.floor(sorted.length / 4)])));
  const floor = Math.max(Math.min(0, ...all), curveFloor - Math.max(0.6, -0.3 * curveFloor));
  const top = clamp(Math.max(...all), 1, 1.5);
  return [floor - 0.03 * (top - floor), top + 0.03 * (top - floor)];
}

/** The unbroken runs of indices at which `holds`. */
function runs(values, holds) {
  const found = [];
  values.forEach((value, index) => {
    if (!holds(value)) return;
    if (index > 0 && holds(values[index - 1])) found.at(-1).push(index);
    else found.push([index]);
  });
  return found;
}

function draw(result, width) {
  const { marks, ve, observed_marks: observed, settings } = result;
  const { column, transform } = settings.model.mark;
  const height = clamp(0.5 * width, 300, 420);
  const [right, bottom] = [width - MARGIN.right, height - MARGIN.bottom];
  const [low, high] = [marks[0], marks.at(-1)];
  const [floor, top] = efficacyRange(ve);
  const x = (mark) => MARGIN.left + ((mark - low) / (high - low)) * (right - MARGIN.left);
  const y = (value) => clamp(bottom - ((value - floor) / (top - floor)) * (bottom - MARGIN.top), -1e4, 1e4);
  const points = (series, run) => run.map((index) => `${x(marks[index])},${y(series[index])}`);
  const present = (series) => runs(series, (value) => value != null);
  const line = (series, style) =>
    svg("path", { class: style, d: present(series).map((run) => `M${points(series, run).join("L")}h0`).join("") });
  const across = (value, style) => svg("path", { class: style, d: `M${MARGIN.left},${y(value)}H${right}` });
  const label = (left, down, anchor, text) => svg("text", { x: left, y: down, "text-anchor": anchor }, text);

  const { lower, upper } = ve.pointwise;
  const band = present(lower).map((run) => `M${[...points(lower, run), ...points(upper, run).reverse()].join("L")}Z`);
  const half = (x(marks[1]) - x(low)) / 2;
  const gaps = runs(ve.estimate, (value) => value == null).map((run) =>
    svg("path", { class: "gap", d: `M${x(marks[run[0]]) - half},0H${x(marks[run.at(-1)]) + half}V${height}H${x(marks[run[0]]) - half}` }));
  const rugs = ["treated", "control"].flatMap((arm, row) => [
    label(MARGIN.left - 6, 14 + 18 * row, "end", arm),
    svg("path", {
      class: arm,
      d: observed[arm].values.filter((v) => v >= low && v <= high).map((v) => `M${x(v)},${4 + 18 * row}v12`).join(""),
    }),
  ]);
  const frame = { x: MARGIN.left, y: MARGIN.top, width: right - MARGIN.left, height: bottom - MARGIN.top };
  const cursor = svg("path", { class: "cursor" });
  const dot = svg("circle", { r: 4.5 });
  const picture = svg("svg", { viewBox: `0 0 ${width} ${height}`, "aria-hidden": "true" },
    evenTicks(floor, top, 7).flatMap((tick) => [
      across(tick, "grid"),
      label(MARGIN.left - 6, y(tick) + 4, "end", `${number(100 * tick, 6)}%`),
    ]),
    markTicks(low, high, transform, Math.max(4, Math.floor(width / 100))).flatMap((tick) => {
      const place = x(scaleOf(transform).transformed(tick));
      return [
        svg("path", { class: "zero", d: `M${place},${bottom}v4` }),
        label(place, bottom + 17, place > right - 12 ? "end" : "middle", number(tick, 10)),
      ];
    }),
    label((MARGIN.left + right) / 2, height - 6, "middle", column + (transform ? ` (${transform.replace("10", "")} scale)` : "")),
    rugs,
    // A nested viewport clips what runs off the axes.
    svg("svg", { ...frame, viewBox: Object.values(frame).join(" ") },
      gaps,
      svg("path", { class: "band", d: band.join("") }),
      across(0, "zero"),
      line(ve.simultaneous.lower, "limit"),
      line(ve.simultaneous.upper, "limit"),
      line(ve.estimate, "estimate"),
      cursor,
      dot,
    ),
    svg("path", { class: "zero", d: `M${MARGIN.left},${bottom}H${right}` }),
  );
  const point = (index) => {
    cursor.setAttribute("d", `M${x(marks[index])},0V${height}`);
    dot.setAttribute("cx", x(marks[index]));
    dot.setAttribute("cy", ve.estimate[index] == null ? -10 : y(ve.estimate[index]));
  };
  return { picture, point };
}

function reading({ marks_original: marks, ve, settings }, index) {
  const place = `${settings.model.mark.column} = ${number(marks[index], 4)}`;
  if (ve.estimate[index] == null) return `${place}: not estimable`;
  const limits = (band) => range(band.lower[index], band.upper[index]);
  return `${place}: VE ${percent(ve.estimate[index])} (pointwise ${limits(ve.pointwise)}; simultaneous ${limits(ve.simultaneous)})`;
}

export function chart(result) {
  const last = result.marks.length - 1;
  const readout = html("p", { class: "readout" });
  const plot = html("div", {
    class: "chart", tabindex: 0, role: "slider", "aria-label": "Efficacy curve", "aria-valuemin": 0, "aria-valuemax": last,
  });
  let index, drawn, width;
  const select = (wanted) => {
    index = clamp(Math.round(wanted), 0, last);
    readout.textContent = reading(result, index);
    plot.setAttribute("aria-valuenow", index);
    plot.setAttribute("aria-valuetext", readout.textContent);
    drawn?.point(index);
  };
  const track = ({ clientX }) => {
    const offset = clientX - plot.getBoundingClientRect().left - MARGIN.left;
    select((last * offset) / (plot.clientWidth - MARGIN.left - MARGIN.right));
  };
  plot.addEventListener("pointermove", track);
  plot.addEventListener("pointerdown", track);
  plot.addEventListener("keydown", (event) => {
    const step = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1, PageDown: -10, PageUp: 10, Home: -last, End: last }[event.key];
    if (!step) return;
    event.preventDefault();
    select(index + step);
  });
  const redraw = () => {
    if (!plot.clientWidth || plot.clientWidth === width) return;
    width = plot.clientWidth;
    drawn = draw(result, width);
    plot.replaceChildren(drawn.picture);
    select(index);
  };
  // First as soon as it is in the page, so that nothing below it jumps.
  queueMicrotask(redraw);
  new ResizeObserver(() => requestAnimationFrame(redraw)).observe(plot);
  select(last / 2);
  const gaps = result.ve.estimate.includes(null) ? " Grey stretches are not estimable." : "";
  return html("figure", {}, readout, plot, hint(
    `Efficacy with ${share(result.settings.inference.level)} pointwise (shaded) and simultaneous (dashed) limits, `,
    `under the marks of each arm's events.${gaps} Point at the curve, or use the arrow keys, to read it.`,
  ));
}
