// Makes elements. Text only ever becomes text nodes and attributes, never markup.

/**
 * @template {Element} T
 * @param {T} element
 * @param {Record<string, any>} attributes Functions are listeners, and false leaves one out.
 * @param {Child[]} children
 */
export function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === 'function') {
      element.addEventListener(name, value);
    } else if (value !== false) {
      element.setAttribute(name, value);
    }
  }
  for (const child of children) {
    if (Array.isArray(child)) {
      fill(element, {}, child);
    } else if (child || child === 0) {
      element.append(child instanceof Node ? child : String(child));
    }
  }
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, any>} attributes
 * @param {Child[]} children
 */
export function h(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

/** @type {(tag: string, attributes: Record<string, any>, ...children: Child[]) => SVGElement} */
export const svg = (tag, attributes, ...children) =>
    fill(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);

/** @type {(element: Element, ...children: Child[]) => void} */
export const replace = (element, ...children) => {
  element.replaceChildren();
  fill(element, {}, children);
};

/**
 * With the characters that would hide or reorder text spelled out.
 * @param {string} text
 */
export function shown(text, limit = 300) {
  const letters = [...text.replace(
      /[\p{Cc}\p{Cf}]/gu, (letter) => `\\u{${Number(letter.codePointAt(0)).toString(16)}}`)];
  return letters.length > limit ? `${letters.slice(0, limit - 1).join('')}…` : letters.join('');
}

/** @type {(text: string) => HTMLElement} */
export const name = (text) => h('bdi', {}, shown(text));

/** @type {(...children: Child[]) => HTMLElement} */
export const faint = (...children) => h('p', {class: 'faint'}, children);

/** @type {(count: number, noun: string) => string} */
export const counted = (count, noun) =>
    `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;

/** @type {(value: number) => string} */
export const figure = (value) =>
    value.toLocaleString('en', {maximumFractionDigits: value < 1000 ? 2 : 0});

/** @type {(titles: string[], rows: Child[][], kind?: string) => HTMLElement} */
export const table = (titles, rows, kind = '') =>
    h('table', {class: kind},
      h('thead', {}, h('tr', {}, titles.map((title) => h('th', {scope: 'col'}, title)))),
      h('tbody', {}, rows.map((cells) => h('tr', {}, cells.map((cell) => h('td', {}, cell))))));

/**
 * @param {string} label
 * @param {string[][]} options Each a value and its text.
 * @param {string} chosen
 * @param {(value: string) => void} choose
 */
export function picker(label, options, chosen, choose) {
  const select =
      h('select', {id: `pick-${label}`, change: () => choose(select.value)},
        options.map(
            ([value, text]) =>
                h('option', {value, selected: value === chosen && ''}, shown(text, 60))));
  return h('span', {}, h('label', {for: select.id
           }, label), ' ', select);
}

/**
 * The first few of many items. A longer list gets a field to search it, and a button for more.
 * @template Item
 * @param {Item[]} items
 * @param {number} atFirst
 * @param {string} plural What they are called.
 * @param {(item: Item) => string} textOf What a search looks at.
 * @param {(some: Item[]) => Child} draw
 */
export function listing(items, atFirst, plural, textOf, draw) {
  if (items.length <= atFirst) return draw(items);
  let limit = atFirst;
  const [body, count] = [h('div'), h('span', {class: 'faint', 'aria-live': 'polite'})];
  const update = () => {
    const wanted = field.value.trim().toLowerCase();
    const found = items.filter((item) => textOf(item).toLowerCase().includes(wanted));
    replace(body, draw(found.slice(0, limit)));
    count.textContent = `${Math.min(limit, found.length).toLocaleString('en')} of ${
        found.length.toLocaleString('en')} ${plural}`;
    more.hidden = found.length <= limit;
  };
  const label = `Search the ${plural}`;
  const field =
      h('input', {type: 'search', placeholder: label, 'aria-label': label, input: update});
  const showMore = () => {
    limit *= 4;
    update();
  };
  const more = h('button', {click: showMore}, 'Show more');
  update();
  return [h('p', {}, field), body, h('p', {class: 'bar'}, count, more)];
}
