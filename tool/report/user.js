// @ts-check
// The list of users, and one user's page.
'use strict';

const SHOWN_CALLS = 200;
const NO_STORY = '{"steps":[],"locations":[]}';

/** @typedef {{group?: string, alias?: string, raised_by?: string, state: string}} UserItem */
/**
 * @typedef {{user_number: number, user: string, mcptt_id?: string, sip_identities: string[], addresses: string[],
 *   start: number, registration: string, registration_unknown?: number, authorisation: string,
 *   authorisation_unknown?: number, groups: UserItem[], aliases: UserItem[], alerts: UserItem[], sessions: number[],
 *   errors: number, warnings: number, notes: number}} User
 */
/** @typedef {[number, Frame, Frame, string, number, string, string, number, string, string[], string[][]]} Step as user.c writes it */

/** @param {string} key @param {number} [unknown] */
const stateName = (key, unknown) => unknown ? 'not captured' : key.replace('-', ' ');

/** @param {Element} element */
function readUser(element) {
  const [values, ...codes] = JSON.parse(element.textContent ?? '');
  /** @type {User} */
  const record = readRecord('user', values);
  const { user_number: number, errors, warnings, notes, groups } = record;
  const [kind, outcome] = [stateName(record.registration, record.registration_unknown), stateName(record.authorisation, record.authorisation_unknown)];
  return {
    record, number, kind, outcome, name: record.user, priority: 0, counts: [notes, warnings, errors], weight: errors * 1e6 + warnings,
    codes: /** @type {string[]} */ (codes), address: record.addresses.map((address) => aliases.get(address) ?? address).join(', '),
    affiliated: groups.filter((group) => group.state === 'affiliated').length, sessions: record.sessions.length,
    alert: record.alerts.some((alert) => alert.state === 'raised' && !alert.raised_by),
    haystack: ['', number, record.user, ...record.sip_identities, ...record.addresses.flatMap((address) => [address, aliases.get(address)]),
      ...[...groups, ...record.aliases].map((item) => item.group ?? item.alias), ...codes, warnings ? 'warning' : '', errors ? 'error' : '', '']
      .join(' ').toLowerCase(),
  };
}

/** @typedef {ReturnType<typeof readUser>} UserRow */

const users = Array.from(document.querySelectorAll('script.user'), readUser);
const usersByName = new Map(users.flatMap((user) => [...user.record.sip_identities, user.name].map((name) => /** @type {const} */ ([name, user]))));

/** To that user's page, if the report holds it. @param {string} name @param {string} [text] */
function userLink(name, text = name) {
  const user = usersByName.get(name);
  return user ? link(`user-${user.number}`, text) : text;
}

/** @param {Child[]} parts */
const withCommas = (parts) => parts.length ? make('span', '', ...parts.flatMap((part, i) => i ? [', ', part] : [part])) : '';

/** @param {(string | undefined)[]} names of whom only those with a page are given */
const userLinks = (names) => withCommas([...new Set(names)].flatMap((name) => name && usersByName.has(name) ? [userLink(name, shortName(name))] : []));

/** @type {ListColumn<UserRow>[]} */
const USER_COLUMNS = [
  { title: 'User', key: 'number', cell: (u) => link(`user-${u.number}`, String(u.number)), style: 'number' },
  { title: 'Who', key: 'name', cell: (u) => make('span', '', u.name, u.alert && badge(2, 'alert')), style: 'prose' },
  { title: 'Address', key: 'address', cell: (u) => u.address, style: 'prose' },
  { title: 'Registration', key: 'kind', cell: (u) => u.kind },
  { title: 'Authorisation', key: 'outcome', cell: (u) => u.outcome },
  { title: 'Affiliated', key: 'affiliated', cell: (u) => u.record.groups.length ? `${u.affiliated} of ${u.record.groups.length}` : '', style: 'number' },
  { title: 'Sessions', key: 'sessions', cell: (u) => String(u.sessions), style: 'number' },
  { title: 'Findings', key: 'weight', cell: (u) => make('div', u.weight ? 'warning' : 'dim', u.codes.join(', ')), style: 'prose', worstFirst: true },
];

const userList = new List('user', 'user-', users, USER_COLUMNS, 'weight', (user) => user.weight > 0);

/** Nothing for no rows. @param {string} title @param {string[]} heads @param {Child[][]} rows @param {string} [remark] */
const titledTable = (title, heads, rows, remark = '') => rows.length || remark ? make('section', '', make('h3', '', title),
  rows.length > 0 && make('div', 'scroll', make('table', '', make('thead', '', make('tr', '', ...heads.map((head) => make('th', '', head)))),
    make('tbody', '', ...rows.map((cells) => make('tr', '', ...cells.map((cell) => make('td', '', cell))))))),
  remark !== '' && make('p', 'dim', remark)) : '';

/** @param {Frame} first @param {Frame} last */
const framesText = (first, last) => !first[1] ? '' : frameText(first) + (String(first) === String(last) ? '' : `–${frameText(last)}`);

/** @param {Step} step @param {boolean} withDevice */
const stepCells = ([time, first, last, arrow, device, request, answer, failed, detail, states, findings], withDevice) => [
  time.toFixed(3), make('span', 'dim', framesText(first, last)), ...withDevice ? [aliases.get(words[device]) ?? words[device]] : [],
  make('div', '', `${arrow} ${request}`, detail !== '' && make('div', 'dim', detail),
    ...findings.map(([severity, code]) => make('div', severity, `${severity === 'note' ? '' : '▲ '}${code}`))),
  make('span', failed ? 'warning' : '', answer), make('div', '', ...states.map((state) => make('div', '', state)))];

