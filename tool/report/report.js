// @ts-check
// Draws the report from the JSON that commands/report.c writes. Text from packets only ever becomes text nodes.
'use strict';

/** @typedef {{name: string, addresses: string}} Column */
/**
 * @typedef {{number: number, kind: string, outcome: string, reason: string, start: number, length: number,
 *   who: string, user: string, group: string, peer: string, calls: number, counts: number[], weight: number,
 *   priority: number, columns: Column[], haystack: string}} Session
 */
/**
 * @typedef {{column: number, machine: string, from: string, to: string, tone: string, cause: string,
 *   clause: string, seen: boolean, bounds: number[]}} Change
 */
/**
 * @typedef {{kind: string, time: number, capture: number, frame: number, rest: any[], changes: Change[],
 *   priority: number}} Row
 */
/** @typedef {{name: string, limit: number, count: number, over: number, worst: number, percentiles: number[]}} Latency */
/** @typedef {Node | string | false} Child */

const EVENT_KINDS = ['message', 'speech', 'transition', 'finding'];
const SEVERITIES = ['note', 'warning', 'error'];
const PRIORITIES = ['normal', 'imminent-peril', 'emergency'];
const ON_NETWORK = ['pre-established', 'on-demand'];
const CAUSES = 10;
const PROBLEMS = 5;
const PAGE = 200;
const EVENT_PAGE = 1000;

/** The colour of each state, by what it means. An initial state has none. @type {Record<string, string[]>} */
const TONES = {
  idle: ['not-in-use', 'silence', 'S6', 'B4', 'P1'],
  active: ['in-use', 'S3', 'T2', 'B2', 'P4', 'Q1'],
  listen: ['has-no-permission'],
  wait: ['releasing', 'pending-request', 'pending-release', 'pending-granted', 'queued', 'S2', 'S4', 'S5', 'S7',
    'B3', 'P2', 'P3', 'P5'],
  talk: ['has-permission'],
  urgent: ['T1', 'T3', 'Q2', 'E2'],
};

// ---- Small helpers ----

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

