// @ts-check
// One conversation's page: the picture, with its findings and bursts beside it.
'use strict';

const MEMBER_PAGE = 60;
/** With more lanes than this, they are drawn narrow and can be searched. */
const FEW_MEMBERS = 12;
const SHOWN_FINDINGS = 3;
const SHOWN_LISTENERS = 10;

/** @type {{conversation: Conversation, bursts: Burst[], lanes: MemberLane[], axis: TimeAxis, chosen: number}} */
let opened;

/** To a leg's ladder, if the report holds it. @param {number} number @param {string} part @param {number} time @param {string} text */
function ladderLink(number, part, time, text) {
  const session = sessionsByNumber.get(number);
  return session ? link(`session-${number}-${part}-${Math.max(time - session.start, 0).toFixed(6)}`, text) : text;
}

/** @param {number} count of lanes to draw at most */
function drawPicture(count) {
  const { conversation, bursts, lanes, axis } = opened;
  const wanted = byId('member-search').value.trim().toLowerCase();
  const found = lanes.filter((lane) => `${lane.name} ${lane.about}`.toLowerCase().includes(wanted));
  const behind = make('div', 'member behind', make('div', 'marks', ...axis.pauses.map((pause) => mark(axis, 'pause', pause.from, pause.to, '')),
    make('i', 'mark chosen')));
  const picture = byId('picture');
  picture.classList.toggle('dense', lanes.length > FEW_MEMBERS);
  picture.style.setProperty('--track', `${trackPixels(bursts)}px`);
  picture.replaceChildren(make('div', 'members', behind, drawAxis(axis, conversation, bursts),
    ...found.slice(0, count).map((lane) => drawMemberLane(lane, axis, conversation, (burst) => chooseBurst(bursts.indexOf(burst))))));
  const rest = found.slice(count);
  byId('more-members').hidden = !rest.length;
  byId('more-members').textContent = `Show ${counted(rest.length, 'more member')}${rest.every((lane) => verdict(lane).rank >= UNTROUBLED) ? ', none with trouble' : ''}`;
  markChosenBurst();
}

function markChosenBurst() {
  const { bursts, axis, chosen } = opened;
  const [node, burst] = [byId('picture').querySelector('.chosen'), bursts[chosen]];
  node.hidden = !burst;
  if (burst) Object.assign(node.style, { left: `${axis.at(burst.start)}%`, width: `${axis.at(burst.end) - axis.at(burst.start)}%` });
  return node;
}

/** @param {Burst} burst */
function burstFacts(burst) {
  const { listeners, first_frame: first, last_frame: last } = burst;
  const blamed = listeners.filter((listener) => listener.finding);
  const delay = listeners.reduce((most, listener) => Math.max(most, listener.delay ?? -1), -1);
  return make('div', '', make('dl', '', ...definitions([
    ['From the talker', burst.packets === undefined ? 'not in the capture' : ladderLink(burst.talker_session, 'at', burst.start,
      `${counted(burst.packets, 'packet')}, ${burst.lost} lost${burst.jitter === undefined ? '' : `, jitter ${(burst.jitter * 1000).toFixed(1)} ms`}`)],
    ['Sent on to', listeners.length ? `${listeners.filter((listener) => listener.packets).length} of ${counted(listeners.length, 'listener')}` +
      (delay < 0 ? '' : `, median delay up to ${duration(delay)}`) : ''],
    ['Frames', `${frameText(first)} to ${frameText(last)}`]])),
  ...blamed.slice(0, SHOWN_LISTENERS).map((listener) => make('p', '', ladderLink(listener.session, 'at', burst.start, memberName(listener)),
    listener.packets ? ` loses ${counted(listener.lost, 'packet')}` : ' is sent none of it')),
  blamed.length > SHOWN_LISTENERS && make('p', 'dim', `and ${blamed.length - SHOWN_LISTENERS} more`), player(burst));
}

/** The burst's speech, or why there is none. Only `--audio` writes either. @param {Burst} burst */
function player(burst) {
  const element = byId(`audio-${burst.conversation}-${burst.burst}`);
  if (!element) return false;
  const [wav, ...remarks] = JSON.parse(element.textContent);
  const remark = remarks.length ? make('p', 'dim', `${wav ? 'Note' : 'Cannot be played'}: ${remarks.join('; ')}.`) : '';
  return make('div', 'player', wav ? Object.assign(new Audio(`data:audio/wav;base64,${wav}`), { controls: true }) : '', remark);
}

/** @param {number} index @param {boolean} [reveal] scroll to it */
function chooseBurst(index, reveal = true) {
  const items = byId('bursts').querySelectorAll('.burst-item');
  if (!items[index]) return;
  items[opened.chosen]?.querySelector(':scope > div')?.remove();
  items[opened.chosen]?.firstChild.setAttribute('aria-expanded', 'false');
  opened.chosen = index;
  items[index].append(burstFacts(opened.bursts[index]));
  items[index].firstChild.setAttribute('aria-expanded', 'true');
  const node = markChosenBurst();
  const picture = byId('picture');
  picture.scrollLeft = node.offsetLeft + node.parentElement.offsetLeft - picture.clientWidth / 2;
  if (reveal) items[index].scrollIntoView({ block: 'nearest' });
}

