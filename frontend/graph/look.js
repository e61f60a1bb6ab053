// How the picture looks. Its colours are the page's own, so it follows the light and the dark theme.
export const KINDS = { account: "Account", customer: "Customer", device: "Device", phone: "Phone", case: "Case", group: "Summary" };
export const [WIDTH, HEIGHT] = [168, 42];

const ICONS = {
  account: "M3 9l9-5 9 5zM6 12v5M12 12v5M18 12v5M3 20h18",
  customer: "M12 4a4 4 0 1 0 0 8a4 4 0 1 0 0-8M4 21c0-8 16-8 16 0",
  device: "M5 5h14v11H5zM2 20h20",
  phone: "M7 3h10v18H7zM11 17h2",
  case: "M3 5h7l2 3h9v11H3z",
  group: "M4 12h1M11.5 12h1M19 12h1",
};

function icon(kind, colour) {
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" width="96" height="96" viewBox="0 0 24 24"><path d="${ICONS[kind]}" fill="none" stroke="${colour}" stroke-width="1.8" stroke-linecap="round" stroke-linejoin="round"/></svg>`;
  return `data:image/svg+xml,${encodeURIComponent(svg)}`;
}

const ruler = document.createElement("canvas").getContext("2d");

function short(text, fontFamily) {
  ruler.font = `600 12px ${fontFamily}`;
  const letters = [...text.replace(/\s+/g, " ")].slice(0, 60);
  const fits = (ending) => ruler.measureText(letters.join("") + ending).width <= WIDTH - 36;
  if (fits("")) return letters.join("");
  while (!fits("…")) letters.pop();
  return `${letters.join("")}…`;
}

export function look(element) {
  const page = getComputedStyle(element);
  const colour = (name) => page.getPropertyValue(`--cw-${name}`).trim();
  const toned = (node, otherwise, ending = "") => colour(node.data("tone") ? node.data("tone") + ending : otherwise);
  const font = { "font-family": page.fontFamily, "font-size": 12 };
  return [
    {
      selector: "node",
      style: {
        ...font,
        shape: "round-rectangle",
        width: WIDTH,
        height: HEIGHT,
        label: (node) => [node.data("label"), node.data("note")].filter(Boolean).map((line) => short(line, page.fontFamily)).join("\n"),
        color: (node) => toned(node, "strong"),
        "text-wrap": "wrap",
        "text-valign": "center",
        "text-margin-x": 11,
        "line-height": 1.25,
        "background-color": (node) => toned(node, "card", "-fill"),
        "background-image": (node) => icon(node.data("kind"), toned(node, "link")),
        "background-width": 17,
        "background-height": 17,
        "background-position-x": 8,
        "border-width": 1,
        "border-color": (node) => toned(node, "input-line"),
      },
    },
    { selector: "node[kind = 'group']", style: { "border-style": "dashed" } },
    { selector: "node.centre", style: { "border-width": 2, "font-weight": 600, height: HEIGHT + 14 } },
    { selector: "node:selected", style: { "outline-width": 2, "outline-offset": 3, "outline-color": colour("link") } },
    {
      selector: "edge",
      style: { "curve-style": "bezier", width: 1, "line-color": colour("input-line"), "line-style": "dashed", events: "no" },
    },
    {
      selector: "edge[kind = 'paid']",
      style: {
        ...font,
        "font-size": 11,
        width: 1.5,
        "line-style": "solid",
        "line-color": colour("link"),
        "target-arrow-shape": "triangle",
        "target-arrow-color": colour("link"),
        color: colour("text"),
        "text-background-color": colour("sunken"),
        "text-background-opacity": 1,
        "text-background-padding": 2,
      },
    },
    {
      selector: "edge[route]",
      style: {
        "curve-style": "round-segments",
        "edge-distances": "endpoints",
        "segment-weights": (edge) => edge.data("route").weight,
        "segment-distances": (edge) => edge.data("route").distance,
        "source-endpoint": (edge) => edge.data("route").source,
        "target-endpoint": (edge) => edge.data("route").target,
        "source-label": (edge) => (edge.data("route").outer === "source" ? edge.data("label") : ""),
        "target-label": (edge) => (edge.data("route").outer === "target" ? edge.data("label") : ""),
        "source-text-offset": 56,
        "target-text-offset": 60,
      },
    },
  ];
}
