// The report's closer look at the end of a stream.

const PAST_SHOWN = 102;
const ROOTS_LISTED = 6;

function aheadCard(stream, width) {
  const { ahead } = stream.analysis;
  const past = stream.analysed.slice(-PAST_SHOWN);
  const frame = chartFrame(stream, {
    width, height: 220, numbered: true, times: [1 - past.length, ahead.expected.length],
    values: valueRange([...past, ...ahead.lower, ...ahead.upper], [stream.lower_limit, stream.upper_limit]),
  });
  const [steps, x] = [[[...ahead.expected.keys()]], (i) => frame.x(i + 1)];
  const y = (values) => (i) => frame.y(values[i]);
  frame.plot.append(
    svg("path", { class: "value", d: linePath([[...past.keys()]], (i) => x(i - past.length), y(past)) }),
    svg("path", { class: "band", d: areaPath(steps, x, y(ahead.lower), y(ahead.upper)) }),
    svg("path", { class: "forecast", d: linePath(steps, x, y(ahead.expected)) }));
  return card(`The next ${ahead.expected.length} readings`, html("div", { class: "chart" }, frame.picture),
    note(`The median of simulated paths, and the band that holds ${percent(ahead.coverage)} of them.`));
}

function spectrumCard({ rank, roots, pseudospectrum }) {
  const [x, y] = [scale([-1.25, 1.25], 0, 200), scale([-1.25, 1.25], 200, 0)];
  const plane = svg("svg", { width: 200, height: 200, role: "img", "aria-label": "Roots in the complex plane" },
    svg("path", { class: "grid", d: "M0,100H200M100,0V200" }),
    svg("circle", { class: "circle", cx: 100, cy: 100, r: 80 }),
    svg("path", { class: "cloud", d: pseudospectrum.map(([real, imaginary]) => `M${point(x(real), y(imaginary))}h0`).join("") }),
    roots.map((root) => svg("circle", { class: "root", cx: x(root.real), cy: y(root.imaginary), r: 2 })));
  const listed = roots.filter((root) => root.imaginary >= 0).slice(0, ROOTS_LISTED).map(({ period, growth }) =>
    [period ? `Period ${figure(period, 3)}` : "Level or trend", `${growth > 0 ? "+" : ""}${percent(growth, 2)} a reading`]);
  return card(`H-spectrum, rank ${rank}`, html("div", { class: "beside" }, html("div", { class: "chart" }, plane), facts(...listed)),
    note("Roots on the circle last. The cloud is the ε-pseudospectrum: where noise moves them."));
}

function residualsCard(stream, width) {
  const { acf, pacf, bound, jarque_bera: normality, jarque_bera_p: chance } = stream.analysis.residuals;
  const reach = 1.15 * Math.max(bound, ...[...acf, ...pacf].map(Math.abs));
  const { picture, plot, x, y } = chartFrame({ stream: stream.stream }, { width, height: 180, numbered: true, times: [0.4, acf.length + 0.6], values: [-reach, reach] });
  const stems = (kind, heights, shift) => heights.map((height, i) =>
    svg("rect", { class: kind, x: x(i + 1) + shift, width: 4, y: Math.min(y(0), y(height)), height: Math.abs(y(height) - y(0)) }));
  plot.append(svg("rect", { class: "band", x: 0, width, y: y(bound), height: y(-bound) - y(bound) }), ...stems("stem", acf, -4.5), ...stems("partial", pacf, 0.5));
  return card("What is left in the errors", html("div", { class: "chart" }, picture),
    note("ACF (blue) and PACF (violet) by lag. Pure noise mostly stays in the shaded band."),
    note(`Jarque-Bera ${figure(normality, 3)}, p ${chance < 0.001 ? "< 0.001" : figure(chance, 2)}: the errors ${chance < 0.05 ? "are not" : "may be"} Gaussian.`));
}

function segmentsCard({ analysis: { segments, hurst }, analysed, readings }) {
  const first = readings - analysed.length;
  const entry = ({ start, stop, choice, rmse }) => [
    `${figure(first + start + 1)}–${figure(first + stop)}`,
    [...Object.entries(choice).map((pair) => pair.join(" ")), `RMSE ${figure(rmse, 3)}`].join(", "),
  ];
  return card("Readings between reselections", html("div", { class: "listed" }, facts(...segments.map(entry).reverse())),
    note(`Hurst exponent ${hurst?.toFixed(2) ?? "not known"}. Above 0.5, moves tend to continue; below, to reverse.`));
}

function analysisCards(stream) {
  if (!stream.analysis) return note("Only the streams at the top of the list are analysed further.");
  const { ahead, spectrum, residuals } = stream.analysis;
  const width = chartWidth(2);
  return [
    html("h2", { class: "title" }, `Analysis of the last ${counted(stream.analysed.length, "reading")}`),
    html("div", { class: "pairs" }, ahead && aheadCard(stream, width), spectrum && spectrumCard(spectrum), residuals && residualsCard(stream, width), segmentsCard(stream)),
  ];
}
