// @ts-check
// Elements and words for every page. Text from packets only ever becomes text nodes.
'use strict';

/** @typedef {Node | string | false} Child */

/** @param {string} id @returns {any} */
const byId = (id) => document.getElementById(id);

/** @param {string} tag @param {string} className @param {...Child} children */
function make(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children.filter((child) => child !== false));
  return node;
}

/** @param {string} tag @param {Record<string, string | number>} attributes @param {...Child} children */
function shape(tag, attributes, ...children) {
  const node = document.createElementNS('http://www.w3.org/2000/svg', tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, String(value));
  node.append(...children.filter((child) => child !== false));
  return node;
}

/** @param {string} text @param {() => void} action */
function button(text, action) {
  const node = make('button', '', text);
  node.setAttribute('type', 'button');
  node.addEventListener('click', action);
  return node;
}

/** @param {string} place @param {...Child} children */
function link(place, ...children) {
  const node = make('a', '', ...children);
  node.setAttribute('href', `#${place}`);
  return node;
}

/** @param {number} number @param {string} text */
const sessionLink = (number, text) => link(`session-${number}`, text);

/** @param {string} name @param {number} count @param {string} style @param {() => void} action */
function tile(name, count, style, action) {
  const node = button('', action);
  node.className = 'tile';
  node.append(make('b', count ? style : '', count.toLocaleString('en')), make('span', 'dim', name));
  return node;
}

/** @param {number} seconds */
function duration(seconds) {
  if (seconds < 0.9995) return `${Number((seconds * 1000).toPrecision(3))} ms`;
  return seconds < 600 ? `${Number(seconds.toPrecision(3))} s` : `${Math.round(seconds / 60)} min`;
}

/** @param {number} seconds */
const date = (seconds) => new Date(seconds * 1000).toISOString().slice(0, 19).replace('T', ' ');

/** @param {number} count @param {string} noun */
const counted = (count, noun) => `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;

/** @param {number} priority */
const priorityName = (priority) => PRIORITIES[priority].replace('-', ' ');

/** @param {number} priority @param {string} [text] */
const badge = (priority, text = priorityName(priority)) => make('span', `badge ${PRIORITIES[priority]}`, text);

/** @param {[string, Child][]} pairs */
const definitions = (pairs) =>
  pairs.filter(([, value]) => value !== '').map(([name, value]) => make('div', '', make('dt', '', name), make('dd', '', value)));

/** @param {string} text @param {string} id of the button */
function copyable(text, id) {
  const code = make('code', '', text);
  const copy = button('Copy', () => {
    getSelection()?.selectAllChildren(code);
    const done = () => { copy.textContent = 'Copied'; };
    if (document.execCommand('copy')) done(); else navigator.clipboard?.writeText(text).then(done, () => {});
  });
  copy.id = id;
  return [make('p', 'dim', 'Wireshark filter'), code, copy];
}
