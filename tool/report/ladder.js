// @ts-check
// One session's page: the ladder and the state lanes.
'use strict';

const PROBLEMS = 5;
const EVENT_PAGE = 1000;
/** @type {Record<string, string>} */
const LANE_NAMES = { participating: 'server', 'floor-server': 'floor server', 'floor-server-leg': 'its leg' };

/** @typedef {{column: number, machine: string, first: boolean, state?: Change}} Lane */
/** @type {{session?: Session, rows: Row[], nodes: HTMLElement[], lanes: Lane[], chosen: number}} */
const view = { rows: [], nodes: [], lanes: [], chosen: 0 };

/** @param {Row[]} rows @returns {Lane[]} */
function findLanes(rows) {
  const found = new Map(rows.flatMap((row) => row.changes).map(({ column, machine }) => [`${column} ${machine}`, { column, machine }]));
  const floorLast = (/** @type {{machine: string}} */ lane) => ['floor', ...FLOOR_SERVER].indexOf(lane.machine);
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
  if (row.kind === 'finding') return make('div', `remark ${row.rest[0].severity}`, make('b', '', `${row.rest[0].code}: `), row.rest[0].text);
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
  for (const change of row.changes.filter((each) => row.kind === 'silent' || !isRoutine(each))) {
    const key = `${change.machine} ${change.to} ${change.seen}`;
    labels.set(key, { change, names: [...labels.get(key)?.names ?? [], session.columns[change.column].name] });
  }
  const needsName = !ON_NETWORK.includes(session.kind);
  return [...labels.values()].map(({ change, names }) => make('div', `chip ${change.tone || 'idle'} ${change.seen ? 'seen' : 'inferred'}`,
    `${needsName ? `${names.join(', ')} · ` : ''}${change.to}${change.to.includes(':') ? '' : ` (${change.machine})`}`));
}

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
    make('div', 'frame', isPacket ? frameText([row.capture, row.frame]) : ''),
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
    const { severity, code, text, clause, likely_cause: cause } = row.rest[0];
    return [`${severity}: ${code}`, [['What', text], ['Likely cause', cause], ['Clause', clause]], filter];
  }
  if (row.kind === 'speech') {
    const [from, to, length, packets, lastFrame, port, user] = row.rest;
    return ['Speech', [['From', end(from, port)], ['To', end(to, 0)], ['Talker', user], ['Length', `${duration(length)}, ${counted(packets, 'packet')}`]],
      `frame.number >= ${row.frame} && frame.number <= ${lastFrame} && udp.srcport == ${port}`];
  }
  const [from, to, protocol, name, , , srcPort, dstPort, priority, , , ...fields] = row.rest;
  /** @type {[string, string][]} */
  const facts = [['From', end(from, srcPort)], ['To', end(to, dstPort)]];
  if (priority) facts.push(['Priority of the call', priorityName(priority)]);
  for (let i = 0; i < fields.length; i += 2) facts.push([summary.fields[fields[i]], String(fields[i + 1])]);
  return [`${name} (${words[protocol]})`, facts, filter];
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
    const elsewhere = change.frame[1] && change.frame[1] !== row.frame ? `, frame ${frameText(change.frame)}` : '';
    facts.push([`${session.columns[change.column].name}, ${change.machine} (${evidence}${elsewhere})`, `${change.from}\n→ ${change.to}\n${change.cause}; ${change.clause}`]);
  }
  byId('detail').replaceChildren(make('h3', '', title),
    make('p', 'dim', `${row.time.toFixed(6)} s, frame ${row.frame}${summary.captures.length > 1 ? ` of capture ${row.capture + 1}, ${summary.captures[row.capture]}` : ''}`),
    ...copyable(filter, 'copy'), make('dl', '', ...definitions(facts)));
}

/** @param {Session} session */
function conversationLinks(session) {
  const numbers = new Set(legs.get(session.number)?.map((leg) => leg.conversation.conversation));
  return numbers.size ? make('span', '', ...[...numbers].flatMap((number) => [link(`conversation-${number}`, String(number)), ' '])) : '';
}

/** @param {Session} session */
function drawHeading(session) {
  byId('title').replaceChildren(`Session ${session.number}: ${session.kind}, `, make('span', session.outcome, session.outcome),
    session.reason ? make('span', 'dim', ` (${session.reason})`) : '', session.priority ? badge(session.priority) : '');
  byId('facts').replaceChildren(...definitions([['User', userLink(session.user)], ['Group', session.group], ['Peer', userLink(session.peer)],
    ['Start', `${date(session.start)} UTC`], ['Length', duration(session.length)],
    ['Conversations', conversationLinks(session)],
    ['Filter with the plugin', summary.captures.length > 1 ? '' : `mcptt.session == ${session.number}`]]));
  const problems = view.rows.map((row, index) => ({ row, index })).filter(({ row }) => row.kind === 'finding' && row.rest[0].severity !== 'note');
  byId('problems').replaceChildren(...problems.slice(0, PROBLEMS).map(({ row, index }) => make('li', row.rest[0].severity,
    make('b', '', `${row.rest[0].text}. `), `${row.rest[0].likely_cause} `, button('Show', () => choose(index, true)))),
  problems.length > PROBLEMS ? make('li', '', `${problems.length - PROBLEMS} more stand in the call flow.`) : '');
  if (isLeftOut('session', session.number)) {
    byId('detail').replaceChildren();
    byId('problems').replaceChildren(...session.problems.map((finding) => make('li', finding.severity,
      make('b', '', `${finding.text}. `), `${finding.likely_cause} `, make('span', 'dim', `Frame ${frameText(finding.frame)}, ${finding.code}.`))));
  }
  sessionList.linkNeighbours(session.number);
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
  if (Object.hasOwn(LANE_NAMES, lane.machine)) return LANE_NAMES[lane.machine];
  return ON_NETWORK.includes(session.kind) ? lane.machine : `${session.columns[lane.column].name} ${lane.machine}`;
}

/** The row that a link asks for: the start of a call, or the first finding or event from a time on. @param {string} part @param {number} value */
function findRow(part, value) {
  if (part === 'call') return view.rows.findIndex((row) => row.kind === 'message' && row.rest[10] === value);
  return view.rows.findIndex((row) => row.time >= value - 2e-6 && (part === 'at' || row.kind === 'finding'));
}

/** @param {Session} session @param {string} [part] @param {number} [value] */
function drawSession(session, part, value = 0) {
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
  const wanted = part ? findRow(part, value) : -1;
  if (wanted < 0) return;
  choose(wanted, true);
  flow.scrollTop = view.nodes[wanted].offsetTop - 40;
}

byId('more-events').addEventListener('click', () => drawRows(view.nodes.length + EVENT_PAGE));
byId('legend').append(...[['plain seen', 'seen'], ['plain inferred', 'inferred'], ['idle', 'idle'], ['active', 'in a call'], ['listen', 'listening'],
  ['wait', 'waiting'], ['talk', 'talking'], ['urgent', 'emergency']].map(([style, text]) => make('span', '', make('i', `state ${style}`), text)));