/** A row for each of its calls, and for each session that has none. @param {User} user @returns {Child[][]} */
const callRows = (user) => user.sessions.flatMap((number) => {
  const session = sessionsByNumber.get(number);
  const own = legs.get(number) ?? [];
  if (!own.length) {
    return session ? [[date(session.start), sessionLink(number, `Session ${number}`), '', make('span', session.outcome, session.outcome), session.reason]] : [];
  }
  return own.map(({ conversation, member }) => [date(member.start),
    session ? link(`session-${number}-call-${member.call}`, `Session ${number}, call ${member.call}`) : `Session ${number}`,
    link(`conversation-${conversation.conversation}`, `${conversation.conversation}: ${parties(conversation)}`),
    make('span', member.outcome, member.outcome), member.cause ?? '']);
});

/** @param {Step[]} steps */
function drawUserProblems(steps) {
  const problems = steps.flatMap(([, , last, , , , , , , , findings]) => findings.map((finding) => ({ last, finding })));
  const worst = problems.sort((a, b) => SEVERITIES.indexOf(b.finding[0]) - SEVERITIES.indexOf(a.finding[0]));
  const items = worst.map(({ last, finding: [severity, code, text, clause] }) => make('li', severity, make('b', '', `${text}. `),
    `${causes.get(code)} `, make('span', 'dim', [last[1] ? `Frame ${frameText(last)}` : '', clause].filter(Boolean).join(', '))));
  const list = byId('user-problems');
  list.replaceChildren(...items.slice(0, PROBLEMS),
    items.length > PROBLEMS ? make('li', '', button(`Show ${items.length - PROBLEMS} more`, () => list.replaceChildren(...items))) : '');
}

/** @param {UserRow} row */
function drawUser({ record: user, number, kind, outcome, alert, codes }) {
  /** @type {{steps: Step[], routine: string, leftOut: number, located: number, locations: [number, Frame, number, number][]}} */
  const { steps, routine, leftOut, located, locations } = JSON.parse(byId(`story-${number}`)?.textContent ?? NO_STORY);
  const several = user.addresses.length > 1;
  const calls = callRows(user);
  const missed = conversations.filter((each) => each.not_invited?.includes(user.user));
  const states = (/** @type {UserItem[]} */ items) => items.map((item) => [item.group ?? item.alias ?? '', stateName(item.state)]);
  byId('user-title').replaceChildren(`User ${number}: ${user.user}`, alert ? badge(2, 'alert') : '');
  byId('user-facts').replaceChildren(...definitions([['SIP identity', user.sip_identities.join(', ')],
    ['Address', user.addresses.map((address) => aliases.has(address) ? `${address} (${aliases.get(address)})` : address).join(', ')],
    ['Start', `${date(user.start)} UTC`], ['Registration at the end', kind], ['Authorisation at the end', outcome],
    ['Affiliated, and never invited to', withCommas(missed.map(({ conversation }) => link(`conversation-${conversation}`, `conversation ${conversation}`)))]]));
  drawUserProblems(steps);
  if (isLeftOut('user', number)) byId('user-problems').append(...codes.map((code) => make('li', '', make('b', '', `${code}. `), causes.get(code) ?? '')));
  byId('user-story').replaceChildren(
    titledTable('Sign-on and requests', ['Time', 'Frames', ...several ? ['Device'] : [], 'Request', 'Answer', 'New state'],
      steps.map((step) => stepCells(step, several)),
      [routine && `Routine, not shown: ${routine}.`, leftOut && `${counted(leftOut, 'later step')} left out.`].filter(Boolean).join(' ')),
    titledTable('Calls', ['Start (UTC)', 'Leg', 'Conversation', 'Outcome', 'Why'], calls.slice(0, SHOWN_CALLS),
      calls.length > SHOWN_CALLS ? `The first ${SHOWN_CALLS} of ${calls.length}.` : ''));
  byId('user-states').replaceChildren(
    titledTable('Groups', ['Group', 'At the end'], states(user.groups)), titledTable('Functional aliases', ['Alias', 'At the end'], states(user.aliases)),
    titledTable('Emergency alerts', ['Group', 'From', 'At the end'], user.alerts.map((item) => [item.group ?? '',
      item.raised_by ? userLink(item.raised_by, shortName(item.raised_by)) : 'own', make('span', item.state === 'raised' ? 'error' : '', stateName(item.state))])),
    titledTable('Locations, the latest first', ['Time (UTC)', 'Frame', 'Latitude', 'Longitude'],
      locations.reverse().map(([time, frame, latitude, longitude]) => [date(time).slice(11), frameText(frame), latitude.toFixed(6), longitude.toFixed(6)]),
      located > locations.length ? `The last ${locations.length} of ${located}.` : ''));
  userList.linkNeighbours(number);
  byId('user-title').focus();
}

/** A finding that only users have is looked for among them. @param {string} text */
function searchFinding(text) {
  const has = (/** @type {{haystack: string}} */ item) => item.haystack.includes(` ${text} `);
  if (sessions.some(has) || !users.some(has)) {
    sessionList.search(text);
    return;
  }
  userList.search(text);
  location.hash = 'users';
}

byId('tabs').querySelector('[href="#users"]').hidden = !users.length;
