// @ts-check
// The list of sessions.
'use strict';

/** @param {Session} session */
function worstFindings(session) {
  const severity = session.counts.map(Boolean).lastIndexOf(true);
  return severity < 0 ? '' : make('span', SEVERITIES[severity], counted(session.counts[severity], SEVERITIES[severity]));
}

/** @type {ListColumn<Session>[]} */
const SESSION_COLUMNS = [
  { title: 'Session', key: 'number', cell: (s) => sessionLink(s.number, String(s.number)), style: 'number' },
  { title: 'Start (UTC)', key: 'start', cell: (s) => date(s.start) },
  { title: 'Length', key: 'length', cell: (s) => duration(s.length), style: 'number' },
  { title: 'Kind', key: 'kind', cell: (s) => s.kind },
  { title: 'Who', key: 'who', cell: (s) => s.who, style: 'prose' },
  { title: 'Calls', key: 'calls', cell: (s) => String(s.calls), style: 'number' },
  { title: 'Findings', key: 'weight', cell: worstFindings, worstFirst: true },
  { title: 'Priority', key: 'priority', cell: (s) => s.priority > 0 && badge(s.priority), worstFirst: true },
  { title: 'Outcome', key: 'outcome', cell: (s) => make('span', s.outcome, s.outcome) },
  { title: 'Why', key: 'reason', cell: (s) => s.reason, style: 'prose' },
];

const sessionList = new List('session', '', sessions, SESSION_COLUMNS, 'number', (s) => s.counts[1] + s.counts[2] > 0);
