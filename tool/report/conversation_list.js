// @ts-check
// The list of conversations, the worst first.
'use strict';

/** A user or group without its scheme and domain. */
const shortName = (uri = '') => uri.replace(/^(sips?|tel):/i, '').replace(/(.)@[^@]*$/, '$1');

/** @param {{user?: string, address: string}} member */
const memberName = (member) => aliases.get(member.address) ?? (shortName(member.user) || member.address);

/** @param {Conversation} conversation */
function parties({ originator, group, callee }) {
  const called = group ? `in ${shortName(group)}` : callee ? `to ${callee.split(', ').map((user) => shortName(user)).join(', ')}` : '';
  return `${shortName(originator)} ${called}`.trim();
}

/** @param {Conversation} conversation */
function conversationRow(conversation) {
  const { members, problems, outcome } = conversation;
  const counts = SEVERITIES.map((severity) => problems.filter((finding) => finding.severity === severity).length);
  const failedLegs = members.filter((member) => member.outcome === 'failed').length;
  const weight = Number(outcome === 'failed') * 1e15 + counts[2] * 1e10 + counts[1] * 1e5 + failedLegs;
  const priority = PRIORITIES.indexOf(conversation.priority);
  return {
    number: conversation.conversation, start: conversation.start, length: conversation.end - conversation.start,
    kind: conversation.type ?? '', who: parties(conversation), members: members.length, bursts: conversation.bursts,
    joined: members.filter((member) => member.joined !== undefined).length, cause: conversation.cause ?? '',
    outcome, priority, problems, counts, failedLegs, weight,
    haystack: ['', conversation.conversation, conversation.type, outcome, conversation.cause, conversation.group, conversation.callee,
      conversation.originator, conversation.identity, priority ? priorityName(priority) : '', weight ? 'is:troubled' : '', `is:${outcome}`,
      ...members.flatMap((member) => [member.user, member.address, aliases.get(member.address)]),
      ...new Set(problems.flatMap((finding) => [finding.code, finding.severity])), ''].join(' ').toLowerCase(),
  };
}

/** @typedef {ReturnType<typeof conversationRow>} ConversationRow */

/** @param {ConversationRow} row */
function trouble({ problems, failedLegs }) {
  const codes = [...new Map(problems.map((finding) => [finding.code, finding.severity]))].map(([code, severity]) => {
    const count = problems.filter((finding) => finding.code === code).length;
    return make('div', severity, `${severity === 'error' ? '✕' : '▲'} ${code}${count > 1 ? ` × ${count}` : ''}`);
  });
  return make('div', '', ...codes, failedLegs > 0 && make('div', 'dim', counted(failedLegs, 'failed leg')));
}

/** @type {ListColumn<ConversationRow>[]} */
const CONVERSATION_COLUMNS = [
  { title: 'Conversation', key: 'number', cell: (c) => link(`conversation-${c.number}`, String(c.number)), style: 'number' },
  { title: 'Start (UTC)', key: 'start', cell: (c) => date(c.start) },
  { title: 'Length', key: 'length', cell: (c) => duration(c.length), style: 'number' },
  { title: 'Type', key: 'kind', cell: (c) => c.kind },
  { title: 'Who', key: 'who', cell: (c) => c.who, style: 'prose' },
  { title: 'Joined', key: 'members', cell: (c) => `${c.joined} of ${c.members}`, style: 'number' },
  { title: 'Bursts', key: 'bursts', cell: (c) => String(c.bursts), style: 'number' },
  { title: 'Trouble', key: 'weight', cell: trouble, worstFirst: true },
  { title: 'Priority', key: 'priority', cell: (c) => c.priority > 0 && badge(c.priority), worstFirst: true },
  { title: 'Outcome', key: 'outcome', cell: (c) => make('span', c.outcome, c.outcome) },
  { title: 'Why', key: 'cause', cell: (c) => c.cause, style: 'prose' },
];

const conversationList = new List('conversation', 'conversation-', conversations.map(conversationRow), CONVERSATION_COLUMNS, 'weight',
  (row) => row.weight > 0);

for (const [name, style, search] of [['Conversations', '', ''], ['Failed', 'error', 'is:failed'], ['With trouble', 'warning', 'is:troubled'],
  ['A member is sent no speech', 'error', 'speech-missing'], ['Speech is lossy', 'warning', 'speech-lossy']]) {
  const count = conversationList.items.filter((row) => row.haystack.includes(search)).length;
  byId('conversation-tiles').append(tile(name, count, style, () => conversationList.search(search)));
}
