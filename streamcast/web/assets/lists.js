// Searching and paging.

commands.search = (_, input) => {
  Object.assign(view, { search: input.value, offset: 0 });
  refresh();
};

commands.turn = ({ offset }) => {
  view.offset = Number(offset);
  refresh();
};

const searchBox = (hint) =>
  html("input", { id: "search", type: "search", placeholder: hint, "aria-label": "Search", autocomplete: "off", "data-change": "search", value: view.search });

function pager(count, size) {
  const turn = (label, offset) => fill(button(label, "turn", { offset }), { disabled: offset < 0 || offset >= count }, []);
  return count > size && html("nav", { id: "pager" },
    turn("Previous", view.offset - size),
    html("span", { id: "position" }, `${figure(view.offset + 1)}–${figure(Math.min(view.offset + size, count))} of ${figure(count)}`),
    turn("Next", view.offset + size));
}

const nothingListed = (known, noun) => known
  ? empty(`No ${noun} matches “${view.search}”.`)
  : empty("No readings yet. Machines appear here as their first messages arrive. If none do, ",
    html("code", {}, "streamcast check"), " with the same flags says what is being skipped, and why.");
