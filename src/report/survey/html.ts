/**
 * What the page in pages/survey shows. Its graph is kept readable for a large tree: modules stand in frames by folder,
 * one arrow stands for all requires between two frames, and a crowded frame leaves out the arrows that say little.
 */
import { basename } from 'node:path';
import { groupBy, reachable } from '../../util/collections';
import type { ModuleSurvey } from '../../engine/survey';
import { htmlPage } from '../page';
import { printable } from '../terminal';
import type { SurveyDocument } from './document';
import { layOutBoxes, type Link, moved, type Point, type Rectangle, type Size, type Spacing } from './layout';

export interface Arrow extends Link {
  readonly route: readonly Point[];
}

export interface Graph extends Size {
  /** One for each module, in their order. */
  readonly nodes: readonly (Rectangle & { readonly label: string })[];
  readonly arrows: readonly Arrow[];
  readonly frames: readonly (Rectangle & { readonly label: string })[];
  readonly frameArrows: readonly (Arrow & { readonly count: number })[];
}

export type SurveyPage = SurveyDocument & { readonly name: string; readonly graph: Graph };

interface Member {
  readonly id: number;
  readonly segments: readonly string[];
}

interface Frame {
  readonly depth: number;
  readonly members: readonly Member[];
}

/** A folder with more modules is divided, unless that would give many tiny frames. */
const FRAME_MODULES = { comfortable: 60, leastOnAverage: 8, most: 400 };
/** With more arrows than this a frame is crowded. */
const MOST_ARROWS = 40;
/** A module that more than this many in its frame require would draw arrows across all of it. */
const MOST_ARROWS_IN = 10;
const MOST_ARROWS_OUT = 12;
const CHARACTER_WIDTH = 7.3;
const LONGEST_LABEL = 28;
const PADDING = { side: 14, top: 36 };

const MODULE_SPACING: Spacing = {
  rankdir: 'LR',
  nodesep: 6,
  ranksep: 34,
  edgesep: 5,
  gap: { x: 30, y: 10 },
  rowWidth: (area) => Math.min(1150, Math.sqrt(area) * 2),
};
const FRAME_SPACING: Spacing = {
  rankdir: 'TB',
  nodesep: 30,
  ranksep: 56,
  edgesep: 24,
  gap: { x: 36, y: 36 },
  rowWidth: (area) => Math.max(1300, Math.sqrt(area) * 1.4),
};

function framesOf(members: readonly Member[], depth = 0): Frame[] {
  const folders = groupBy(members, ({ segments }) => (segments.length > depth + 1 ? segments[depth] : undefined));
  const isOneFolder = folders.size === 1 && !folders.has(undefined);
  const { comfortable, leastOnAverage, most } = FRAME_MODULES;
  const isWorthDividing = members.length > comfortable && members.length / folders.size >= leastOnAverage;
  if (isOneFolder || (folders.size > 1 && isWorthDividing))
    return [...folders].flatMap(([name, inside]) => framesOf(inside, name === undefined ? depth : depth + 1));
  // The time that dagre takes grows much faster than the graph.
  return [...groupBy(members.entries(), ([index]) => Math.floor(index / most)).values()].map((slice) => ({
    depth,
    members: slice.map(([, member]) => member),
  }));
}

/** Leaves out each link whose ends a longer path also joins. */
function withoutShortcuts<Linked extends Link>(links: readonly Linked[]): Linked[] {
  const kept = new Set(links);
  const linksFrom = groupBy(links, ({ from }) => from);
  const targetsOf = (id: number): number[] =>
    (linksFrom.get(id) ?? []).filter((link) => kept.has(link)).map(({ to }) => to);
  for (const link of links) {
    kept.delete(link);
    if (!reachable([link.from], targetsOf).has(link.to)) kept.add(link);
  }
  return links.filter((link) => kept.has(link));
}

