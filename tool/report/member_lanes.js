// @ts-check
// The picture of a conversation: a lane for each member.
'use strict';

/**
 * @typedef {{name: string, about: string, legs: Member[], talks: Burst[], hears: {burst: Burst, listener: Listener}[],
 *   problems: Finding[]}} MemberLane
 */

const PIXELS_PER_BURST = 36;
const NAME_ORDER = new Intl.Collator('en', { numeric: true });
/** The first rank of a verdict that is no trouble. */
const UNTROUBLED = 5;
const MAX_TRACK_PIXELS = 30000;
/** The narrowest that a track gets, and the room that a label on the axis needs, in pixels. */
const [TRACK_PIXELS, LABEL_PIXELS] = [480, 44];

/** Each mark's style, sign and meaning. No two differ by colour alone. */
const MARKS = [['invited', '', 'invited or calling'], ['joined', '', 'in the call'], ['talking', '', 'talking'], ['hearing', '', 'hearing'],
  ['lossy', '', 'lossy speech'], ['missing', '✕', 'no speech'], ['refused', '⊘', 'refused or failed'], ['left', '', 'left']];

/** A member that leaves and comes back keeps its lane. @param {Conversation} conversation @param {Burst[]} bursts */
function memberLanes(conversation, bursts) {
  /** @type {Map<string, MemberLane>[]} */
  const [lanes, bySession, byUser] = [new Map(), new Map(), new Map()];
  const laneFor = (/** @type {string} */ key, /** @type {string} */ name, /** @type {string} */ about) => {
    const lane = lanes.get(key) ?? { name, about, legs: [], talks: [], hears: [], problems: [] };
    lanes.set(key, lane);
    return lane;
  };
  for (const member of conversation.members) {
    const about = `${member.user ?? ''} ${member.address}`.trim();
    const lane = laneFor(member.user ? about : `${about} ${member.session}`, memberName(member), about);
    lane.legs.push(member);
    bySession.set(`${member.session} ${member.address}`, lane);
    if (member.user) byUser.set(member.user, lane);
    // The devices of an off-network call share a session, whose findings are no one member's.
    bySession.set(`${member.session}`, (bySession.get(`${member.session}`) ?? lane) === lane ? lane : { ...lane, problems: [] });
  }
  for (const burst of bursts) {
    const talker = burst.talker ?? burst.talker_address ?? 'unknown talker';
    (bySession.get(`${burst.talker_session} ${burst.talker_address}`) ?? byUser.get(talker) ?? laneFor(talker, shortName(talker), talker)).talks.push(burst);
    for (const listener of burst.listeners) bySession.get(`${listener.session} ${listener.address}`)?.hears.push({ burst, listener });
  }
  for (const finding of conversation.problems) bySession.get(`${finding.session}`)?.problems.push(finding);
  const rank = (/** @type {MemberLane} */ lane) => lane.legs[0]?.role === 'originator' ? -1 : verdict(lane).rank;
  return [...lanes.values()].map((lane) => ({ lane, rank: rank(lane) }))
    .sort((a, b) => a.rank - b.rank || NAME_ORDER.compare(a.lane.name, b.lane.name)).map(({ lane }) => lane);
}

/** The worst that happened to a member, in words; the lowest rank is the worst. @param {MemberLane} lane */
function verdict({ legs: own, talks, hears, problems }) {
  const blamed = (/** @type {string} */ code) => hears.filter(({ listener }) => listener.finding === code).length;
  const share = (/** @type {number} */ count, /** @type {number} */ all) => `${count} of ${counted(all, 'burst')}`;
  const [missing, lossy, lossyTalks] = [blamed('speech-missing'), blamed('speech-lossy'), talks.filter((burst) => burst.finding).length];
  const heard = hears.filter(({ listener }) => listener.packets).length;
  const last = own.at(-1);
  const worst = problems.find((finding) => finding.severity === 'error') ?? problems[0];
  if (missing) return { rank: 0, style: 'error', text: `✕ no speech in ${share(missing, hears.length)}` };
  if (lossy) return { rank: 1, style: 'warning', text: `▲ lossy in ${share(lossy, hears.length)}` };
  if (lossyTalks && talks[0].packets) return { rank: 1, style: 'warning', text: `▲ talks lossy in ${share(lossyTalks, talks.length)}` };
  if (last?.outcome === 'failed') return { rank: 3, style: 'warning', text: `⊘ ${last.cause ?? 'failed'}` };
  if (worst) return { rank: 2, style: worst.severity, text: `▲ ${worst.code}` };
  if (last && own.every((leg) => leg.joined === undefined)) return { rank: 4, style: '', text: `not seen to join${last.cause ? `: ${last.cause}` : ''}` };
  const parts = [talks.length && `talks ${talks.length}×`, heard && `hears ${heard}×`, !last && 'leg not captured'];
  return { rank: talks.length ? UNTROUBLED : UNTROUBLED + 1, style: '', text: parts.filter(Boolean).join(', ') || 'in the call' };
}

/** @param {TimeAxis} axis @param {string} style @param {number} from @param {number} to @param {string} title @param {string} [text] */
function mark(axis, style, from, to, title, text = '') {
  const node = make('i', `mark ${style}`, text);
  node.title = title;
  node.style.left = `${axis.at(from)}%`;
  if (to > from) node.style.width = `${axis.at(to) - axis.at(from)}%`;
  return node;
}

