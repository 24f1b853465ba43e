/** Builds the pages. Strings always become text nodes, so nothing from the user's files is read as HTML. */
export type Child = Node | string | false | undefined;
type Attributes = Readonly<Record<string, string | number>>;

function fill<Built extends Element>(
  built: Built,
  attributes: Attributes,
  children: readonly (Child | Child[])[],
): Built {
  for (const [name, value] of Object.entries(attributes)) built.setAttribute(name, String(value));
  for (const child of children.flat()) if (child) built.append(child);
  return built;
}

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: (Child | Child[])[]
): HTMLElementTagNameMap[Tag] {
  return fill(document.createElement(tag), attributes, children);
}

export function shape<Tag extends keyof SVGElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: (Child | Child[])[]
): SVGElementTagNameMap[Tag] {
  return fill(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);
}

export function button(attributes: Attributes, onClick: () => void, ...children: Child[]): HTMLButtonElement {
  const built = element('button', { type: 'button', ...attributes }, ...children);
  built.addEventListener('click', onClick);
  return built;
}

export function searchBox(label: string, onInput: (text: string) => void): HTMLInputElement {
  const input = element('input', { type: 'search', placeholder: label, 'aria-label': label });
  input.addEventListener('input', () => onInput(input.value.trim().toLowerCase()));
  return input;
}

/** A button that puts its value into a set of chosen ones, or takes it out. */
export function chip<Value extends string>(
  value: Value,
  chosen: Set<Value>,
  onChange: () => void,
  details: { label?: string; count: number; title?: string; colour?: string },
): HTMLButtonElement {
  const { label = value, count, title = '', colour } = details;
  const toggle = (): void => {
    if (!chosen.delete(value)) chosen.add(value);
    built.setAttribute('aria-pressed', String(chosen.has(value)));
    onChange();
  };
  const attributes = { class: `chip ${colour ?? ''}`, 'aria-pressed': 'false', 'data-value': value, title };
  const built = button(
    attributes,
    toggle,
    colour && element('i', { class: 'dot' }),
    label,
    element('b', {}, `${count}`),
  );
  return built;
}

export function tile(number: number, label: string, colour = ''): HTMLElement {
  const figure = element('b', {}, number.toLocaleString('en'));
  return element('div', { class: `tile ${number > 0 ? colour : ''}` }, figure, element('span', {}, label));
}

export function pageData(): unknown {
  return JSON.parse(document.getElementById('data')?.textContent ?? '');
}