function thinned(links: readonly Link[]): readonly Link[] {
  if (links.length <= MOST_ARROWS) return links;
  const firstOf = (all: readonly Link[], end: keyof Link, most: number): Link[] =>
    [...groupBy(all, (link) => link[end]).values()].flatMap((group) => group.slice(0, most));
  return firstOf(firstOf(withoutShortcuts(links), 'to', MOST_ARROWS_IN), 'from', MOST_ARROWS_OUT);
}

function labelOf(segments: readonly string[]): string {
  const label = [...printable(segments.join('/').replace(/\.lua$/, ''))];
  return label.length > LONGEST_LABEL ? `…${label.slice(1 - LONGEST_LABEL).join('')}` : label.join('');
}

/** Characters beyond the alphabets take two columns. */
const widthOf = (label: string): number => Math.ceil(label.replace(/[\u2e80-\uffff]/g, '__').length * CHARACTER_WIDTH);

async function drawGraph(modules: readonly ModuleSurvey[]): Promise<Graph> {
  const dagre = await import('@dagrejs/dagre');
  const ids = new Map(modules.map(({ path }, id) => [path, id]));
  const links = modules.flatMap(({ requires }, from) =>
    requires.flatMap(({ path }) => (ids.has(path) ? { from, to: ids.get(path) as number } : [])),
  );
  const frames = framesOf(modules.map(({ path }, id) => ({ id, segments: path.split('/') })));
  const frameOf = new Map(frames.flatMap(({ members }, frame) => members.map(({ id }) => [id, frame])));
  const endsOf = ({ from, to }: Link): Link => ({ from: frameOf.get(from) ?? 0, to: frameOf.get(to) ?? 0 });
  const byFrames = groupBy(links, (link) => `${endsOf(link).from} ${endsOf(link).to}`);

  const contents = frames.map(({ depth, members }, frame) => {
    const labels = new Map(members.map(({ id, segments }) => [id, labelOf(segments.slice(depth))]));
    const sizes = new Map([...labels].map(([id, label]) => [id, { width: widthOf(label) + 14, height: 22 }]));
    const layout = layOutBoxes(dagre, sizes, thinned(byFrames.get(`${frame} ${frame}`) ?? []), MODULE_SPACING);
    const label = `${printable(members[0]?.segments.slice(0, depth).join('/') || '.')}/`;
    const width = Math.max(layout.width, widthOf(label) * 1.1) + 2 * PADDING.side;
    return { label, labels, layout, width, height: layout.height + PADDING.top + PADDING.side };
  });
  const frameLinks = [...byFrames.values()]
    .map((group) => ({ ...endsOf(group[0] as Link), count: group.length }))
    .filter(({ from, to }) => from !== to)
    .sort((a, b) => a.count - b.count);
  const shownLinks = frameLinks.length > MOST_ARROWS ? withoutShortcuts(frameLinks) : frameLinks;
  const { width, height, places, routes } = layOutBoxes(dagre, new Map(contents.entries()), shownLinks, FRAME_SPACING);

  const nodes: Graph['nodes'][number][] = [];
  const arrows = contents.flatMap(({ labels, layout }, frame) => {
    const origin = moved(places.get(frame) as Point, { x: PADDING.side, y: PADDING.top });
    for (const [id, place] of layout.places) nodes[id] = { ...moved(place, origin), label: labels.get(id) ?? '' };
    return [...layout.routes].map(([link, route]) => ({ ...link, route: route.map((point) => moved(point, origin)) }));
  });
  return {
    width,
    height,
    nodes,
    arrows,
    frames: contents.map(({ label }, frame) => ({ ...(places.get(frame) as Rectangle), label })),
    frameArrows: shownLinks.map((link) => ({ ...link, route: routes.get(link) ?? [] })),
  };
}

export async function formatSurveyPage(survey: SurveyDocument): Promise<string> {
  const name = printable(basename(survey.root));
  // The page may be passed on, and has no use for the place of the root on this machine.
  const page: SurveyPage = { ...survey, root: name, name, graph: await drawGraph(survey.modules) };
  return htmlPage(`Survey of ${name}`, page, await import('page:survey'));
}