/** @param {number} number @param {string} text */
function sessionLink(number, text) {
  const node = make('a', '', text);
  node.setAttribute('href', `#session-${number}`);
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

// ---- The data ----

const summary = JSON.parse(byId('summary').textContent);
/** @type {string[]} */
const words = summary.words;
/** The likely cause of each finding code. @type {Map<string, string>} */
const causes = new Map(summary.causes);

/** @param {Element} element @returns {Session} */
function readSession(element) {
  const [number, kind, outcome, reason, start, length, who, user, group, peer, calls, notes, warnings, errors,
    priority, terms, ...names] = JSON.parse(element.textContent ?? '');
  const columns = [];
  for (let i = 0; i < names.length; i += 2) columns.push({ name: names[i], addresses: names[i + 1] });
  return {
    number, kind: words[kind], outcome: words[outcome], reason, start, length, who, user, group, peer, calls, columns,
    priority, counts: [notes, warnings, errors],
    weight: errors * 1e12 + warnings * 1e6 + notes,
    haystack: ['', number, words[kind], words[outcome], reason, who, terms, ...names,
      priority ? priorityName(priority) : '', warnings ? 'warning' : '', errors ? 'error' : '', ''].join(' ').toLowerCase(),
  };
}

const sessions = Array.from(document.querySelectorAll('script.session'), readSession);

/** A transition joins the row of the packet that caused it, if there is one. @param {number} number */
function readRows(number) {
  /** @type {Row[]} */
  const rows = [];
  let priority = 0; // of the latest message
  for (const [kindNumber, time, capture, frame, ...rest] of JSON.parse(byId(`events-${number}`).textContent)) {
    const kind = EVENT_KINDS[kindNumber];
    if (kind === 'message') priority = rest[8];
    if (kind !== 'transition') {
      if (kind !== 'finding' || words[rest[1]] !== 'retransmission') rows.push({ kind, time, capture, frame, rest, changes: [], priority });
      continue;
    }
    const [column, machine, from, to, key, cause, clause, seen, ...bounds] = rest;
    const last = rows[rows.length - 1];
    if (!last || last.time !== time || last.frame !== frame) rows.push({ kind: 'silent', time, capture, frame, rest: [], changes: [], priority });
    rows[rows.length - 1].changes.push({
      column, machine: words[machine], from: words[from], to: words[to], cause: words[cause], clause: words[clause],
      tone: Object.keys(TONES).find((tone) => TONES[tone].includes(words[key])) ?? '',
      seen: Boolean(seen), bounds: bounds.map((/** @type {number} */ offset) => time + offset),
    });
  }
  return rows;
}

// ---- The overview ----

/** The share of measurements that were done within each time. @param {Latency} latency */
function plot(latency) {
  const values = latency.percentiles;
  const end = Math.max(values[100], latency.limit, 1e-6);
  const x = (/** @type {number} */ value) => 34 + (195 * value) / end;
  const y = (/** @type {number} */ percent) => 96 - percent * 0.88;
  const steps = values.map((value, percent) => `V${y(Math.max(percent - 1, 0))}H${x(value)}`).join('');
  const picture = shape('svg', { viewBox: '0 0 250 114', role: 'img', 'aria-label': `Distribution of ${latency.name}` },
    ...[0, 50, 100].flatMap((percent) => [
      shape('line', { class: 'grid', x1: 34, x2: 246, y1: y(percent), y2: y(percent) }),
      shape('text', { x: 30, y: y(percent) + 3, 'text-anchor': 'end' }, `${percent}%`)]),
    shape('text', { x: 34, y: 110 }, '0'),
    latency.limit > 0 && shape('line', { class: 'limit', x1: x(latency.limit), x2: x(latency.limit), y1: 4, y2: 98 }),
    shape('text', { x: x(end), y: 110, 'text-anchor': 'end' }, duration(end)),
    shape('path', { class: 'curve', d: `M${x(values[0])} ${y(0)}${steps}V${y(100)}H246` }));
  const limit = `the limit of ${duration(latency.limit)}`;
  return make('figure', '', make('h3', '', latency.name), picture,
    make('dl', '', ...definitions([['Median', duration(values[50])], ['95 %', duration(values[95])], ['99 %', duration(values[99])],
      ['Worst', sessionLink(latency.worst, duration(values[100]))]])),
    make('figcaption', 'dim', `${latency.count.toLocaleString('en')} measured`, latency.limit > 0 && ', ',
      latency.limit > 0 && (latency.over ? make('b', 'error', `${latency.over} over ${limit}`) : `all within ${limit}`)));
}

/** @param {Child[][]} rows @param {string} ifNone */
const table = (rows, ifNone) => rows.length
  ? make('table', '', make('tbody', '', ...rows.map((cells) => make('tr', '', ...cells.map((cell, i) => make('td', i ? '' : 'number', cell))))))
  : make('p', 'dim', ifNone);

function drawSummary() {
  /** @type {[number, string, string][][]} */
  const [calls, priorities, findings] = [summary.calls, summary.priorities, summary.findings];
  const sum = (/** @type {[number, string, string][]} */ rows) => rows.reduce((total, row) => total + row[0], 0);
  const names = summary.captures.length > 3 ? counted(summary.captures.length, 'capture') : summary.captures.join(', ');
  byId('source').textContent = `${names}: ${counted(summary.frames, 'frame')}` +
    (sessions.length ? `, from ${date(sessions.reduce((first, s) => Math.min(first, s.start), Infinity))} UTC` : ', no MCPTT session') +
    (sessions.length < summary.allSessions ? `; ${sessions.length} of its ${counted(summary.allSessions, 'session')} selected` : '');
  byId('footer').textContent = `Made by mcptt-trace ${summary.version}. Frames are numbered as in Wireshark.`;
  /** @type {[string, number, string, string][]} name, count, style, the search that lists them */
  const tiles = [['Sessions', sessions.length, '', ''], ['Calls', sum(calls), '', ''],
    ['Failed calls', sum(calls.filter((row) => row[1] === 'failed')), 'error', 'failed'],
    ['Errors', sum(findings.filter((row) => row[2] === 'error')), 'error', 'error'],
    ['Warnings', sum(findings.filter((row) => row[2] === 'warning')), 'warning', 'warning']];
  for (const [key, name, style] of [['imminent-peril', 'Imminent peril calls', 'warning'], ['emergency', 'Emergency calls', 'error']]) {
    const count = sum(priorities.filter((row) => row[1] === key));
    if (count) tiles.splice(2, 0, [name, count, style, `priority:${key}`]);
  }
  byId('tiles').append(...tiles.map(([name, count, style, search]) => {
    const tile = button('', () => searchFor(search));
    tile.className = 'tile';
    tile.append(make('b', count ? style : '', count.toLocaleString('en')), make('span', 'dim', name));
    return tile;
  }));
  byId('notes').append(...summary.notes.map((/** @type {string} */ note) => make('li', '', note)));

  findings.sort((a, b) => SEVERITIES.indexOf(b[2]) - SEVERITIES.indexOf(a[2]) || b[0] - a[0]);
  const listed = (/** @type {boolean} */ notes) => findings.filter((row) => (row[2] === 'note') === notes).map(([count, code, severity]) =>
    [String(count), make('span', severity, severity), button(code, () => searchFor(code)), make('span', 'dim', causes.get(code) ?? '')]);
  byId('findings').append(table(listed(false), 'No errors or warnings.'), listed(true).length
    ? make('details', '', make('summary', 'dim', counted(sum(findings.filter((row) => row[2] === 'note')), 'note')), table(listed(true), '')) : '');
  calls.sort((a, b) => Number(b[1] === 'failed') - Number(a[1] === 'failed') || b[0] - a[0]);
  const callRows = calls.map(([count, outcome, cause]) => [String(count), make('span', outcome, outcome), cause]);
  byId('calls').append(table(callRows.slice(0, CAUSES), 'None.'), calls.length > CAUSES
    ? make('details', '', make('summary', 'dim', counted(sum(calls.slice(CAUSES)), 'other call')), table(callRows.slice(CAUSES), '')) : '');
  const measured = summary.latencies.filter((/** @type {Latency} */ latency) => latency.count);
  byId('plots').append(...measured.map(plot));
  byId('latency').hidden = !measured.length;
  byId('remark').textContent = `Each curve is the share of measurements done within a time. A dashed line is the limit of TS 22.179. ${summary.remark}`;
}

// ---- The list of sessions ----

/** @param {Session} session */
function worstFindings(session) {
  const severity = session.counts.map(Boolean).lastIndexOf(true);
  return severity < 0 ? '' : make('span', SEVERITIES[severity], counted(session.counts[severity], SEVERITIES[severity]));
}

/** @type {{title: string, key: keyof Session, cell: (session: Session) => Child, numeric?: boolean}[]} */
const LIST_COLUMNS = [
  { title: 'Session', key: 'number', cell: (s) => sessionLink(s.number, String(s.number)), numeric: true },
  { title: 'Start (UTC)', key: 'start', cell: (s) => date(s.start) },
  { title: 'Length', key: 'length', cell: (s) => duration(s.length), numeric: true },
  { title: 'Kind', key: 'kind', cell: (s) => s.kind },
  { title: 'Who', key: 'who', cell: (s) => s.who },
  { title: 'Calls', key: 'calls', cell: (s) => String(s.calls), numeric: true },
  { title: 'Findings', key: 'weight', cell: worstFindings },
  { title: 'Priority', key: 'priority', cell: (s) => s.priority > 0 && badge(s.priority) },
  { title: 'Outcome', key: 'outcome', cell: (s) => make('span', s.outcome, s.outcome) },
  { title: 'Why', key: 'reason', cell: (s) => s.reason },
];

if (!sessions.some((s) => s.priority)) LIST_COLUMNS.splice(LIST_COLUMNS.findIndex((column) => column.key === 'priority'), 1);

const list = { sorted: LIST_COLUMNS[0], descending: false, shown: PAGE, matches: sessions };

function drawList() {
  // A finding code must match whole: connect-unanswered is not disconnect-unanswered.
  const terms = byId('search').value.toLowerCase().split(/\s+/).map((/** @type {string} */ term) => causes.has(term) ? ` ${term} ` : term);
  const [kind, outcome, troubled] = [byId('kind').value, byId('outcome').value, byId('troubled').checked];
  const key = list.sorted.key;
  list.matches = sessions.filter((s) => (!kind || s.kind === kind) && (!outcome || s.outcome === outcome) &&
    (!troubled || s.counts[1] + s.counts[2] > 0) && terms.every((/** @type {string} */ term) => s.haystack.includes(term)));
  list.matches.sort((a, b) => (Number(a[key] > b[key]) - Number(a[key] < b[key])) * (list.descending ? -1 : 1));
  byId('sessions').tBodies[0].replaceChildren(...list.matches.slice(0, list.shown).map((session) => {
    const row = make('tr', '', ...LIST_COLUMNS.map((column) => make('td', column.numeric ? 'number' : '', column.cell(session))));
    row.addEventListener('click', () => { location.hash = `session-${session.number}`; });
    return row;
  }));
  LIST_COLUMNS.forEach((column, i) => byId('sessions').tHead.rows[0].cells[i].setAttribute('aria-sort',
    column !== list.sorted ? 'none' : list.descending ? 'descending' : 'ascending'));
  byId('count').textContent = `${list.matches.length.toLocaleString('en')} of ${counted(sessions.length, 'session')}` +
    (list.matches.length > list.shown ? `; the first ${list.shown.toLocaleString('en')} are shown` : '');
  byId('more').hidden = list.matches.length <= list.shown;
}

/** @param {string} text */
function searchFor(text) {
  byId('filters').reset();
  byId('search').value = text;
  list.shown = PAGE;
  drawList();
  byId('search').focus();
  byId('list').scrollIntoView();
}

function setUpList() {
  byId('sessions').tHead.rows[0].append(...LIST_COLUMNS.map((column) => make('th', column.numeric ? 'number' : '', button(column.title, () => {
    list.descending = column === list.sorted ? !list.descending : ['weight', 'priority'].includes(column.key);
    list.sorted = column;
    drawList();
  }))));
  for (const key of /** @type {const} */ (['kind', 'outcome'])) {
    byId(key).addEventListener('change', drawList);
    byId(key).append(...[...new Set(sessions.map((s) => s[key]))].sort().map((value) => make('option', '', value)));
  }
  byId('filters').addEventListener('input', () => { list.shown = PAGE; drawList(); });
  byId('filters').addEventListener('submit', (/** @type {Event} */ event) => {
    event.preventDefault();
    byId('sessions').querySelector('tbody a')?.focus();
  });
  byId('more').addEventListener('click', () => { list.shown *= 5; drawList(); });
  drawList();
}

// ---- One session: ladder and lanes ----

/** @typedef {{column: number, machine: string, first: boolean, state?: Change}} Lane */
/** @type {{session?: Session, rows: Row[], nodes: HTMLElement[], lanes: Lane[], chosen: number}} */
const view = { rows: [], nodes: [], lanes: [], chosen: 0 };

/** @param {Row[]} rows @returns {Lane[]} */
function findLanes(rows) {
  const found = new Map(rows.flatMap((row) => row.changes).map(({ column, machine }) => [`${column} ${machine}`, { column, machine }]));
  const floorLast = (/** @type {{machine: string}} */ lane) => Number(lane.machine === 'floor');
  return [...found.values()].sort((a, b) => a.column - b.column || floorLast(a) - floorLast(b))
    .map((lane, i, all) => ({ ...lane, first: !i || all[i - 1].column !== lane.column }));
}

/** @param {Change | undefined} state */
function stretch(state) {
  const node = make('i', state?.tone ? `state ${state.tone} ${state.seen ? 'seen' : 'inferred'}` : '');
  node.title = state?.to ?? '';
  return node;
}

/** @param {Row} row @param {Session} session */
function drawEvent(row, session) {
  if (row.kind === 'silent') return make('div', 'remark', row.changes[0].cause + (row.changes[0].bounds.length ? ' (time estimated)' : ''));
  if (row.kind === 'finding') return make('div', `remark ${SEVERITIES[row.rest[0]]}`, make('b', '', `${words[row.rest[1]]}: `), row.rest[2]);
  const [from, to, protocol, name, detail, repeat] = row.rest;
  const node = row.kind === 'speech'
    ? make('div', 'arrow speech', make('b', '', make('span', '', `speech, ${duration(row.rest[2])}`)), make('div', 'shaft'))
    : make('div', `arrow ${words[protocol]}${repeat ? ' repeat' : ''}`, make('b', '', make('span', '', name + (repeat ? ' ↻' : ''))),
      make('div', 'shaft'), detail !== '' && !repeat && make('small', '', make('span', '', detail)));
  const share = 100 / session.columns.length;
  node.classList.toggle('leftwards', to < from);
  node.classList.toggle('last', from !== to && Math.max(from, to) === session.columns.length - 1);
  node.style.marginLeft = `${(Math.min(from, to) + 0.5) * share}%`;
  node.style.width = `${Math.max(Math.abs(to - from), 0.4) * share}%`;
  return node;
}

/** Devices that enter the same state together share a label. @param {Row} row @param {Session} session */
function drawChanges(row, session) {
  /** @type {Map<string, {change: Change, names: string[]}>} */
  const labels = new Map();
  for (const change of row.changes) {
    const key = `${change.machine} ${change.to} ${change.seen}`;
    labels.set(key, { change, names: [...labels.get(key)?.names ?? [], session.columns[change.column].name] });
  }
  const needsName = !ON_NETWORK.includes(session.kind);
  return [...labels.values()].map(({ change, names }) => make('div', `chip ${change.tone || 'idle'} ${change.seen ? 'seen' : 'inferred'}`,
    `${needsName ? `${names.join(', ')} · ` : ''}${change.to}${change.to.includes(':') ? '' : ` (${change.machine})`}`));
}

/** With several captures, the capture's number comes first. @param {Row} row */
const frameText = (row) => summary.captures.length > 1 ? `${row.capture + 1}:${row.frame}` : String(row.frame);

/** @param {Row} row @param {number} index @param {Session} session */
function drawRow(row, index, session) {
  const lanes = view.lanes.map((lane) => {
    const before = lane.state;
    lane.state = row.changes.filter((change) => change.column === lane.column && change.machine === lane.machine).pop() ?? before;
    return make('div', lane.first ? 'lane first' : 'lane', stretch(before), stretch(lane.state));
  });
  const isPacket = row.kind === 'message' || row.kind === 'speech';
  const newPriority = row.kind === 'message' ? row.rest[9] : '';
  const node = make('div', `row ${row.kind === 'speech' ? 'burst' : row.kind} ${PRIORITIES[row.priority]}`, make('div', 'time', row.time.toFixed(3)),
    make('div', 'frame', isPacket ? frameText(row) : ''),
    make('div', 'ladder', drawEvent(row, session), newPriority !== '' && badge(row.priority, newPriority)),
    make('div', 'lanes', ...lanes), make('div', 'changes', ...drawChanges(row, session)));
  node.setAttribute('role', 'option');
  node.tabIndex = -1;
  node.addEventListener('click', () => choose(index, true));
  return node;
}

/** @param {number} count of rows that must be there */
function drawRows(count) {
  const session = /** @type {Session} */ (view.session);
  const fresh = view.rows.slice(view.nodes.length, count).map((row, i) => drawRow(row, view.nodes.length + i, session));
  view.nodes = view.nodes.concat(fresh);
  for (const node of fresh) byId('events').append(node);
  byId('more-events').hidden = view.nodes.length === view.rows.length;
}

/** @param {Row} row @param {Session} session @returns {[string, [string, string][], string]} title, facts, filter */
function describe(row, session) {
  const end = (/** @type {number} */ column, /** @type {number} */ port) =>
    `${session.columns[column].name} (${session.columns[column].addresses})${port ? `, port ${port}` : ''}`;
  const filter = `frame.number == ${row.frame}`;
  if (row.kind === 'silent') return [row.changes[0].cause, [], filter];
  if (row.kind === 'finding') {
    const [severity, code, text, clause, cause] = row.rest;
    return [`${SEVERITIES[severity]}: ${words[code]}`, [['What', text], ['Likely cause', words[cause]], ['Clause', words[clause]]], filter];
  }
  if (row.kind === 'speech') {
    const [from, to, length, packets, lastFrame, port, user] = row.rest;
    return ['Speech', [['From', end(from, port)], ['To', end(to, 0)], ['Talker', user], ['Length', `${duration(length)}, ${counted(packets, 'packet')}`]],
      `frame.number >= ${row.frame} && frame.number <= ${lastFrame} && udp.srcport == ${port}`];
  }
  const [from, to, protocol, name, , , srcPort, dstPort, priority, , ...fields] = row.rest;
  /** @type {[string, string][]} */
  const facts = [['From', end(from, srcPort)], ['To', end(to, dstPort)]];
  if (priority) facts.push(['Priority of the call', priorityName(priority)]);
  for (let i = 0; i < fields.length; i += 2) facts.push([summary.fields[fields[i]], String(fields[i + 1])]);
  return [`${name} (${words[protocol]})`, facts, filter];
}

/** @param {string} text */
function copyable(text) {
  const code = make('code', '', text);
  const copy = button('Copy', () => {
    getSelection()?.selectAllChildren(code);
    const done = () => { copy.textContent = 'Copied'; };
    if (document.execCommand('copy')) done(); else navigator.clipboard?.writeText(text).then(done, () => {});
  });
  copy.id = 'copy';
  return [make('p', 'dim', 'Wireshark filter'), code, copy];
}

/** @param {number} index @param {boolean} focus */
function choose(index, focus) {
  const session = /** @type {Session} */ (view.session);
  const row = view.rows[index];
  if (!row) return;
  if (index >= view.nodes.length) drawRows(index + EVENT_PAGE);
  view.nodes[view.chosen].setAttribute('aria-selected', 'false');
  view.nodes[view.chosen].tabIndex = -1;
  view.chosen = index;
  view.nodes[index].setAttribute('aria-selected', 'true');
  view.nodes[index].tabIndex = 0;
  if (focus) view.nodes[index].focus();
  const [title, facts, filter] = describe(row, session);
  for (const change of row.changes) {
    const evidence = change.seen ? 'seen' : change.bounds.length ? `estimated, between ${change.bounds.map((time) => time.toFixed(3)).join(' and ')}` : 'inferred';
    facts.push([`${session.columns[change.column].name}, ${change.machine} (${evidence})`, `${change.from}\n→ ${change.to}\n${change.cause}; ${change.clause}`]);
  }
  byId('detail').replaceChildren(make('h3', '', title),
    make('p', 'dim', `${row.time.toFixed(6)} s, frame ${row.frame}${summary.captures.length > 1 ? ` of capture ${row.capture + 1}, ${summary.captures[row.capture]}` : ''}`),
    ...copyable(filter), make('dl', '', ...definitions(facts)));
}

/** @param {Session} session */
function drawHeading(session) {
  byId('title').replaceChildren(`Session ${session.number}: ${session.kind}, `, make('span', session.outcome, session.outcome),
    session.reason ? make('span', 'dim', ` (${session.reason})`) : '', session.priority ? badge(session.priority) : '');
  byId('facts').replaceChildren(...definitions([['User', session.user], ['Group', session.group], ['Peer', session.peer],
    ['Start', `${date(session.start)} UTC`], ['Length', duration(session.length)],
    ['Filter with the plugin', summary.captures.length > 1 ? '' : `mcptt.session == ${session.number}`]]));
  const problems = view.rows.map((row, index) => ({ row, index })).filter(({ row }) => row.kind === 'finding' && row.rest[0] > 0);
  byId('problems').replaceChildren(...problems.slice(0, PROBLEMS).map(({ row, index }) => make('li', SEVERITIES[row.rest[0]],
    make('b', '', `${row.rest[2]}. `), `${words[row.rest[4]]} `, button('Show', () => choose(index, true)))),
  problems.length > PROBLEMS ? make('li', '', `${problems.length - PROBLEMS} more stand in the call flow.`) : '');
  const place = list.matches.indexOf(session);
  for (const [id, other] of /** @type {const} */ ([['previous', list.matches[place - 1]], ['next', list.matches[place + 1]]])) {
    if (other) byId(id).href = `#session-${other.number}`; else byId(id).removeAttribute('href');
  }
}

/** Each talker's bursts as bars, on the session's time axis. @param {Session} session */
function drawTalk(session) {
  /** @type {Map<string, HTMLElement>} */
  const tracks = new Map();
  const span = Math.max(session.length, view.rows.at(-1)?.time ?? 0, 1e-3);
  view.rows.forEach((row, index) => {
    if (row.kind !== 'speech') return;
    const [from, , length, , , , user] = row.rest;
    const talker = user || session.columns[from].name;
    const bar = make('i', 'state talk');
    bar.title = `${duration(length)} from ${row.time.toFixed(3)}`;
    Object.assign(bar.style, { left: `${100 * row.time / span}%`, width: `${100 * length / span}%` });
    bar.addEventListener('click', () => choose(index, true));
    if (!tracks.has(talker)) tracks.set(talker, make('div', 'track'));
    tracks.get(talker)?.append(bar);
  });
  byId('talk').hidden = !tracks.size;
  byId('talk').replaceChildren(...[...tracks].flatMap(([talker, track]) => [make('span', '', talker), track]),
    make('span', 'dim', 'Talk bursts'),
    make('div', 'axis dim', ...[0, 0.25, 0.5, 0.75, 1].map((share) => make('span', '', `${Number((share * span).toPrecision(3))} s`))));
}

/** @param {Lane} lane @param {Session} session */
function laneName(lane, session) {
  if (lane.machine === 'participating') return 'server';
  return ON_NETWORK.includes(session.kind) ? lane.machine : `${session.columns[lane.column].name} ${lane.machine}`;
}

/** @param {Session} session */
function drawSession(session) {
  const rows = readRows(session.number);
  Object.assign(view, { session, rows, nodes: [], lanes: findLanes(rows), chosen: 0 });
  drawHeading(session);
  drawTalk(session);
  const flow = byId('flow');
  const events = make('div', '', make('div', 'row lifelines', make('div', 'ladder', ...session.columns.map(() => make('div', '')))));
  events.firstElementChild?.setAttribute('aria-hidden', 'true');
  events.id = 'events';
  events.setAttribute('role', 'listbox');
  events.setAttribute('aria-label', 'Events');
  flow.style.setProperty('--ladder', `${Math.max(session.columns.length * 88, 360)}px`);
  flow.style.setProperty('--lanes', `${view.lanes.reduce((width, lane) => width + (lane.first ? 24 : 17), 0)}px`);
  flow.replaceChildren(make('div', 'top', make('div', 'row head', make('div', 'time', 'Time'), make('div', 'frame', 'Frame'),
    make('div', 'ladder', ...session.columns.map((column) => make('div', '', make('b', '', column.name), make('small', '', column.addresses)))),
    make('div', 'lanes', ...view.lanes.map((lane) => make('div', lane.first ? 'lane first' : 'lane', laneName(lane, session)))),
    make('div', 'changes', 'New state'))), events);
  flow.scrollTop = 0;
  drawRows(EVENT_PAGE);
  choose(0, false);
  byId('title').focus();
}

// ---- Navigation ----

function route() {
  const session = sessions.find((candidate) => location.hash === `#session-${candidate.number}`);
  const cameFrom = view.session;
  byId('overview').hidden = Boolean(session);
  byId('session').hidden = !session;
  view.session = undefined;
  if (session) {
    drawSession(session);
    scrollTo(0, 0);
  } else if (cameFrom) {
    byId('sessions').querySelector(`a[href="#session-${cameFrom.number}"]`)?.focus();
  }
}

/** @param {number} step */
function stepInList(step) {
  const links = [...byId('sessions').tBodies[0].querySelectorAll('a')];
  links[links.indexOf(document.activeElement) + step]?.focus();
}

/** @param {KeyboardEvent} event */
function onKey(event) {
  const typing = event.target instanceof HTMLInputElement || event.target instanceof HTMLSelectElement;
  /** @type {Record<string, () => void>} */
  const keys = view.session ? {
    ArrowDown: () => choose(view.chosen + 1, true), ArrowUp: () => choose(view.chosen - 1, true),
    Home: () => choose(0, true), End: () => choose(view.rows.length - 1, true),
    p: () => byId('previous').click(), n: () => byId('next').click(), c: () => byId('copy').click(),
    Escape: () => { location.hash = 'sessions'; },
  } : { '/': () => byId('search').focus(), ArrowDown: () => stepInList(1), ArrowUp: () => stepInList(-1) };
  const scrolls = !view.session && event.key.startsWith('Arrow') && !document.activeElement?.closest('#sessions tbody');
  if (typing || scrolls || event.ctrlKey || event.metaKey || event.altKey || !Object.hasOwn(keys, event.key)) return;
  event.preventDefault();
  keys[event.key]();
}

/** Paper has no "show more". */
function showAllForPrint() {
  if (view.session) {
    drawRows(view.rows.length);
  } else {
    for (const details of document.querySelectorAll('details')) details.open = true;
    list.shown = Math.max(list.shown, 10 * PAGE);
    drawList();
  }
}

const root = document.documentElement;
root.dataset.theme = matchMedia('(prefers-color-scheme: dark)').matches ? 'dark' : 'light';
byId('theme').addEventListener('click', () => { root.dataset.theme = root.dataset.theme === 'dark' ? 'light' : 'dark'; });
byId('more-events').addEventListener('click', () => drawRows(view.nodes.length + EVENT_PAGE));
byId('legend').append(...[['plain seen', 'seen'], ['plain inferred', 'inferred'], ['idle', 'idle'], ['active', 'in a call'], ['listen', 'listening'],
  ['wait', 'waiting'], ['talk', 'talking'], ['urgent', 'emergency']].map(([style, text]) => make('span', '', make('i', `state ${style}`), text)));
addEventListener('hashchange', route);
addEventListener('keydown', onKey);
addEventListener('beforeprint', showAllForPrint);
drawSummary();
setUpList();
route();
