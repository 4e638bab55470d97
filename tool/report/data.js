// @ts-check
// Reads the JSON elements that the C files beside this one write.
'use strict';

/** @typedef {[number, number]} Frame the capture's place, and the frame's number there */
/**
 * @typedef {{session: number, time: number, frame: Frame, code: string, severity: string, text: string, clause: string,
 *   likely_cause: string}} Finding
 */
/**
 * @typedef {{user?: string, address: string, session: number, call: number, role: string, outcome: string,
 *   cause?: string, start: number, joined?: number, left?: number}} Member
 */
/**
 * @typedef {{conversation: number, start: number, end: number, type?: string, priority: string, group?: string,
 *   callee?: string, identity?: string, originator?: string, outcome: string, cause?: string, bursts: number,
 *   members: Member[], not_invited?: string[], problems: Finding[]}} Conversation
 */
/**
 * @typedef {{user?: string, address: string, session: number, packets: number, lost: number, delay?: number,
 *   finding?: string}} Listener
 */
/**
 * @typedef {{conversation: number, burst: number, start: number, end: number, first_frame: Frame, last_frame: Frame,
 *   talker?: string, talker_session: number, talker_address?: string, packets?: number, lost?: number, jitter?: number,
 *   finding?: string, listeners: Listener[]}} Burst
 */
/** @typedef {{name: string, addresses: string}} Column */
/**
 * @typedef {{number: number, kind: string, outcome: string, reason: string, start: number, length: number,
 *   who: string, user: string, group: string, peer: string, calls: number, counts: number[], weight: number,
 *   priority: number, columns: Column[], problems: Finding[], haystack: string}} Session
 */
/**
 * @typedef {{column: number, machine: string, from: string, to: string, tone: string, cause: string,
 *   clause: string, seen: boolean, bounds: number[], key: string, frame: Frame}} Change
 */
/**
 * @typedef {{kind: string, time: number, capture: number, frame: number, rest: any[], changes: Change[],
 *   priority: number}} Row
 */
/** @typedef {{name: string, limit: number, count: number, over: number, worst: number, percentiles: number[]}} Latency */

const EVENT_KINDS = ['message', 'speech', 'transition', 'finding'];
const SEVERITIES = ['note', 'warning', 'error'];
const PRIORITIES = ['normal', 'imminent-peril', 'emergency'];
const ON_NETWORK = ['pre-established', 'on-demand'];
const FLOOR_SERVER = ['floor-server', 'floor-server-leg'];
/** Seconds within which the server has told every leg of one change. */
const FAN_OUT = 0.1;

/** The colour of each state, by what it means. An initial state has none. @type {Record<string, string[]>} */
const TONES = {
  idle: ['not-in-use', 'silence', 'S6', 'B4', 'P1', 'floor-idle', 'not-permitted-idle'],
  active: ['in-use', 'S3', 'T2', 'B2', 'P4', 'Q1'],
  listen: ['has-no-permission', 'floor-taken', 'not-permitted-taken'],
  wait: ['releasing', 'pending-request', 'pending-release', 'pending-granted', 'queued', 'S2', 'S4', 'S5', 'S7',
    'B3', 'P2', 'P3', 'P5', 'pending-revoke', 'not-permitted-sends-media'],
  talk: ['has-permission', 'permitted'],
  urgent: ['T1', 'T3', 'Q2', 'E2'],
};

const summary = JSON.parse(byId('summary').textContent);
/** @type {string[]} */
const words = summary.words;
/** The likely cause of each finding code. @type {Map<string, string>} */
const causes = new Map(summary.causes);

/** @type {Map<string, string>} */
const aliases = new Map(summary.aliases);
/** @type {Map<string, any[]>} */
const descriptions = new Map(summary.descriptions);

/** @param {any[]} description @param {any[]} values */
function readObject(description, values) {
  /** @type {any} */
  const object = {};
  values.forEach((value, i) => {
    const [key, form] = description[i];
    if (value === null) return;
    if (Array.isArray(form)) object[key] = value.map((/** @type {any[]} */ item) => readObject(form, item));
    else if (form === 'length') object[key] = object.start + value;
    else object[key] = form === 'text' && typeof value === 'number' ? words[value] : value;
  });
  return object[''] ?? object;
}

/** A record, with the keys that it has in JSON output. @param {string} kind @param {any[]} values */
const readRecord = (kind, values) => readObject(descriptions.get(kind) ?? [], values);

/** @param {string} kind @param {number} [owner] the number of what they belong to */
const readRecords = (kind, owner) => Array.from(document.querySelectorAll(`script.${kind}${owner ? `[data-of="${owner}"]` : ''}`),
  (element) => readRecord(kind, JSON.parse(element.textContent ?? '')));

/** With several captures, the capture's number comes first. @param {Frame} frame */
const frameText = ([capture, number]) => summary.captures.length > 1 ? `${capture + 1}:${number}` : String(number);

