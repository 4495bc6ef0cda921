// Bars by period.
import {figure, shown, svg} from './dom.js';

/**
 * The last periods of an alert's node. Those with an alert have a dot too.
 * @param {Alert['details']} details
 */
export function sparkline({measure, history}) {
  const values = history.map((point) => Number(point.value));
  const top = Math.max(10, ...values);
  return svg(
      'svg', {viewBox: '0 0 145 32', role: 'img', 'aria-label': `${measure}: ${values.join(', ')}`},
      history.map((point, i) => {
        const height = Math.max(1, 26 * values[i] / top);
        const x = 145 - 5 * (history.length - i);
        return svg(
            'g', {class: point.alerted ? 'lost' : 'kept'},
            svg('title', {}, `${shown(point.until)}: ${point.value} ${measure}`),
            svg('rect', {x, y: 32 - height, width: 4, height}),
            point.alerted && svg('circle', {cx: x + 2, cy: 29 - height, r: 1.8}));
      }));
}

/**
 * Rows of bars over the same periods. Those of one `unit` share a scale. A period's column is a
 * link.
 * @param {{name: string, href: string, chosen: boolean}[]} periods
 * @param {{title: string, kind: string, unit?: string, values: number[]}[]} rows
 */
export function periodChart(periods, rows, width = 600) {
  const [left, rowHeight, barHeight] = [104, 56, 44];
  const bottom = rows.length * rowHeight;
  const step = Math.min(40, (width - left) / periods.length);
  const highest = rows.map(({values}) => values.reduce((a, b) => Math.max(a, b), 0));
  const tops =
      rows.map(({unit}) => Math.max(...highest.filter((_, row) => rows[row].unit === unit)));
  const columns = periods.map(({name, href, chosen}, i) => {
    const said =
        `${shown(name)}: ${rows.map((row) => `${row.title} ${figure(row.values[i])}`).join(', ')}`;
    const x = left + i * step;
    // The keyboard has the menu of periods, and need not pass each of these.
    return svg(
        'a', {href, tabindex: -1, 'aria-label': said}, svg('title', {}, said),
        svg('rect', {class: chosen ? 'chosen' : 'column', x, width: step, height: bottom}),
        rows.map(({kind, values}, row) => {
          const height = values[i] && Math.max(1.5, barHeight * values[i] / tops[row]);
          return svg('rect', {
            class: kind,
            x: x + step / 8,
            y: (row + 1) * rowHeight - height,
            width: step * 0.75,
            height
          });
        }));
  });
  const right = left + periods.length * step;
  const roomy = right - left > 230;
  return svg(
      'svg', {viewBox: `0 0 ${width} ${bottom + 20}`, role: 'group', 'aria-label': 'By period'},
      columns,
      rows.map(
          ({title}, row) =>
              [svg('path', {
                 class: 'edge',
                 d: `M${left} ${(row + 1) * rowHeight}H${right}`,
                 'stroke-width': 0.5
               }),
               svg('text', {y: row * rowHeight + 34}, title),
               svg('text', {y: row * rowHeight + 50, class: 'faint'},
                   `up to ${figure(highest[row])}`),
  ]),
      svg('text', {x: left, y: bottom + 16, class: 'faint'}, shown(periods[0].name, 20),
          !roomy && periods.length > 1 && ` to ${shown(periods[periods.length - 1].name, 20)}`),
      roomy &&
          svg('text', {x: right, y: bottom + 16, class: 'faint', 'text-anchor': 'end'},
              shown(periods[periods.length - 1].name, 20)));
}
