/** Places boxes with dagre. Unconnected parts are laid out apart and packed in rows, as dagre would line them all up. */
import type * as Dagre from '@dagrejs/dagre';
import { componentFinder, groupBy, unique } from '../../util/collections';

export interface Point {
  readonly x: number;
  readonly y: number;
}

export interface Size {
  readonly width: number;
  readonly height: number;
}

/** From its top left corner. */
export type Rectangle = Point & Size;

export interface Link {
  readonly from: number;
  readonly to: number;
}

export interface Layout extends Size {
  readonly places: ReadonlyMap<number, Rectangle>;
  readonly routes: ReadonlyMap<Link, readonly Point[]>;
}

export interface Spacing {
  readonly rankdir: 'LR' | 'TB';
  readonly nodesep: number;
  readonly ranksep: number;
  readonly edgesep: number;
  /** Between unconnected parts. */
  readonly gap: Point;
  readonly rowWidth: (area: number) => number;
}

export function moved<Placed extends Point>(placed: Placed, by: Point): Placed {
  return { ...placed, x: Math.round(placed.x + by.x), y: Math.round(placed.y + by.y) };
}

type Sizes = ReadonlyMap<number, Size>;

function layOutPart(dagre: typeof Dagre, sizes: Sizes, links: readonly Link[], spacing: Spacing): Layout {
  const { rankdir, nodesep, ranksep, edgesep } = spacing;
  const graph = new dagre.graphlib.Graph().setGraph({ rankdir, nodesep, ranksep, edgesep });
  for (const [id, { width, height }] of sizes) graph.setNode(`${id}`, { width, height });
  for (const { from, to } of links) graph.setEdge(`${from}`, `${to}`, {});
  dagre.layout(graph);
  const placeOf = (id: number): Rectangle => {
    const { x, y, width, height } = graph.node(`${id}`) as Rectangle;
    return { x: x - width / 2, y: y - height / 2, width, height };
  };
  const places = new Map([...sizes.keys()].map((id) => [id, placeOf(id)]));
  const routeOf = ({ from, to }: Link): Point[] => (graph.edge(`${from}`, `${to}`) as { points: Point[] }).points;
  const routes = new Map(links.map((link) => [link, routeOf(link)]));
  // dagre's own size leaves out edges that swing around the nodes.
  const corners = [...places.values()].flatMap((place) => [place, moved(place, { x: place.width, y: place.height })]);
  const points = [...corners, ...[...routes.values()].flat()];
  const extent = (axis: keyof Point): number => points.reduce((most, point) => Math.max(most, point[axis]), 0);
  return { places, routes, width: extent('x'), height: extent('y') };
}

/** Tallest first, in rows. Where a row has room below a part, the next goes there. */
function pack(parts: readonly Layout[], { gap, rowWidth }: Spacing): Layout {
  const area = parts.reduce((sum, { width, height }) => sum + (width + gap.x) * (height + gap.y), 0);
  const limit = parts.reduce((most, { width }) => Math.max(most, width), rowWidth(area));
  const packed = { width: 0, height: 0, places: new Map<number, Rectangle>(), routes: new Map<Link, Point[]>() };
  let rowTop = 0;
  let column = { x: 0, right: -gap.x, bottom: Infinity };
  for (const part of parts.toSorted((a, b) => b.height - a.height)) {
    let at = { x: column.x, y: column.bottom + gap.y };
    if (at.y + part.height > packed.height || at.x + part.width > limit) {
      const startsRow = column.right + gap.x + part.width > limit;
      if (startsRow) rowTop = packed.height + gap.y;
      at = { x: startsRow ? 0 : column.right + gap.x, y: rowTop };
      column = { ...column, right: 0 };
    }
    column = { x: at.x, right: Math.max(column.right, at.x + part.width), bottom: at.y + part.height };
    packed.width = Math.max(packed.width, column.right);
    packed.height = Math.max(packed.height, column.bottom);
    const shift = <Placed extends Point>(placed: Placed): Placed => moved(placed, at);
    for (const [id, place] of part.places) packed.places.set(id, shift(place));
    for (const [link, route] of part.routes) packed.routes.set(link, route.map(shift));
  }
  return packed;
}

export function layOutBoxes(dagre: typeof Dagre, sizes: Sizes, links: readonly Link[], spacing: Spacing): Layout {
  const linksFrom = groupBy(links, ({ from }) => from);
  const bothWays = groupBy([...links, ...links.map(({ from, to }) => ({ from: to, to: from }))], ({ from }) => from);
  const partOf = componentFinder((id: number) => bothWays.get(id)?.map(({ to }) => to) ?? []);
  const parts = unique([...sizes.keys()].map(partOf)).map((part) => {
    const ids = [...part].sort((a, b) => a - b);
    const ownLinks = ids.flatMap((id) => linksFrom.get(id) ?? []);
    return layOutPart(dagre, new Map(ids.map((id) => [id, sizes.get(id) as Size])), ownLinks, spacing);
  });
  return pack(parts, spacing);
}
