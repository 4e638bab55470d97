// @ts-check
// Which page the address asks for, and its keys.
'use strict';

/**
 * Each kind of thing has a list, at #sessions, and a page for each one, at #session-3.
 * `open` draws that page, and says whether there is one. `print` draws what "show more" would.
 * @type {{list: List<any>, overview: string, open: (number: number, part?: string, value?: number) => boolean,
 *   keys: Record<string, () => void>, print: () => void}[]}
 */
const KINDS = [{
  list: conversationList,
  overview: 'conversation-overview',
  open(number) {
    const conversation = conversations.find((each) => each.conversation === number);
    if (conversation) drawConversation(conversation);
    return Boolean(conversation);
  },
  keys: { ArrowRight: () => chooseBurst(opened.chosen + 1), ArrowLeft: () => chooseBurst(opened.chosen - 1) },
  print: () => drawPicture(Infinity),
}, {
  list: sessionList,
  overview: 'overview',
  open(number, part, value) {
    const session = sessionsByNumber.get(number);
    if (session) drawSession(session, part, value);
    return Boolean(session);
  },
  keys: {
    ArrowDown: () => choose(view.chosen + 1, true), ArrowUp: () => choose(view.chosen - 1, true),
    Home: () => choose(0, true), End: () => choose(view.rows.length - 1, true), c: () => byId('copy')?.click(),
  },
  print: () => drawRows(view.rows.length),
}, {
  list: userList,
  overview: 'user-overview',
  open(number) {
    const user = users.find((each) => each.number === number);
    if (user) drawUser(user);
    return Boolean(user);
  },
  keys: {},
  print: () => byId('user-problems').querySelector('button')?.click(),
}];

/** `number` is 0 on a list. */
let current = { kind: KINDS[0], number: 0 };

/** @param {string} id */
function showOnly(id) {
  for (const main of document.querySelectorAll('main')) main.hidden = main.id !== id;
  byId('front').hidden = !KINDS.some((kind) => kind.overview === id);
  for (const audio of document.querySelectorAll('audio')) audio.pause();
}

function route() {
  const [name, number, part, value] = location.hash.slice(1).split('-');
  const kind = KINDS.find(({ list }) => name === list.noun || name === `${list.noun}s`) ??
    KINDS[conversations.length ? 0 : users.length && !sessions.length ? 2 : 1];
  const before = current;
  const noun = kind.list.noun;
  showOnly(noun);
  scrollTo(0, 0);
  markLeftOut(noun, Number(number));
  current = { kind, number: kind.open(Number(number), part, Number(value)) ? Number(number) : 0 };
  if (current.number) return;
  showOnly(kind.overview);
  for (const tab of byId('tabs').children) tab.setAttribute('aria-current', String(tab.hash === `#${noun}s`));
  if (before.kind === kind) kind.list.table.querySelector(`a[href="#${noun}-${before.number}"]`)?.focus();
}

/** @param {KeyboardEvent} event */
function onKey(event) {
  const list = current.kind.list;
  const typing = [HTMLInputElement, HTMLSelectElement, HTMLAudioElement].some((type) => event.target instanceof type);
  /** @type {Record<string, () => void>} */
  const keys = current.number ? {
    ...current.kind.keys, p: () => list.control('previous').click(), n: () => list.control('next').click(),
    Escape: () => { location.hash = `${list.noun}s`; },
  } : { '/': () => list.control('search').focus(), ArrowDown: () => list.step(1), ArrowUp: () => list.step(-1) };
  const scrolls = !current.number && event.key.startsWith('Arrow') && !document.activeElement?.closest('.list tbody');
  if (typing || scrolls || event.ctrlKey || event.metaKey || event.altKey || !Object.hasOwn(keys, event.key)) return;
  event.preventDefault();
  keys[event.key]();
}

/** Paper has no "show more". */
function showAllForPrint() {
  const { kind, number } = current;
  for (const details of document.querySelectorAll('details')) details.open = true;
  if (number) kind.print(); else kind.list.draw(Math.max(kind.list.shown, 10 * PAGE));
}

const root = document.documentElement;
root.dataset.theme = matchMedia('(prefers-color-scheme: dark)').matches ? 'dark' : 'light';
byId('theme').addEventListener('click', () => { root.dataset.theme = root.dataset.theme === 'dark' ? 'light' : 'dark'; });
addEventListener('hashchange', route);
addEventListener('keydown', onKey);
addEventListener('beforeprint', showAllForPrint);
drawSummary();
drawLeftOutNote(() => current.kind.list.search('has:detail'));
route();