/** @param {Element} element @returns {Session} */
function readSession(element) {
  const [who, values, terms, columns, ...problems] = JSON.parse(element.textContent ?? '');
  const { session: number, kind, outcome, reason = '', start, end, user = '', group = '', peer = '', calls, notes, warnings, errors,
    ...record } = readRecord('session', values);
  const priority = PRIORITIES.indexOf(record.priority);
  return {
    number, kind, outcome, reason, start, length: end - start, who, user, group, peer, calls, priority,
    columns: columns.map((/** @type {string[]} */ [name, addresses]) => ({ name, addresses })),
    problems: problems.map((/** @type {any[]} */ problem) => readRecord('finding', problem)),
    counts: [notes, warnings, errors],
    weight: errors * 1e12 + warnings * 1e6 + notes,
    haystack: ['', number, kind, outcome, reason, who, terms, ...columns.flat(),
      priority ? priorityName(priority) : '', warnings ? 'warning' : '', errors ? 'error' : '', ''].join(' ').toLowerCase(),
  };
}

const sessions = Array.from(document.querySelectorAll('script.session'), readSession);
const sessionsByNumber = new Map(sessions.map((session) => [session.number, session]));
/** @type {Conversation[]} */
const conversations = readRecords('conversation').map((record) => ({ ...record, problems: [] }))
  .sort((a, b) => a.conversation - b.conversation);

/** Each session's calls, in order. @type {Map<number, {conversation: Conversation, member: Member}[]>} */
const legs = new Map();
for (const conversation of conversations) {
  for (const member of conversation.members) {
    const known = legs.get(member.session) ?? [];
    if (known.at(-1)?.conversation !== conversation || known.at(-1)?.member.call !== member.call) known.push({ conversation, member });
    legs.set(member.session, known);
  }
}

/** A pre-established session outlives its calls, so a finding between them belongs to none. @param {Session} session @param {Finding} finding */
function conversationOf(session, finding) {
  const time = finding.time;
  const during = (legs.get(session.number) ?? []).filter(({ conversation }) =>
    session.kind !== 'pre-established' || (time >= conversation.start - 1e-6 && time <= conversation.end + 1e-6));
  return (during.filter(({ member }) => member.start <= time).pop() ?? during[0])?.conversation;
}

for (const session of sessions) {
  legs.get(session.number)?.sort((a, b) => a.member.call - b.member.call);
  for (const finding of session.problems) conversationOf(session, finding)?.problems.push(finding);
}

/** A usual state of the floor server, which repeats the message beside it. @param {Change} change */
const isRoutine = (change) => FLOOR_SERVER.includes(change.machine) && (change.tone !== 'wait' || change.key === 'releasing');

/**
 * The floor server changes state at a packet of whichever leg it serves first. Such a change joins this leg's packet of
 * the same moment, in place of a row of its own.
 * @param {Row[]} rows
 */
function joinFloorServerRows(rows) {
  /** @type {Row[]} */
  const kept = [];
  rows.forEach((row, index) => {
    const near = (/** @type {Row | undefined} */ other) => other && other.kind !== 'finding' && Math.abs(other.time - row.time) <= FAN_OUT;
    const joins = row.kind === 'silent' && row.changes.every(isRoutine);
    if (joins && near(rows[index + 1])) rows[index + 1].changes.unshift(...row.changes);
    else if (joins && near(kept.at(-1))) kept.at(-1)?.changes.push(...row.changes);
    else kept.push(row);
  });
  return kept;
}

/** A transition joins the row of the packet that caused it, if there is one. @param {number} number */
function readRows(number) {
  /** @type {Row[]} */
  const rows = [];
  let priority = 0; // of the latest message
  for (const [kindNumber, time, capture, frame, ...rest] of JSON.parse(byId(`events-${number}`)?.textContent ?? '[]')) {
    const kind = EVENT_KINDS[kindNumber];
    if (kind === 'message') priority = rest[8];
    if (kind !== 'transition') {
      if (kind === 'finding') rest[0] = readRecord('finding', rest[0]);
      if (kind !== 'finding' || rest[0].code !== 'retransmission') rows.push({ kind, time, capture, frame, rest, changes: [], priority });
      continue;
    }
    const [column, machine, from, to, key, cause, clause, seen, ...bounds] = rest;
    const last = rows[rows.length - 1];
    if (!last || last.time !== time || last.frame !== frame) rows.push({ kind: 'silent', time, capture, frame, rest: [], changes: [], priority });
    rows[rows.length - 1].changes.push({
      column, machine: words[machine], from: words[from], to: words[to], cause: words[cause], clause: words[clause],
      tone: Object.keys(TONES).find((tone) => TONES[tone].includes(words[key])) ?? '',
      key: words[key], frame: [capture, frame], seen: Boolean(seen), bounds: bounds.map((/** @type {number} */ offset) => time + offset),
    });
  }
  return joinFloorServerRows(rows);
}