/** @param {Member} leg @param {TimeAxis} axis @param {Conversation} conversation */
function legMarks(leg, axis, { start, end }) {
  const until = leg.left ?? end;
  const when = (/** @type {number} */ time) => `at ${elapsed(time - start)}`;
  const failed = leg.outcome === 'failed';
  return [
    mark(axis, 'invited', leg.start, leg.joined ?? until, `${leg.role === 'invited' ? 'Invited' : 'Calls'} ${when(leg.start)}`),
    leg.joined !== undefined && mark(axis, 'joined', leg.joined, until, `Joins ${when(leg.joined)}`),
    (failed || leg.left !== undefined) && mark(axis, failed ? 'refused' : 'left', until, until,
      `${leg.outcome} ${when(until)}${leg.cause ? `: ${leg.cause}` : ''}`, failed ? '⊘' : '')];
}

/** @param {MemberLane} lane @param {TimeAxis} axis @param {(burst: Burst) => void} onBurst */
function speechMarks({ talks, hears }, axis, onBurst) {
  /** @param {Burst} burst @param {string} style @param {string} title @param {string} [text] */
  function burstMark(burst, style, title, text) {
    const node = mark(axis, style, burst.start, burst.end, `Burst ${burst.burst}: ${title}`, text);
    node.addEventListener('click', () => onBurst(burst));
    return node;
  }
  // Speech that arrives is most of a large picture, so a lane has one path for all of it.
  const fine = hears.filter(({ listener }) => listener.packets && !listener.finding).map(({ burst }) => burst);
  const path = shape('path', { class: 'hearing', d: fine.map((burst) => `M${axis.at(burst.start)} 0H${axis.at(burst.end)}V1H${axis.at(burst.start)}Z`).join('') });
  const strip = shape('svg', { viewBox: '0 0 100 1', preserveAspectRatio: 'none' }, path);
  path.addEventListener('click', (event) => {
    const box = strip.getBoundingClientRect();
    onBurst(fine.filter((burst) => axis.at(burst.start) <= 100 * (event.clientX - box.left) / box.width).pop() ?? fine[0]);
  });
  return [fine.length > 0 && strip,
    ...hears.filter(({ listener }) => listener.finding).map(({ burst, listener }) => listener.finding === 'speech-missing'
      ? burstMark(burst, 'missing', 'none of it is sent to this member', '✕')
      : burstMark(burst, 'lossy', `${counted(listener.lost, 'packet')} lost towards this member`)),
    ...talks.map((burst) => burstMark(burst, burst.finding && burst.packets ? 'talking lossy' : 'talking', `talks for ${duration(burst.end - burst.start)}`))];
}

/** @param {MemberLane} lane @param {TimeAxis} axis @param {Conversation} conversation @param {(burst: Burst) => void} onBurst */
function drawMemberLane(lane, axis, conversation, onBurst) {
  const leg = lane.legs.find((each) => each.outcome === 'failed') ?? lane.legs[0];
  const { rank, style, text } = verdict(lane);
  const name = make('div', 'name', leg && sessionsByNumber.has(leg.session) ? link(`session-${leg.session}-call-${leg.call}`, lane.name) : lane.name,
    ['originator', 'joiner', 'between-servers'].includes(leg?.role) && make('small', 'dim', ` ${leg.role}`));
  const result = make('div', `verdict ${style || 'dim'}`, text);
  [name.title, result.title] = [lane.about, text];
  return make('div', `member${rank === 0 ? ' unheard' : ''}`, name,
    make('div', 'marks', ...lane.legs.flatMap((each) => legMarks(each, axis, conversation)), ...speechMarks(lane, axis, onBurst)), result);
}

/** @param {Burst[]} bursts */
const trackPixels = (bursts) => Math.min(Math.max(bursts.length * PIXELS_PER_BURST, TRACK_PIXELS), MAX_TRACK_PIXELS);

/** The times at which bursts start, as far as there is room. @param {TimeAxis} axis @param {Conversation} conversation @param {Burst[]} bursts */
function drawAxis(axis, { start, end }, bursts) {
  const room = 100 * LABEL_PIXELS / trackPixels(bursts);
  const times = bursts.length ? bursts.map((burst) => burst.start) : [0.25, 0.5, 0.75].map((share) => start + share * (end - start));
  let taken = -room;
  const ticks = [start, ...times].filter((time) => {
    const fits = axis.at(time) >= taken + room && axis.at(time) <= 100 - room;
    if (fits) taken = axis.at(time);
    return fits;
  });
  return make('div', 'member scale', make('div', 'name dim', 'Member'), make('div', 'marks',
    ...[...ticks, end].map((time) => mark(axis, 'tick', time, time, '', elapsed(time - start))),
    ...axis.pauses.map((pause) => mark(axis, 'gap', (pause.from + pause.to) / 2, 0, `A pause of ${duration(pause.length)}, shortened`,
      axis.pauses.length <= 12 ? `⋯ ${duration(pause.length)}` : '⋯'))), make('div', 'verdict'));
}

byId('member-legend').append(...MARKS.map(([style, sign, meaning]) => make('span', '', make('i', `mark ${style}`, sign), meaning)));