/** @param {Burst} burst @param {number} index */
function drawBurstItem(burst, index) {
  const faults = [burst.finding, ...burst.listeners.map((listener) => listener.finding)];
  const head = button('', () => chooseBurst(index));
  head.setAttribute('aria-expanded', 'false');
  head.append(make('span', 'dim', elapsed(burst.start - opened.conversation.start)),
    make('span', '', memberName({ user: burst.talker, address: burst.talker_address ?? 'unknown talker' })),
    faults.includes('speech-missing') ? make('b', 'error', '✕ missing') : faults.includes('speech-lossy') ? make('b', 'warning', '▲ lossy') : '',
    make('span', 'dim', duration(burst.end - burst.start)));
  return make('div', 'burst-item', head);
}

/** Members come in the order of the picture, and what repeats for one comes last. A likely cause is given once. @param {Finding[]} problems */
function drawProblems(problems) {
  const explained = new Set();
  const owners = new Map(opened.lanes.flatMap((lane) => lane.problems.map((finding) => /** @type {const} */ ([finding, lane]))));
  const ordered = [...new Set([...owners.keys(), ...problems])];
  const firsts = new Set(new Map([...ordered].reverse().map((finding) => [`${finding.session} ${finding.code}`, finding])).values());
  const weight = (/** @type {Finding} */ finding) => 10 * Number(firsts.has(finding)) + SEVERITIES.indexOf(finding.severity);
  const items = ordered.sort((a, b) => weight(b) - weight(a)).map((finding) => {
    const owner = owners.get(finding);
    const first = !explained.has(finding.code);
    explained.add(finding.code);
    return make('li', finding.severity, make('b', '', owner ? `${owner.name}: ` : '', ladderLink(finding.session, 'finding', finding.time, finding.code)),
      make('p', '', `${finding.text}.`),
      first && make('p', '', make('i', '', finding.likely_cause)));
  });
  const list = byId('conversation-problems');
  const more = make('li', '', button(`Show ${items.length - SHOWN_FINDINGS} more`, () => list.replaceChildren(...items)));
  list.replaceChildren(...items.slice(0, SHOWN_FINDINGS), items.length > SHOWN_FINDINGS ? more : items.length ? '' : make('li', '', 'No errors or warnings.'));
}

/** What the picture cannot show. */
function pictureRemark() {
  const { conversation, bursts, lanes } = opened;
  const own = conversation.members.map((member) => sessionsByNumber.get(member.session));
  const offNetwork = own.some((session) => session && ![...ON_NETWORK, 'floor-only'].includes(session.kind));
  const leftOut = !own.every(Boolean) || (bursts.length < conversation.bursts && !isLeftOut('conversation', conversation.conversation));
  return [
    lanes.length > 1 && 'After the originator, members with trouble come first.', 'A name opens its ladder.',
    bursts.length > 0 && (offNetwork ? 'Off-network, no packet shows who hears.' : 'Hearing means that the capture holds speech sent to the member.'),
    leftOut && 'Some legs or bursts lie outside the selection, and their findings are not shown.'].filter(Boolean).join(' ');
}

/** @param {Conversation} conversation */
function drawConversation(conversation) {
  const { conversation: number, start, end, outcome, members } = conversation;
  /** @type {Burst[]} */
  const bursts = readRecords('burst', number).sort((a, b) => a.start - b.start);
  const priority = PRIORITIES.indexOf(conversation.priority);
  const axis = timeAxis(start, bursts.reduce((last, burst) => Math.max(last, burst.end), end), bursts);
  opened = { conversation, bursts, axis, lanes: memberLanes(conversation, bursts), chosen: -1 };
  byId('conversation-title').replaceChildren(`Conversation ${number}: ${[parties(conversation), conversation.type, ''].filter((part, i) => part || i === 2).join(', ')}`,
    make('span', outcome, outcome), conversation.cause ? make('span', 'dim', ` (${conversation.cause})`) : '', priority ? badge(priority) : '');
  byId('conversation-facts').replaceChildren(...definitions([['Group', conversation.group ?? ''], ['Called', conversation.callee ?? ''],
    ['Start', `${date(start)} UTC`], ['Length', duration(end - start)],
    ['Joined', `${members.filter((member) => member.joined !== undefined).length} of ${members.length}`],
    ['Sign-on of', userLinks(members.slice(0, FEW_MEMBERS).map((member) => member.user))],
    ['Affiliated, and never invited', withCommas((conversation.not_invited ?? []).map((name) => userLink(name, shortName(name))))],
    ['Filter with the plugin', summary.captures.length > 1 ? '' : `mcptt.conversation == ${number}`]]));
  conversationList.linkNeighbours(number);
  Object.assign(byId('member-search'), { value: '', hidden: opened.lanes.length <= FEW_MEMBERS });
  byId('picture-remark').textContent = pictureRemark();
  drawPicture(MEMBER_PAGE);
  drawProblems(conversation.problems);
  byId('bursts').replaceChildren(bursts.length ? '' : make('p', 'dim',
    isLeftOut('conversation', number) ? `${counted(conversation.bursts, 'burst')}, left out of this report.` : 'The capture holds no speech of this call.'));
  bursts.forEach((burst, index) => byId('bursts').append(drawBurstItem(burst, index)));
  chooseBurst(Math.max(bursts.findIndex((burst) => burst.finding || burst.listeners.some((listener) => listener.finding)), 0), false);
  byId('conversation-title').focus();
}

byId('member-search').addEventListener('input', () => drawPicture(MEMBER_PAGE));
byId('more-members').addEventListener('click', () => drawPicture(Infinity));
