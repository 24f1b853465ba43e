/** Draws the graph as it was laid out, and lets the reader zoom, drag, pick a module and dim the rest. */
import type { Arrow, Graph, SurveyPage } from '../../src/report/survey/html';
import type { Point, Rectangle } from '../../src/report/survey/layout';
import { STRUCTURES } from '../../src/report/survey/terms';
import { count, printable } from '../../src/report/terminal';
import { element, shape } from '../dom';

/** The graph opens no smaller than this, where its labels can still be read. */
const SCALE = { least: 0.05, opening: 0.7, most: 3 };

const centreOf = ({ x, y, width, height }: Rectangle): Point => ({ x: x + width / 2, y: y + height / 2 });

/** Rounds the corners of a route. */
function curveThrough(route: readonly Point[]): string {
  const steps = route.map(({ x, y }, index) => {
    const next = route[index + 1];
    if (index === 0 || !next) return `${index === 0 ? 'M' : 'L'}${x},${y}`;
    return `Q${x},${y} ${(x + next.x) / 2},${(y + next.y) / 2}`;
  });
  return steps.join('');
}

function curveBetween(from: Rectangle, to: Rectangle): string {
  const [a, b] = [centreOf(from), centreOf(to)];
  const side = b.x >= a.x ? 1 : -1;
  const [start, end] = [a.x + (side * from.width) / 2, b.x - (side * to.width) / 2];
  const pull = side * Math.max(40, Math.abs(end - start) / 2);
  return `M${start},${a.y}C${start + pull},${a.y} ${end - pull},${b.y} ${end},${b.y}`;
}

function arrowHead(id: string, size: number): SVGElement {
  const size2d = { markerWidth: size, markerHeight: size, markerUnits: 'userSpaceOnUse' };
  const attributes = { id, viewBox: '0 0 8 8', refX: 7, refY: 4, orient: 'auto', ...size2d };
  return shape('marker', attributes, shape('path', { d: 'M0,0L8,4L0,8z' }));
}

function frameArrow({ route, count: requires }: Arrow & { count: number }): SVGElement {
  const attributes = { class: 'between', d: curveThrough(route), 'stroke-width': 1 + Math.log2(requires) / 2 };
  return shape('path', attributes, shape('title', {}, count(requires, 'require')));
}

/** Seen from afar, it grows as far as its frame has room. */
function frameTitle({ x, y, width, label }: Graph['frames'][number]): SVGElement {
  const style = `--most: ${Math.floor((1.55 * width) / label.length)}px`;
  return shape('text', { class: 'frame-title', x: x + 14, y: y + 10, style }, label);
}

export class GraphView {
  readonly viewport: HTMLElement;
  private readonly svg: SVGSVGElement;
  private readonly nodes: SVGGElement[];
  private readonly picked = shape('g');
  private scale = 1;

  constructor(
    private readonly page: SurveyPage,
    onPick: (module: number | undefined) => void,
  ) {
    const { width, height, nodes, arrows, frames, frameArrows } = page.graph;
    this.nodes = page.modules.map(({ path, structure }, index) => {
      const { label, ...box } = nodes[index] as (typeof nodes)[number];
      return shape(
        'g',
        { class: `node ${structure}`, 'data-module': index },
        shape('title', {}, `${printable(path)} (${STRUCTURES[structure]})`),
        shape('rect', { ...box, rx: 5 }),
        shape('text', { ...centreOf(box) }, label),
      );
    });
    this.svg = shape(
      'svg',
      { viewBox: `-16 -16 ${width + 32} ${height + 32}`, role: 'img', 'aria-label': 'Dependency graph' },
      shape(
        'defs',
        {},
        arrowHead('head', 6),
        arrowHead('big-head', 13),
        arrowHead('out-head', 8),
        arrowHead('in-head', 8),
      ),
      frames.map(({ x, y, width, height }) => shape('rect', { class: 'frame', x, y, width, height, rx: 10 })),
      frameArrows.map(frameArrow),
      arrows.map(({ route }) => shape('path', { class: 'arrow', d: curveThrough(route) })),
      this.picked,
      this.nodes,
      frames.map(frameTitle),
    );
    this.viewport = element('div', { class: 'viewport', tabindex: 0 }, this.svg);
    this.listen(onPick);
  }

  private listen(onPick: (module: number | undefined) => void): void {
    const { viewport, svg } = this;
    let dragged = 0;
    svg.addEventListener('pointerdown', () => (dragged = 0));
    svg.addEventListener('pointermove', ({ buttons, movementX, movementY, pointerType }) => {
      if (buttons !== 1 || pointerType !== 'mouse') return;
      dragged += Math.abs(movementX) + Math.abs(movementY);
      viewport.scrollBy(-movementX, -movementY);
    });
    svg.addEventListener('click', ({ target }) => {
      const module = (target as Element).closest<SVGElement>('.node')?.dataset['module'];
      if (dragged < 5) onPick(module === undefined ? undefined : Number(module));
    });
    viewport.addEventListener('wheel', (event) => {
      if (!event.ctrlKey) return;
      event.preventDefault();
      this.zoomBy(event.deltaY < 0 ? 1.1 : 1 / 1.1);
    });
  }

  /** Call it once the graph is in the page. */
  open(): void {
    this.zoomTo(Math.max(SCALE.opening, Math.min(1.2, this.viewport.clientWidth / this.svg.viewBox.baseVal.width)));
    this.viewport.scrollTo(0, 0);
  }

  fit(): void {
    const { width, height } = this.svg.viewBox.baseVal;
    this.zoomTo(Math.min(1.2, this.viewport.offsetWidth / width, this.viewport.offsetHeight / height) * 0.98);
  }

  zoomBy(factor: number): void {
    this.zoomTo(this.scale * factor);
  }

  private zoomTo(wanted: number): void {
    const { scrollLeft, scrollTop, clientWidth, clientHeight } = this.viewport;
    const middle = { x: (scrollLeft + clientWidth / 2) / this.scale, y: (scrollTop + clientHeight / 2) / this.scale };
    this.scale = Math.min(SCALE.most, Math.max(SCALE.least, wanted));
    this.svg.style.width = `${Math.floor(this.svg.viewBox.baseVal.width * this.scale)}px`;
    this.svg.style.setProperty('--scale', `${this.scale}`);
    this.viewport.scrollTo(middle.x * this.scale - clientWidth / 2, middle.y * this.scale - clientHeight / 2);
  }

  /** Dims all other modules; undefined dims none. */
  highlight(modules: ReadonlySet<number> | undefined): void {
    this.picked.replaceChildren();
    this.svg.classList.toggle('focused', modules !== undefined);
    this.nodes.forEach((node, index) => {
      node.classList.toggle('lit', modules?.has(index) ?? false);
      node.classList.remove('picked');
    });
  }

  /** Draws all of one module's requires, those that the layout leaves out too. */
  pick(module: number, requires: readonly number[], requiredBy: readonly number[]): void {
    const boxOf = (index: number): Rectangle => this.page.graph.nodes[index] as Rectangle;
    this.highlight(new Set([module, ...requires, ...requiredBy]));
    this.nodes[module]?.classList.add('picked');
    this.picked.append(
      ...requiredBy.map((other) => shape('path', { class: 'in', d: curveBetween(boxOf(other), boxOf(module)) })),
      ...requires.map((other) => shape('path', { class: 'out', d: curveBetween(boxOf(module), boxOf(other)) })),
    );
  }

  reveal(module: number): void {
    this.nodes[module]?.scrollIntoView({ block: 'center', inline: 'center' });
    this.viewport.closest('section')?.scrollIntoView();
  }
}
