// Searching and paging.

const searchText = () => addressParams().get("search") ?? "";
const listOffset = () => Math.min(Math.max(parseInt(addressParams().get("offset")) || 0, 0), 1e9);

commands.search = (_, input) => setAddress({ search: input.value, offset: 0 }, { replace: true });
commands.turnPage = ({ offset }) => setAddress({ offset: Number(offset) }, { replace: true });

const searchBox = (hint) =>
  html("input", { id: "search", type: "search", placeholder: hint, "aria-label": "Search", autocomplete: "off", "data-change": "search", value: searchText() });

function pager(count, size) {
  const turn = (label, offset) => fill(button(label, "turnPage", { offset }), { disabled: offset < 0 || offset >= count }, []);
  return count > size && html("nav", { id: "pager" },
    turn("Previous", listOffset() - size),
    html("span", { id: "position" }, `${figure(listOffset() + 1)}–${figure(Math.min(listOffset() + size, count))} of ${figure(count)}`),
    turn("Next", listOffset() + size));
}

const nothingListed = (known, noun) => known
  ? empty(`No ${noun} matches “${searchText()}”.`)
  : empty("No readings yet. Machines appear here as their first messages arrive. If none do, ",
    html("code", {}, "streamcast check"), " with the same flags says what is being skipped, and why.");
