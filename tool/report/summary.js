// @ts-check
// The totals, findings and latency plots.
'use strict';

const CAUSES = 10;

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
    (sessions.length ? `, from ${date([...sessions, ...users.map((user) => user.record)].reduce((first, s) => Math.min(first, s.start), Infinity))} UTC` :
      users.length ? `, ${counted(users.length, 'user')} and no session` : ', no MCPTT session') +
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
  byId('tiles').append(...tiles.map(([name, count, style, search]) => tile(name, count, style, () => searchFinding(search))));
  byId('notes').append(...summary.notes.map((/** @type {string} */ note) => make('li', '', note)));

  findings.sort((a, b) => SEVERITIES.indexOf(b[2]) - SEVERITIES.indexOf(a[2]) || b[0] - a[0]);
  const listed = (/** @type {boolean} */ notes) => findings.filter((row) => (row[2] === 'note') === notes).map(([count, code, severity]) =>
    [String(count), make('span', severity, severity), button(code, () => searchFinding(code)), make('span', 'dim', causes.get(code) ?? '')]);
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
